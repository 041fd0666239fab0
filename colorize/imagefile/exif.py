"""The EXIF and TIFF tags that describe a picture, and stay true once it has been changed."""

from typing import Any

from PIL import Image, TiffTags
from PIL.ExifTags import IFD, Base

from colorize.imagefile.xmp import decode_text, without_folders

WINDOWS_TEXTS = (Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject)
_RATINGS = (Base.Rating, Base.RatingPercent)
_CAMERA = (Base.ExposureTime, Base.FNumber, Base.ISOSpeedRatings, Base.FocalLength, Base.UserComment)
# Every tag of text is kept but these. They are about the old file, or name one machine, or hold coordinates
# that `--drop-gps` would not find: GeoTIFF's, GDAL's and a microscope's.
_STALE_TEXTS = (
    *(Base.Software, Base.ProcessingSoftware, Base.HostComputer, Base.InkNames, Base.TargetPrinter),
    *(Base.ImageUniqueID, Base.BodySerialNumber, Base.LensSerialNumber, Base.CameraSerialNumber),
    *(Base.XMLPacket, Base.IPTCNAA, Base.MakerNote, Base.ExifVersion, Base.FlashPixVersion),
    *(34737, 42112, 42113, 34682),
)
_COMMENT_ENCODINGS = (b"ASCII", b"UNICODE", b"JIS", bytes(8))

# Pillow's table of types lacks these tags, so it would write them as BYTE, which strict readers pass over:
# the comment, the owner's name, and EXIF 3's title, photographer and editor.
for _tag in (Base.UserComment, Base.CameraOwnerName, 0xA436, 0xA437, 0xA438):
    _type = TiffTags.UNDEFINED if _tag == Base.UserComment else TiffTags.ASCII
    TiffTags.TAGS_V2_GROUPS[IFD.Exif].setdefault(_tag, TiffTags.TagInfo(_tag, str(_tag), _type, 1))


def parse_exif(block: bytes | None) -> Image.Exif:
    exif = Image.Exif()
    exif.load(block or b"")
    return exif


def descriptive_tags(exif: Image.Exif) -> Image.Exif:
    """Return the tags to keep, without any that is malformed."""
    kept = Image.Exif()
    kept.endian = exif.endian  # a comment in UTF-16 is in the block's byte order
    main = _texts(dict(exif))
    main |= {tag: exif[tag] for tag in _RATINGS if isinstance(exif.get(tag), int) and 0 <= exif[tag] <= 100}
    for tag in (*WINDOWS_TEXTS, Base.ImageDescription, Base.Artist, Base.Copyright):
        if isinstance(raw := exif.get(tag), bytes) and raw:
            main[tag] = raw
        elif tag in WINDOWS_TEXTS and isinstance(raw, str) and raw:
            main[tag] = raw.encode("latin-1")
    kept.update({tag: value for tag, value in main.items() if _is_writable(tag, value)})
    every = exif.get_ifd(IFD.Exif)
    camera = _texts(every) | {tag: every[tag] for tag in _CAMERA if tag in every}
    if isinstance(comment := camera.pop(Base.UserComment, None), str | bytes):
        camera[Base.UserComment] = with_charset(comment, exif)
    for group, tags in ((IFD.Exif, camera), (IFD.GPSInfo, exif.get_ifd(IFD.GPSInfo))):
        if valid := {tag: value for tag, value in tags.items() if _is_writable(group, {tag: value})}:
            kept[group] = valid
    return kept


def text_of(value: Any) -> str:
    """Return a tag's text. Pillow reads it as Latin-1, though most programs write UTF-8."""
    if isinstance(value, str):
        value = value.encode("latin-1", "replace")
    return decode_text(value).strip() if isinstance(value, bytes) else ""


def as_tag(text: str) -> str | bytes:
    """Return the value that Pillow writes unharmed. It would write a str as ASCII."""
    return text if text.isascii() else text.encode()


def with_charset(comment: str | bytes, exif: Image.Exif) -> bytes:
    """Return a comment that starts with the name of its encoding. Some phones write bare text."""
    raw = comment.encode("latin-1") if isinstance(comment, str) else comment
    if raw.startswith(_COMMENT_ENCODINGS):
        return raw
    wide = "utf-16-le" if exif.endian == "<" else "utf-16-be"
    return b"ASCII\0\0\0" + raw if raw.isascii() else b"UNICODE\0" + decode_text(raw).encode(wide)


def _texts(tags: dict[int, Any]) -> dict[int, Any]:
    """Return the tags of text. A tag that should hold a number is malformed, and not among them."""
    texts: dict[int, Any] = {}
    for tag, value in tags.items():
        expected = TiffTags.lookup(tag).type or TiffTags.ASCII
        if isinstance(value, str) and value and expected == TiffTags.ASCII and tag not in _STALE_TEXTS:
            texts[tag] = as_tag(without_folders(text_of(value)))
    return texts


def _is_writable(tag: int, value: Any) -> bool:
    trial = Image.Exif()
    trial[tag] = value
    try:
        trial.tobytes()
    except Exception:  # a value of the wrong type for its tag
        return False
    return True
