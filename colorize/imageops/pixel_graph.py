"""An image as a graph of neighbouring pixels: distances along it, and interpolation over it."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from colorize.imageops.arrays import Floats
from patchmatch.runtime import kernel

# Contrast scales with the light, so a step counts in full at 100 levels, and for more in the dark. The floor
# and the power keep the noise of the deepest shadows from becoming outlines.
_LIT, _BLACK, _POWER = 100, 30, 0.6
# A tie this weak changes nothing, and its products would soon be denormal and slow.
_NEGLIGIBLE = 1e-40


def steps(planes: Floats) -> Floats:
    """Return the size of the change of (..., H, W) planes along each link: first across, and then down."""
    planes = planes.reshape(-1, *planes.shape[-2:])
    return np.concatenate([np.linalg.norm(np.diff(planes, axis=axis), axis=0) for axis in (2, 1)], axis=None)


def on_links(plane: Floats) -> Floats:
    """Return the mean of an (H, W) plane at the two ends of each link."""
    means: Floats = np.add(*_ends(plane)) / 2
    return means


def shadow_gain(luminance: Floats) -> Floats:
    """Return what a step along each link must be multiplied by, to count as it would in full light."""
    return on_links(((_LIT + _BLACK) / (luminance.clip(0) + _BLACK)) ** _POWER)


def distance_from(seeds: NDArray[np.bool_], lengths: Floats, limit: float = np.inf) -> Floats:
    """Return the (H, W) length of the shortest path to a seed. `lengths` has one for each link.

    Beyond the `limit` the search stops, and the length is infinite.
    """
    from scipy.sparse import csgraph, csr_array  # slow to import, and only hints need it

    ends = _ends(np.arange(seeds.size, dtype=np.int32).reshape(seeds.shape))
    graph = csr_array((lengths.astype(np.float64), ends), shape=(seeds.size, seeds.size))
    distance: Floats = csgraph.dijkstra(
        graph, directed=False, indices=np.flatnonzero(seeds), min_only=True, limit=limit
    )
    return distance.astype(np.float32).reshape(seeds.shape)


def interpolate(
    planes: Floats, weights: Floats, ties: Floats, loss: Floats | float = 0
) -> tuple[Floats, Floats]:
    """Return the (K, H, W) planes that minimise Σ weight·(new − old)² + Σ tie·(step along the link)².

    This is the scheme of Levin, Lischinski and Weiss (2004). A pixel gets the mean of the values where random
    walks from it end. Walks are also lost at the rate `loss`, and the second result is the (H, W) share that
    are not: through a small gap, few find their way.
    """
    # Numbered along the shorter side, neighbours are close, and the system is a narrow band.
    order: Literal["C", "F"] = "F" if weights.shape[0] < weights.shape[1] else "C"
    number = np.arange(weights.size).reshape(weights.shape, order=order)
    one, other = _ends(number)
    band = np.zeros((weights.size, min(weights.shape) + 1))
    band[:, 0] = sum(np.bincount(end, ties, weights.size) for end in (one, other))
    band[:, 0] += np.add(weights, loss, dtype=np.float64).ravel(order)
    band[one, other - one] = -ties
    known = np.stack([plane.ravel(order) for plane in (weights, *(weights * planes))], dtype=np.float64)
    _solve_banded(band, known)
    arrived = np.maximum(known[0, number], 1e-30)
    return (known[1:, number] / arrived).astype(np.float32), arrived.astype(np.float32)


@kernel
def _solve_banded(band: NDArray[np.float64], sides: NDArray[np.float64]) -> None:
    """Solve a positive definite system in place, by L·D·Lᵀ. `band[j]` is column j from the diagonal down.

    SciPy's `solveh_banded` does the same, but takes ten times as long to import as this to run.
    """
    size, width = band.shape
    for j in range(size):
        column, below = band[j], min(width, size - j)
        for k in range(1, below):
            factor = column[k] / column[0]
            if abs(factor) > _NEGLIGIBLE:
                later, rest = band[j + k], column[k:below]
                for i in range(len(rest)):
                    later[i] -= factor * rest[i]
    for number in range(len(sides)):
        for j in range(size):
            column, side = band[j, 1:], sides[number, j + 1 : j + width]
            sides[number, j] = known = sides[number, j] / band[j, 0]
            for i in range(len(side)):
                side[i] -= known * column[i]
        for j in range(size - 1, -1, -1):
            column, side, total = band[j, 1:], sides[number, j + 1 : j + width], 0.0
            for i in range(len(side)):
                total += column[i] * side[i]
            sides[number, j] -= total / band[j, 0]


def _ends(plane: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the plane's values at the first and at the second end of each link."""
    first, second = (plane[:, :-1], plane[:-1]), (plane[:, 1:], plane[1:])
    return np.concatenate(first, axis=None), np.concatenate(second, axis=None)
