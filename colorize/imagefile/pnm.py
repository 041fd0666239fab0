"""Netpbm. Pillow would cut deep colour to 8 bits, and read only the first picture of a stream."""

import math
import re
from typing import Any, BinaryIO

import numpy as np

from colorize.imagefile import pillow
from colorize.imagefile.photo import Raster, Request

_GAP = rb"(?:\s|#[^\r\n]*+)++"
_HEADER = re.compile(rb"\s*P([2356])%s(\d+)%s(\d+)%s(\d+)\s" % (_GAP, _GAP, _GAP))
_LONGEST_HEADER = 1 << 16


def count_pages(file: BinaryIO, name: str) -> int:
    return len(_pictures(file, Request(name, math.inf, None, 0)))


def _pictures(file: BinaryIO, request: Request) -> list[tuple[Any, ...]]:
    """Return each picture's kind, shape, type and white, and where its samples start and end."""
    pictures = []
    size, at = file.seek(0, 2), file.seek(0)
    while header := _HEADER.match(file.read(_LONGEST_HEADER)):
        kind, width, height, white = map(int, header.groups())
        request.check_size(width, height)
        if not 0 < white < 65536:
            raise ValueError(f"its largest level is {white}")
        shape = (height, width, 3 if kind in (3, 6) else 1)
        stored = np.dtype(">u2" if white > 255 else "u1")
        start = at + header.end()
        at = size if kind < 5 else start + height * width * shape[2] * stored.itemsize
        if at > size:
            raise EOFError
        pictures.append((kind, shape, stored, white, start, at))
        file.seek(at)
    return pictures


def decode(file: BinaryIO, request: Request) -> Raster:
    pictures = _pictures(file, request)
    if not pictures:  # one bit a pixel, or floats
        return pillow.decode("PPM", file, request)

    kind, shape, stored, white, start, end = pictures[request.page_index(len(pictures))]
    file.seek(start)
    body = file.read(end - start)
    if kind < 5:
        samples = np.fromstring(re.sub(rb"#[^\r\n]*", b"", body), np.int32, sep=" ")
        if samples.size < np.prod(shape):
            raise EOFError
    else:
        samples = np.frombuffer(body, stored)
    return Raster(samples.reshape(shape), white=white)
