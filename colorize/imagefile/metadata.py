"""What a file says about its picture, reduced to what stays true once the picture has been changed."""

import logging
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PIL import Image
from PIL.ExifTags import IFD, Base

from colorize.imagefile import face_regions, iptc
from colorize.imagefile.exif import as_tag, descriptive_tags, parse_exif, text_of, with_charset
from colorize.imagefile.xmp import Packet, is_path, is_position

log = logging.getLogger(__name__)

# PNG's keywords that IPTC has too, and those that EXIF has. A description comes before a title.
_IPTC_FIELDS = {
    "Title": iptc.TITLE,
    "Author": iptc.AUTHOR,
    "Copyright": iptc.COPYRIGHT,
    "Description": iptc.CAPTION,
}
_EXIF_TAGS = {
    "Description": Base.ImageDescription,
    "Title": Base.ImageDescription,
    "Author": Base.Artist,
    "Copyright": Base.Copyright,
}
# The keywords under which PNG holds other kinds of metadata, or facts about the old file.
_NOT_DESCRIPTIVE = re.compile(
    r"(Software|History)$|XML:|Raw profile type|Thumb::|(date|exif|tiff|png|jpeg|icc|xmp):", re.IGNORECASE
)
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}


@dataclass(frozen=True)
class Metadata:
    """The descriptive part of a file's metadata.

    Attributes:
        dpi: dots per inch, across and down.
        exif: an EXIF block with the dates, caption, rights, camera and place.
        xmp: an XMP packet with the same kinds of fact, and a catalogue's own.
        text: (keyword, text) pairs, as PNG has them.
        records: IPTC's older fields.
    """

    dpi: tuple[float, float] | None = None
    exif: bytes = b""
    xmp: bytes = b""
    text: tuple[tuple[str, str], ...] = ()
    records: iptc.Fields = ()

    def without_position(self) -> "Metadata":
        """Return it with no GPS data. The names of places stay."""
        exif, packet = descriptive_tags(parse_exif(self.exif)), Packet(self.xmp)
        exif.pop(IFD.GPSInfo, None)
        packet.drop_position()
        text = tuple(pair for pair in self.text if not is_position(pair[0]))
        return replace(self, exif=_block(exif), xmp=packet.encode(), text=text)

    def with_note(self, note: str) -> "Metadata":
        """Return it with the note as a last line of the caption, in every place where a reader may look."""
        exif, packet, text = descriptive_tags(parse_exif(self.exif)), Packet(self.xmp), dict(self.text)
        records = [caption for number, caption in self.records if number == iptc.CAPTION]
        own = text_of(exif.get(Base.ImageDescription))
        # A note alone in one place would hide the caption in another.
        caption = next(filter(None, [*packet.texts("dc:description"), own, text.get("Description")]), "")

        def noted(old: str | None) -> str:
            old = old or caption
            return old if f"\n{old}\n".count(f"\n{note}\n") else f"{old}\n{note}".lstrip()

        packet.add("dc:description", "Alt", [noted(caption)])
        for item in packet.items("dc:description"):
            item.text = noted(item.text)
        exif[Base.ImageDescription] = as_tag(noted(own))
        text["Description"] = noted(text.get("Description"))
        fields = tuple(field for field in self.records if field[0] != iptc.CAPTION)
        if self.records:
            fields += ((iptc.CAPTION, noted("\n".join(records))),)
        return Metadata(self.dpi, _block(exif), packet.encode(), tuple(text.items()), fields)

    def folded_into_xmp(self, text: bool, records: bool) -> "Metadata":
        """Return it for a format with no place for the `text` or the `records`.

        Each of their fields that XMP does not have yet joins a list there, by its name or number.
        """
        packet = Packet(self.xmp)
        fields = [*self.text] if text else []
        if records:
            fields += [(f"IPTC 2:{number}", iptc.in_xmp(number, value)) for number, value in self.records]
        known = {element.text for element in packet.properties.iter()}
        others = [f"{name}: {value}" for name, value in fields if value not in known and name != "Keywords"]
        packet.add("colorize:OtherFields", "Bag", others)
        return replace(self, xmp=packet.encode(), records=() if records else self.records)

    def cropped(self, place: face_regions.Placement, size: tuple[int, int]) -> "Metadata":
        """Return it for a part of the picture, with only the faces in that part. See `face_regions.crop`."""
        packet = Packet(self.xmp)
        face_regions.crop(packet, place, size)
        return replace(self, xmp=packet.encode())

    def exif_to_write(self, software: str, history: str) -> Image.Exif:
        """Return an output's EXIF: what was kept, the resolution, sRGB, and what was done to the picture."""
        exif, text = descriptive_tags(parse_exif(self.exif)), dict(self.text)
        for keyword, tag in _EXIF_TAGS.items():
            if keyword in text:
                exif.setdefault(tag, text[keyword].encode())
        if self.dpi:
            exif[Base.XResolution], exif[Base.YResolution], exif[Base.ResolutionUnit] = *self.dpi, 2
        earlier = text_of(exif.get(Base.ImageHistory)).encode("ascii", "backslashreplace").decode()
        exif[Base.ImageHistory] = f"{earlier}\n{history}".lstrip()
        exif[Base.Software] = software
        camera = {**exif.get(IFD.Exif, {}), Base.ExifVersion: b"0232", Base.ColorSpace: 1}
        if "Comment" in text:
            camera.setdefault(Base.UserComment, with_charset(text["Comment"].encode(), exif))
        exif[IFD.Exif] = camera
        return exif


