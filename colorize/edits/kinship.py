"""What the model takes for another thing than those that were painted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from colorize.imageops import Floats, Shape, resize

# A place turns from another thing into a painted one over this range of the features' cosine.
_RELATED = (0.1, 0.4)
# And back over this range of the distance, in levels, of its present colour from any that is under the paint.
_OTHER_COLOUR = (8, 20)
# For so many cells inside a smooth thing's outline, the features tell of that outline, and not of the thing.
# A surface stops being smooth over these ranges of the path's length, and of colour from the closest paint.
_RIM, _SMOOTH, _EVEN = 2, (2.5, 5), (4, 10)
# Below this confidence a colour is a guess. Its shades tell no things apart, and it gives way easily.
_GUESS = 0.4


@dataclass(frozen=True)
class Knowledge:
    """The backbone's (rows, columns, D) features, and the (H, W) confidence in the present colours."""

    meaning: Floats
    confidence: Floats

    def sureness(self, shape: Shape) -> Floats:
        """Return, from 0 to 1, how much the present colours count."""
        sure: Floats = np.minimum(resize(self.confidence, shape) / _GUESS, 1) ** 2
        return sure


def strangers(
    meaning: Floats, seeds: NDArray[np.bool_], chroma: Floats, sure: Floats, distance: Floats
) -> Floats:
    """Return (H, W): 1 where the features or the present `chroma`, if `sure`, are unlike those of every seed.

    `distance` is the length of the path to a seed, in which outlines count.
    """
    grid, shape = meaning.shape[:2], seeds.shape
    features = meaning.reshape(-1, meaning.shape[2])
    # A sleeve's features are unlike a collar's, but both are like those of the same other cells.
    cosines = _cosines(_cosines(features - features.mean(axis=0))).reshape(*grid, *grid)
    painted = np.unique(np.argwhere(seeds) * grid // shape, axis=0)
    related = np.interp(resize(cosines[*painted.T].max(axis=0), shape), _RELATED, (0, 1))
    apart, _ = KDTree(np.unique(chroma[:, seeds].T.round(), axis=0)).query(np.moveaxis(chroma, 0, -1))
    nearest = ndimage.distance_transform_edt(~seeds, return_distances=False, return_indices=True)
    uneven = np.hypot(*(chroma - chroma[:, *nearest]))
    with_rim = ndimage.maximum_filter(related, 2 * _RIM * shape[0] // grid[0] + 1)
    related = np.maximum(
        related, with_rim * np.interp(distance, _SMOOTH, (1, 0)) * np.interp(uneven, _EVEN, (1, 0))
    )
    strange = np.maximum(1 - related, unlike(sure * apart))
    # The pixels of an outline belong to both sides.
    inner: Floats = ndimage.minimum_filter(strange.astype(np.float32), 3)
    return inner


def unlike(apart: Floats) -> Floats:
    """Return how surely the network sees two things where its colours are so many levels apart."""
    return np.interp(apart, _OTHER_COLOUR, (0, 1)).astype(np.float32)


def _cosines(rows: Floats) -> Floats:
    units: Floats = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-6)
    return units @ units.T
