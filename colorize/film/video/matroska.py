"""Writing the shape of the picture into a Matroska or WebM file, which PyAV has no way to ask for.

The video track is given a long title, whose room in the header is then used for its display size.
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

PLACEHOLDER = "-" * 48

_SEGMENT, _TRACKS, _TRACK, _VIDEO = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae", b"\xe0"
_NAME, _WIDTH, _HEIGHT, _UNIT, _VOID = b"\x53\x6e", b"\x54\xb0", b"\x54\xba", b"\x54\xb2", b"\xec"
_PIXEL_HEIGHT = b"\xba"
_HEADER_BYTES = 2**16  # the first track ends well within these


def set_display_size(path: Path, ratio: Fraction) -> None:
    """Have the first track, whose title is the placeholder, shown `ratio` times as wide as it is high."""
    with path.open("r+b") as file:
        head = file.read(_HEADER_BYTES)
        start, end = 0, len(head)
        for wanted in (_SEGMENT, _TRACKS, _TRACK):
            start, end = next(
                (body, stop) for name, _, body, stop in _elements(head, start, end) if name == wanted
            )
        track = b"".join(
            _element(name, _shaped(head[body:stop], ratio)) if name == _VIDEO else head[first:stop]
            for name, first, body, stop in _elements(head, start, end)
            if name != _NAME
        )
        file.seek(start)
        file.write(track + _element(_VOID, bytes(end - start - len(track) - len(_element(_VOID, b"")))))


def _shaped(video: bytes, ratio: Fraction) -> bytes:
    parts = {
        name: (video[first:stop], video[body:stop])
        for name, first, body, stop in _elements(video, 0, len(video))
    }
    # The unit is pixels, so the size is the nearest to the picture's own that has exactly this ratio.
    times = max(1, round(int.from_bytes(parts[_PIXEL_HEIGHT][1]) / ratio.denominator))
    kept = b"".join(whole for name, (whole, _) in parts.items() if name not in (_WIDTH, _HEIGHT, _UNIT))
    width, height = ((times * side).to_bytes(4) for side in (ratio.numerator, ratio.denominator))
    return kept + _element(_WIDTH, width) + _element(_HEIGHT, height)


def _elements(data: bytes, start: int, end: int) -> Iterator[tuple[bytes, int, int, int]]:
    """Yield each element's name, and where it begins, its body begins and it ends.

    The leading zeros of a name, and of a size, count the bytes that follow its first.
    """
    while start < end:
        size = start + 9 - data[start].bit_length()
        body = size + 9 - data[size].bit_length()
        stop = body + int.from_bytes(data[size:body]) - 2 ** (7 * (body - size))
        yield data[start:size], start, body, stop
        start = stop


def _element(name: bytes, body: bytes) -> bytes:
    return name + (2**14 + len(body)).to_bytes(2) + body
