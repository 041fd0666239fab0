"""PatchMatch there and back again: a match that returns to where it started is seldom chance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats
from patchmatch import match

# Adjacent matches move as one merely by propagation, so coherence is tested this many cells apart.
_APART = 3


@dataclass(frozen=True)
class Matches:
    """For each target cell: its match, the descriptors' distance, and how far the way back misses it."""

    row: NDArray[np.int32]
    column: NDArray[np.int32]
    distance: NDArray[np.int32]
    miss: NDArray[np.int32]

    def coherence(self) -> Floats:
        """Return, from 0 to 1, how far each match both returns and moves as one with its neighbours."""
        rows, columns = np.indices(self.row.shape, np.int32)
        shifts = np.stack([self.row - rows, self.column - columns])
        agreeing = np.zeros(rows.shape, np.float32)
        for axis in (1, 2):
            together = (np.abs(np.roll(shifts, _APART, axis) - shifts) <= 1).all(axis=0)
            agreeing += together
            agreeing += np.roll(together, -_APART, axis - 1)
        share: Floats = agreeing * (self.miss <= 1) / 4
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
