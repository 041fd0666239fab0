"""The iterate and the problem's constants, laid out for the kernels, and the order of their rows."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats
from colorize.selection import kernels
from colorize.selection.kernels import MARGIN, Scheme
from colorize.selection.problem import Problem
from colorize.selection.simd import LANES
from patchmatch.runtime import bands, parallel_map, thread_count

Tasks = NDArray[np.int64]

# Below this many pixels for each, handing work to another thread costs more than it saves.
_PIXELS_PER_THREAD = 8192


class State:
    """The chrominance and the votes, from the problem's start on."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        count, self._height, self._width = problem.cost.shape
        columns = LANES * math.ceil(self._width / LANES) + 2 * MARGIN
        self._inside = slice(MARGIN, MARGIN + self._width)
        self._grid = _aligned_zeros(self._height, kernels.PLANES, columns)
        self._per_candidate = _aligned_zeros(self._height, count, kernels.FIELDS, columns)
        self._threads = max(1, min(thread_count(), problem.edges.size // _PIXELS_PER_THREAD))
        self._bands = bands(self._height, math.ceil(self._height / self._threads))
        self._fields = self._per_candidate[..., self._inside].transpose(1, 2, 0, 3)
        self._votes = self._fields[:, kernels.VOTE]
        self.plane(kernels.HAS_RIGHT)[0, :-1] = 1
        parallel_map(self._fill, (slice(*band) for band in self._bands))

    def _fill(self, rows: slice) -> None:
        band = self.problem.band(rows)
        self._grid[rows, kernels.ROOT_EDGES] = self._per_candidate[rows, 0, kernels.VOTE] = (
            1  # for the padding
        )
        self.plane(kernels.ROOT_EDGES)[rows] = np.sqrt(band.edges)
        self.plane(kernels.FIDELITY)[rows] = band.fidelity
        self._fields[:, kernels.COLOUR : kernels.COLOUR + 2, rows] = band.colours
        self._fields[:, kernels.COST, rows] = band.cost
        self.place(*band.start(), rows)

    def plane(self, index: int) -> Floats:
        """Return a (H, W) view of one of the kernels' planes."""
        return self._grid[:, index, self._inside]

    def place(self, chroma: Floats, votes: Floats, rows: slice = np.s_[:]) -> None:
        """Put the iterate here, at rest."""
        self._pair(kernels.CHROMA)[:, rows] = self._pair(kernels.EXTRAPOLATED)[:, rows] = chroma
        self._votes[:, rows] = votes
        self._pair(kernels.BLEND)[:, rows] = self.problem.band(rows).blend(votes)

    def rest(self) -> None:
        """Forget the last move."""
        self._pair(kernels.EXTRAPOLATED)[:] = self._pair(kernels.CHROMA)

    def snapshot(self) -> tuple[Floats, Floats]:
        """Return copies of the (2, H, W) chrominance and the (C, H, W) votes."""
        return self._pair(kernels.CHROMA).copy(), self._votes.copy()

    def sweep(self, scheme: Scheme, inertia: list[float]) -> list[float]:
        """Do one iteration for each inertia, and return the RMS distance in levels that each one moved u.

        An iteration's inertia is the one that the next iteration will start with.
        """
        factors = np.array(inertia, np.float32)
        moves = np.zeros((self._height, len(inertia)), np.float32)

        def work(tasks: Tasks) -> None:
            # The spare rows keep another thread's scratch out of the reach of this core's prefetcher.
            scratch = _aligned_zeros(len(self._votes) + 64, LANES)
            kernels.sweep(self._grid, self._per_candidate, tasks, scheme, factors, moves, scratch)

        for phase in schedule(self._height, len(inertia), self._threads):
            parallel_map(work, phase)
        totals = moves.cumsum(axis=0, dtype=np.float64)[-1]  # unlike sum, in one order whatever the shape
        return [math.sqrt(total / self.problem.edges.size) for total in totals]

    def energy(self) -> tuple[float, float]:
        """Return the TV, less Σ√e, and the data term."""
        energies = np.empty((self._height, 2))
        parallel_map(
            lambda band: kernels.row_energies(self._grid, self._per_candidate, *band, energies), self._bands
        )
        tv, data = energies.sum(axis=0)
        return float(tv), float(data)

    def _pair(self, index: int) -> Floats:
        return self._grid[:, index : index + 2, self._inside].transpose(1, 0, 2)


def _aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + MARGIN, np.float32)
    start = -(memory.ctypes.data // memory.itemsize) % MARGIN
    return memory[start : start + size].reshape(shape)


@lru_cache(maxsize=32)
def schedule(height: int, iterations: int, threads: int) -> tuple[list[Tasks], list[Tasks]]:
    """Return the bands and the seams, each an (n, 3) array of (iteration, half, row).

    Several iterations share one pass over the cache. The first half of an iteration at row y reads rows y
    and y + 1 as the last iteration left them, and the second half reads the first half's rows y − 1 and y.
    Any order that respects this gives the same bits.

    A band runs as a wavefront, each iteration one row behind the last. Where it meets another band it gives
    up one more row at each iteration, so the bands can run at the same time. After them, so can the wedges
    that are left at the seams.
    """
    count = max(1, min(threads, height // (2 * iterations + 2)))
    cuts = [height * band // count for band in range(count + 1)]
    front, iteration, half = np.indices((height + iterations, iterations, 2)).reshape(3, -1)
    row = front - iteration
    tasks = np.stack([iteration, half, row], axis=1).astype(np.int64)[(row >= 0) & (row < height)]
    iteration, half, row = tasks.T

    wedges = [(row >= cut - iteration - 1) & (row < cut + iteration + half) for cut in cuts[1:-1]]
    free = ~np.any(wedges, axis=0)
    bands = [tasks[free & (row >= top) & (row < bottom)] for top, bottom in pairwise(cuts)]
    return bands, [tasks[wedge] for wedge in wedges]