def read_metadata(
    name: str,
    read_exif: Callable[[], Image.Exif],
    *,
    dpi: Any = None,
    packets: Sequence[bytes | None] = (),
    text: Mapping[str, str] | None = None,
    records: bytes = b"",
) -> tuple[Metadata, int]:
    """Return the metadata to keep, and the EXIF orientation. Damaged metadata never stops the reading.

    `packets` are XMP's, `text` is under PNG's keywords, and `records` are IPTC's.
    """
    orientation, block, ids, dpi = 1, b"", [], _valid_dpi(dpi)
    try:
        exif = read_exif()
        if exif.get(Base.Orientation) in range(1, 9):
            orientation = int(exif[Base.Orientation])
        if not dpi and (scale := _UNITS_PER_INCH.get(exif.get(Base.ResolutionUnit, 2))):
            dpi = _valid_dpi([exif.get(tag, 0) * scale for tag in (Base.XResolution, Base.YResolution)])
        block = _block(descriptive_tags(exif))
        ids.append(text_of(exif.get_ifd(IFD.Exif).get(Base.ImageUniqueID)))
    except Exception as error:  # Pillow raises whatever the bad bytes lead to
        log.warning("%s has damaged EXIF data, which is left out.", name)
        log.debug("%s: %r", name, error)
    fields = iptc.decode(records)
    ids += [value for number, value in fields if number == iptc.UNIQUE_ID]
    fields = tuple(field for field in fields if field[0] != iptc.UNIQUE_ID)
    texts = {
        keyword: value
        for keyword, value in (text or {}).items()
        if value and not (_NOT_DESCRIPTIVE.match(keyword) or is_path(value))
    }

    packet = Packet()
    for each in packets:
        try:
            packet.merge(each or b"")
        except ValueError as error:
            log.warning("%s has damaged XMP data, which is left out.", name)
            log.debug("%s: %r", name, error)
    packet.derive([each for each in ids if each])
    packet.drop_folders()
    face_regions.turn_upright(packet, orientation)
    iptc.add_to(packet, fields)
    iptc.add_to(
        packet, [(number, texts[keyword]) for keyword, number in _IPTC_FIELDS.items() if keyword in texts]
    )
    packet.add("dc:subject", "Bag", map(str.strip, re.split("[,;]", texts.get("Keywords", ""))))
    for keyword, number in _IPTC_FIELDS.items():
        if values := [value for code, value in fields if code == number]:
            texts.setdefault(keyword, "; ".join(values))
    return Metadata(dpi, block, packet.encode(), tuple(texts.items()), fields), orientation


def _block(exif: Image.Exif) -> bytes:
    return exif.tobytes() if exif else b""


def _valid_dpi(dpi: Any) -> tuple[float, float] | None:
    across, down = map(float, dpi or (math.nan, math.nan))
    return (across, down) if 1 < across < 1e6 and 1 < down < 1e6 else None
