"""What a file says about its picture, reduced to what stays true once the picture has been changed."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from PIL import Image, TiffTags
from PIL.ExifTags import IFD, Base

from colorize.imagefile import xmp

log = logging.getLogger(__name__)

# Lists of what to keep, as anything else may be a thumbnail, a file's path or a fact about the old pixels.
_TEXT_TAGS = (
    *(Base.ImageDescription, Base.Artist, Base.Copyright, Base.DateTime, Base.Make, Base.Model),
    *(Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject),
)
_CAMERA_TAGS = (
    *(Base.DateTimeOriginal, Base.DateTimeDigitized, Base.SubsecTimeOriginal, Base.SubsecTimeDigitized),
    *(Base.OffsetTime, Base.OffsetTimeOriginal, Base.OffsetTimeDigitized, Base.UserComment),
    *(Base.ExposureTime, Base.FNumber, Base.ISOSpeedRatings, Base.FocalLength, Base.LensMake, Base.LensModel),
)
# PNG's keywords, and the EXIF tags that carry them into other formats.
_KEYWORDS = {
    "Title": Base.ImageDescription,
    "Description": Base.ImageDescription,
    "Author": Base.Artist,
    "Copyright": Base.Copyright,
    "Comment": None,
    "Creation Time": None,
    "Disclaimer": None,
    "Source": None,
}
_IPTC_KEYWORDS = {5: "Title", 55: "Creation Time", 80: "Author", 116: "Copyright", 120: "Description"}
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_COMMENT_ENCODINGS = (b"ASCII", b"UNICODE", b"JIS", bytes(8))

# Pillow's table of types lacks this tag, so it would write it as BYTE, which strict readers pass over.
TiffTags.TAGS_V2_GROUPS[IFD.Exif].setdefault(
    Base.UserComment, TiffTags.TagInfo(Base.UserComment, "UserComment", TiffTags.UNDEFINED, 1)
)


@dataclass(frozen=True)
class Metadata:
    """The descriptive part of a file's metadata.

    Attributes:
        dpi: dots per inch, across and down.
        exif: an EXIF block with the dates, caption, rights, camera and place.
        xmp: an XMP packet with the same kinds of fact.
        text: (keyword, text) pairs, under PNG's keywords.
    """

    dpi: tuple[float, float] | None = None
    exif: bytes = b""
    xmp: bytes = b""
    text: tuple[tuple[str, str], ...] = ()

    def without_position(self) -> "Metadata":
        """Return it with no GPS data. The names of places stay."""
        exif = _descriptive(parse_exif(self.exif))
        exif.pop(IFD.GPSInfo, None)
        return replace(self, exif=exif.tobytes() if exif else b"", xmp=xmp.without_position(self.xmp))


def read_metadata(
    name: str,
    read_exif: Callable[[], Image.Exif],
    *,
    dpi: Any = None,
    packet: bytes | None = None,
    text: Mapping[str, str] | None = None,
    records: bytes = b"",
) -> tuple[Metadata, int]:
    """Return the metadata to keep, and the EXIF orientation. `records` are IPTC's.

    Damaged metadata never stops the reading.
    """
    orientation, block, dpi = 1, b"", _valid_dpi(dpi)
    try:
        exif = read_exif()
        if exif.get(Base.Orientation) in range(1, 9):
            orientation = int(exif[Base.Orientation])
        if not dpi and (scale := _UNITS_PER_INCH.get(exif.get(Base.ResolutionUnit, 2))):
            dpi = _valid_dpi([exif.get(tag, 0) * scale for tag in (Base.XResolution, Base.YResolution)])
        block = kept.tobytes() if (kept := _descriptive(exif)) else b""
    except Exception as error:  # Pillow raises whatever the bad bytes lead to
        log.warning("%s has damaged EXIF data, which is left out.", name)
        log.debug("%s: %r", name, error)
    iptc = _iptc_fields(records)
    text = {**(text or {}), **{key: iptc[code][-1] for code, key in _IPTC_KEYWORDS.items() if code in iptc}}
    texts = tuple((key, value) for key, value in text.items() if key in _KEYWORDS and value)
    return Metadata(dpi, block, xmp.descriptive(packet or b"", iptc, orientation), texts), orientation


def parse_exif(block: bytes | None) -> Image.Exif:
    exif = Image.Exif()
    exif.load(block or b"")
    return exif


def _iptc_fields(records: bytes) -> dict[int, list[str]]:
    """Return the texts of IPTC's application record by their number. Keywords, among others, repeat."""
    fields: dict[int, list[str]] = {}
    at = 0
    while records[at : at + 1] == b"\x1c" and at + 5 <= len(records):
        end = at + 5 + int.from_bytes(records[at + 3 : at + 5])
        if records[at + 1] == 2:
            fields.setdefault(records[at + 2], []).append(decode_text(records[at + 5 : end]))
        at = end
    return fields


