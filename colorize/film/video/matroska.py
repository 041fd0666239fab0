"""A Matroska or WebM picture's display size and crop, which PyAV has no way to read or to ask for.

To write them, the video track is given a long title, whose room in the header they then take.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

PLACEHOLDER = "-" * 96

_SEGMENT, _TRACKS, _TRACK, _VIDEO = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae", b"\xe0"
_NAME, _WIDTH, _HEIGHT, _UNIT, _VOID = b"\x53\x6e", b"\x54\xb0", b"\x54\xba", b"\x54\xb2", b"\xec"
_PIXEL_WIDTH, _PIXEL_HEIGHT = b"\xb0", b"\xba"
_BOTTOM, _TOP, _LEFT, _RIGHT = b"\x54\xaa", b"\x54\xbb", b"\x54\xcc", b"\x54\xdd"
_EBML = b"\x1a\x45\xdf\xa3"
_HEADER_BYTES = 2**16  # the first track ends well within these

# The pixels that a player hides at each edge, by the name of the edge's element.
Crop = Mapping[bytes, int]


def read_crop(path: Path) -> Crop:
    """Return the crop of the first video track. A file of another kind has none."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if not head.startswith(_EBML):
        return {}
    with suppress(IndexError, StopIteration):
        edges = _values(head, *next(_find(head, (_SEGMENT, _TRACKS, _TRACK, _VIDEO), 0, len(head))))
        return {edge: edges[edge] for edge in (_BOTTOM, _TOP, _LEFT, _RIGHT) if edges.get(edge)}
    return {}


def set_display(path: Path, aspect: Fraction, crop: Crop) -> None:
    """Give the first track, whose title is the placeholder, that pixel aspect and that crop."""
    with path.open("r+b") as file:
        head = file.read(_HEADER_BYTES)
        start, end = next(_find(head, (_SEGMENT, _TRACKS, _TRACK), 0, len(head)))
        track = b"".join(
            _element(name, _shaped(head[body:stop], aspect, crop)) if name == _VIDEO else head[first:stop]
            for name, first, body, stop in _elements(head, start, end)
            if name != _NAME
        )
        file.seek(start)
        file.write(track + _element(_VOID, bytes(end - start - len(track) - len(_element(_VOID, b"")))))


def _shaped(video: bytes, aspect: Fraction, crop: Crop) -> bytes:
    stored = _values(video, 0, len(video))
    width = stored[_PIXEL_WIDTH] - crop.get(_LEFT, 0) - crop.get(_RIGHT, 0)
    height = stored[_PIXEL_HEIGHT] - crop.get(_TOP, 0) - crop.get(_BOTTOM, 0)
    # The unit is pixels, so the size is the nearest to the picture's own that has exactly this ratio.
    ratio = width * aspect / height
    times = max(1, round(height / ratio.denominator))
    new = {**crop, _WIDTH: times * ratio.numerator, _HEIGHT: times * ratio.denominator}
    old = _elements(video, 0, len(video))
    kept = b"".join(video[first:stop] for name, first, _, stop in old if name not in (*new, _UNIT))
    return kept + b"".join(_element(name, value.to_bytes(4)) for name, value in new.items())


def _find(data: bytes, names: tuple[bytes, ...], start: int, end: int) -> Iterator[tuple[int, int]]:
    """Yield where the bodies of the elements at that path begin and end."""
    for name, _, body, stop in _elements(data, start, end):
        if name == names[0]:
            yield from _find(data, names[1:], body, stop) if names[1:] else [(body, stop)]


def _values(data: bytes, start: int, end: int) -> dict[bytes, int]:
    return {name: int.from_bytes(data[body:stop]) for name, _, body, stop in _elements(data, start, end)}


def _elements(data: bytes, start: int, end: int) -> Iterator[tuple[bytes, int, int, int]]:
    """Yield each element's name, and where it begins, its body begins and it ends.

    The leading zeros of a name, and of a size, count the bytes that follow its first.
    """
    while start < end:
        size = start + 9 - data[start].bit_length()
        body = size + 9 - data[size].bit_length()
        stop = body + int.from_bytes(data[size:body]) - 2 ** (7 * (body - size))
        yield data[start:size], start, body, stop
        start = max(stop, body)  # a damaged size may be negative


def _element(name: bytes, body: bytes) -> bytes:
    return name + (2**14 + len(body)).to_bytes(2) + body
