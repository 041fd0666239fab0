"""PatchMatch on descriptors that are reduced to a few bytes, there and back again.

A match that returns to where it started is seldom chance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats
from colorize.matching.descriptors import Descriptor
from patchmatch import match
from patchmatch.runtime import bands

# Adjacent matches move as one merely by propagation, so coherence is tested this many cells apart.
_APART = 3


@dataclass(frozen=True)
class Matches:
    """For each target cell: its match, the descriptors' distance, and how far the way back misses it."""

    row: NDArray[np.int32]
    column: NDArray[np.int32]
    distance: NDArray[np.int32]
    round_trip_error: NDArray[np.int32]

    def coherence(self) -> Floats:
        """Return, from 0 to 1, how far each match both returns and moves as one with its neighbours."""
        rows, columns = np.indices(self.row.shape, np.int32)
        shifts = np.stack([self.row - rows, self.column - columns])
        agreeing = np.zeros(rows.shape, np.float32)
        for axis in (1, 2):
            together = (np.abs(np.roll(shifts, _APART, axis) - shifts) <= 1).all(axis=0)
            agreeing += together
            agreeing += np.roll(together, -_APART, axis - 1)
        share: Floats = agreeing * (self.round_trip_error <= 1) / 4
        return share


def match_both_ways(
    target: NDArray[np.uint8],
    source: NDArray[np.uint8],
    allowed: NDArray[np.bool_] | None,
    seed: int,
    *,
    sweeps: int = 4,
    start: NDArray[np.int32] | None = None,
) -> Matches:
    """Match each target descriptor in the source, and each match in the target again."""
    there = match(target, source, allowed=allowed, start=start, sweeps=sweeps, seed=seed)
    # Only the matches need a way back. Each starts from the closest of the cells that chose it.
    cells = np.arange(there.index.size, dtype=np.int32).reshape(there.index.shape)
    closest = np.full(source.shape[0] * source.shape[1], np.iinfo(np.int64).max)
    np.minimum.at(closest, there.index.ravel(), (there.distance.astype(np.int64) << 32 | cells).ravel())
    found = source.reshape(-1, source.shape[2]).take(there.index, axis=0)
    back = match(found, target, start=closest[there.index].astype(np.int32), sweeps=1, seed=seed)
    gaps = np.subtract(np.divmod(back.index, target.shape[1]), np.indices(cells.shape, np.int32))
    row, column = np.divmod(there.index, np.int32(source.shape[1]))
    return Matches(row, column, there.distance, np.abs(gaps).max(axis=0))


# Enough cells to estimate the axes of some 150 dimensions, and as many as stay in the cache.
_SAMPLES, _BAND_CELLS = 2500, 1024
# A little whitening keeps the first axis from deciding alone.
_WHITENING = -0.1
# A byte then holds four deviations each way. A flat photo's deviation is noise, and is not stretched.
_STEPS_PER_DEVIATION, _LEAST_DEVIATION = 30, 10


def pca_quantiser(target: Descriptor, dimensions: int = 32) -> Callable[[Descriptor], NDArray[np.uint8]]:
    """Return a function that gives (h, w, dimensions) bytes, along the principal axes of the target's."""
    step = max(1, round((math.prod(target[0].shape[1:]) / _SAMPLES) ** 0.5))
    sample = np.concatenate([part[:, ::step, ::step].reshape(part.shape[0], -1) for part in target])
    mean = sample.mean(axis=1)
    sample -= mean[:, None]
    variances, axes = np.linalg.eigh((sample @ sample.T).astype(np.float64) / sample.shape[1])
    variances, axes = np.maximum(variances[-dimensions:], 1), axes[:, -dimensions:]
    scale = _STEPS_PER_DEVIATION / max(variances[-1] ** 0.5, _LEAST_DEVIATION)
    axes = axes * (variances / variances[-1]) ** _WHITENING * scale
    matrix, offset = axes.astype(np.float32), (128.5 - mean @ axes).astype(np.float32)

    def quantise(descriptor: Descriptor) -> NDArray[np.uint8]:
        height, width = descriptor[0].shape[1:]
        quantised = np.empty((height, width, len(offset)), np.uint8)
        for top, bottom in bands(height, 1 + _BAND_CELLS // width):
            terms = np.concatenate([part[:, top:bottom, :] for part in descriptor])
            reduced = terms.reshape(len(terms), -1).T @ matrix
            reduced += offset
            quantised[top:bottom] = reduced.clip(0, 255, out=reduced).reshape(bottom - top, width, -1)
        return quantised

    return quantise