def decode_text(raw: bytes) -> str:
    """Read text that does not state its encoding: UTF-8 if it can be, and otherwise Latin-1."""
    try:
        return raw.decode().rstrip("\0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").rstrip("\0")


def exif_to_write(metadata: Metadata, software: str, record: str) -> Image.Exif:
    """Return the EXIF of an output: what was kept, the resolution, sRGB, and what was done to the picture."""
    exif = _descriptive(parse_exif(metadata.exif))
    for keyword, text in sorted(metadata.text):  # so that a description comes before a title
        if tag := _KEYWORDS[keyword]:
            exif.setdefault(tag, text.encode())
    if metadata.dpi:
        exif[Base.XResolution], exif[Base.YResolution], exif[Base.ResolutionUnit] = *metadata.dpi, 2
    exif[Base.ImageHistory] = f"{exif.get(Base.ImageHistory, '')}\n{record}".lstrip()
    exif[Base.Software] = software
    exif[IFD.Exif] = {**exif.get(IFD.Exif, {}), Base.ExifVersion: b"0232", Base.ColorSpace: 1}
    return exif


def _descriptive(exif: Image.Exif) -> Image.Exif:
    """Return the tags to keep, without any that is malformed."""
    kept = Image.Exif()
    kept.endian = exif.endian  # a comment in UTF-16 is in the block's byte order
    for tag in _TEXT_TAGS:
        # Pillow reads text as Latin-1 and writes it as ASCII. As bytes, a caption in any script survives.
        if (text := exif.get(tag)) and isinstance(text, str | bytes):
            kept[tag] = text.encode("latin-1") if isinstance(text, str) else text
    if isinstance(history := exif.get(Base.ImageHistory), str):
        kept[Base.ImageHistory] = history
    camera = {tag: value for tag, value in exif.get_ifd(IFD.Exif).items() if tag in _CAMERA_TAGS}
    if isinstance(comment := camera.pop(Base.UserComment, None), str | bytes):
        camera[Base.UserComment] = _with_charset(comment, "utf-16-le" if exif.endian == "<" else "utf-16-be")
    for group, tags in ((IFD.Exif, camera), (IFD.GPSInfo, exif.get_ifd(IFD.GPSInfo))):
        if sound := {tag: value for tag, value in tags.items() if _writable(group, {tag: value})}:
            kept[group] = sound
    return kept


def _with_charset(comment: str | bytes, wide: str) -> bytes:
    """Return a comment that starts with the name of its encoding. Some phones write bare text."""
    raw = comment.encode("latin-1") if isinstance(comment, str) else comment
    if raw.startswith(_COMMENT_ENCODINGS):
        return raw
    return b"ASCII\0\0\0" + raw if raw.isascii() else b"UNICODE\0" + decode_text(raw).encode(wide)


def _writable(tag: int, value: Any) -> bool:
    trial = Image.Exif()
    trial[tag] = value
    try:
        trial.tobytes()
    except Exception:  # a value of the wrong type for its tag
        return False
    return True


def _valid_dpi(dpi: Any) -> tuple[float, float] | None:
    across, down = map(float, dpi or (math.nan, math.nan))
    return (across, down) if 1 < across < 1e6 and 1 < down < 1e6 else None
