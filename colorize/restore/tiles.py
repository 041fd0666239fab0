"""Filtering a large image in overlapping tiles, which bounds the memory and shares out the work."""

import math
import threading
from collections.abc import Callable
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np

from colorize.imageops import Floats
from patchmatch.runtime import parallel_map

# A tile of this side stays in the cache. One of ten overlaps wastes little on its margins.
_SIDE, _OVERLAPS = 448, 10


class _Cut(NamedTuple):
    """Along one axis: what a tile reads, what it keeps of its result, and where that goes."""

    read: slice
    keep: slice
    write: slice


def map_tiles(
    function: Callable[[Floats], Floats],
    image: Floats,
    *,
    overlap: int,
    on_progress: Callable[[int, int], None],
) -> Floats:
    """Return `function(image)` for a filter of (..., H, W) images that reaches no further than `overlap`."""
    tiles = list(product(*(_cuts(length, overlap) for length in image.shape[-2:])))
    result = np.empty_like(image)
    caller, finished = threading.current_thread(), count(1)

    def run(tile: tuple[_Cut, ...]) -> None:
        rows, columns = tile
        filtered = function(image[..., rows.read, columns.read])
        result[..., rows.write, columns.write] = filtered[..., rows.keep, columns.keep]
        done = next(finished)
        # A listener need not be safe for threads.
        if threading.current_thread() is caller:
            on_progress(done, len(tiles))

    on_progress(0, len(tiles))
    parallel_map(run, tiles)
    return result


def _cuts(length: int, overlap: int) -> list[_Cut]:
    pieces = math.ceil(length / max(_SIDE, _OVERLAPS * overlap))
    cuts = []
    for start, stop in pairwise(length * piece // pieces for piece in range(pieces + 1)):
        first = max(start - overlap, 0)
        cuts.append(
            _Cut(slice(first, stop + overlap), slice(start - first, stop - first), slice(start, stop))
        )
    return cuts
