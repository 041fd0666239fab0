"""IPTC's older records (IIM), which many catalogues still read, and the XMP that took their place."""

import re
from collections.abc import Iterable

from colorize.imagefile.xmp import Kind, Packet, decode_text

# The number and the text of each field of the application record. Keywords, among others, repeat.
Fields = tuple[tuple[int, str], ...]

TITLE, KEYWORD, DATE, AUTHOR, COPYRIGHT, CAPTION, UNIQUE_ID = 5, 25, 55, 80, 116, 120, 187
# The record's version, facts about the old pixels, and previews.
_STALE = (0, 125, 130, 131, 200, 201, 202, 221)
_PROPERTIES: dict[int, tuple[str, Kind]] = {
    4: ("Iptc4xmpCore:IntellectualGenre", "Text"),
    TITLE: ("dc:title", "Alt"),
    10: ("photoshop:Urgency", "Text"),
    12: ("Iptc4xmpCore:SubjectCode", "Bag"),
    15: ("photoshop:Category", "Text"),
    20: ("photoshop:SupplementalCategories", "Bag"),
    KEYWORD: ("dc:subject", "Bag"),
    40: ("photoshop:Instructions", "Text"),
    DATE: ("photoshop:DateCreated", "Text"),
    AUTHOR: ("dc:creator", "Seq"),
    85: ("photoshop:AuthorsPosition", "Text"),
    90: ("photoshop:City", "Text"),
    92: ("Iptc4xmpCore:Location", "Text"),
    95: ("photoshop:State", "Text"),
    100: ("Iptc4xmpCore:CountryCode", "Text"),
    101: ("photoshop:Country", "Text"),
    103: ("photoshop:TransmissionReference", "Text"),
    105: ("photoshop:Headline", "Text"),
    110: ("photoshop:Credit", "Text"),
    115: ("photoshop:Source", "Text"),
    COPYRIGHT: ("dc:rights", "Alt"),
    CAPTION: ("dc:description", "Alt"),
    122: ("photoshop:CaptionWriter", "Text"),
}
_RESOURCE = b"8BIM\x04\x04"
_LONG = 0x8000  # this bit of a length says that the real length follows, in so many bytes


def decode(block: bytes) -> Fields:
    """Return the fields of a block of records, which may stand among Photoshop's resources."""
    at = 0
    if block.startswith(b"8BIM") and (start := block.find(_RESOURCE)) >= 0:
        name = int.from_bytes(block[start + 6 : start + 7])  # its length; it is padded to an even one
        at = start + len(_RESOURCE) + (name + 2) // 2 * 2 + 4
    fields = []
    while block[at : at + 1] == b"\x1c" and at + 5 <= len(block):
        record, number, length = block[at + 1], block[at + 2], int.from_bytes(block[at + 3 : at + 5])
        at += 5
        if length & _LONG:
            at, length = at + length - _LONG, int.from_bytes(block[at : at + length - _LONG])
        if record == 2 and number not in _STALE and (text := decode_text(block[at : at + length])):
            fields.append((number, text))
        at += length
    return tuple(fields)


def encode(fields: Fields) -> bytes:
    """Return the records, marked as UTF-8; nothing if there are no fields."""
    if not fields:
        return b""
    records = [(1, 0, b"\0\4"), (1, 90, b"\x1b%G"), (2, 0, b"\0\4")]
    records += [(2, number, text.encode()) for number, text in sorted(fields, key=lambda field: field[0])]
    return b"".join(
        bytes((0x1C, record, number)) + _length(len(body)) + body for record, number, body in records
    )


def as_resource(fields: Fields) -> bytes:
    """Return the records as a resource of Photoshop's, which is how JPEG and PNG hold them."""
    records = encode(fields)
    return _RESOURCE + bytes(2) + len(records).to_bytes(4) + records + bytes(len(records) % 2)


def add_to(packet: Packet, fields: Iterable[tuple[int, str]]) -> None:
    """Add to the packet what only the fields say."""
    texts: dict[int, list[str]] = {}
    for number, text in fields:
        texts.setdefault(number, []).append(in_xmp(number, text))
    for number in sorted(texts.keys() & _PROPERTIES.keys()):
        packet.add(*_PROPERTIES[number], texts[number])


def in_xmp(number: int, text: str) -> str:
    """Return a field as XMP writes it. A date is CCYYMMDD here, with zeros for what is unknown."""
    if number != DATE:
        return text
    return re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text).partition("-00")[0]


def _length(size: int) -> bytes:
    return size.to_bytes(2) if size < _LONG else (_LONG + 4).to_bytes(2) + size.to_bytes(4)
