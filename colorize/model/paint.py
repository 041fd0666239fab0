"""Paint: a thing's colour apart from the light on it, and the bins in which its density is told.

A pixel's chrominance is its paint times the `shade` of its luminance. So the folds, shadows and highlights of
a coat have one paint.
"""

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats

# The bins' centres along U and along V, in levels. They lie closer near grey, where the eye is keener.
_STEPS = np.array([3.5, 8, 14, 23, 36, 56, 90], np.float32)
AXIS = np.concatenate([-_STEPS[::-1], np.zeros(1, np.float32), _STEPS])
BINS: Floats = np.stack(np.meshgrid(AXIS, AXIS, indexing="ij"), axis=-1).reshape(-1, 2)
STRENGTHS: Floats = np.hypot(*BINS.T)
AREAS: Floats = np.outer(np.gradient(AXIS), np.gradient(AXIS)).ravel()
_NUMBERS = np.arange(len(AXIS), dtype=np.float32)
# Two places of the embedding that lie this far apart have even odds of being one paint.
REACH = 5.0


def shade(luminance: Floats) -> Floats:
    """Return the share of its paint that a pixel shows: most in mid-tones, little near black or white."""
    dark, light = (luminance.clip(0) + 6) / 96, (267 - luminance.clip(max=255)) / 56
    shares: Floats = (dark**-3 + light**-3 + 0.8) ** np.float32(-0.28)
    return shares


def distances(ours: Floats, theirs: Floats) -> Floats:
    """Return the (N, M) distances between (N, D) and (M, D) places of the embedding."""
    squares = ours @ (-2 * theirs.T)
    squares += (ours**2).sum(axis=1)[:, None]
    squares += (theirs**2).sum(axis=1)
    lengths: Floats = np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
    return lengths


def scattered(count: int, shape: tuple[int, ...]) -> NDArray[np.int64]:
    """Return the flat indices of `count` places that cover a grid evenly: Roberts' R2 sequence."""
    places = (np.arange(count) * np.array([[0.7548777], [0.5698403]]) + 0.5) % 1
    rows, columns = (places * np.array(shape)[:, None]).astype(np.int64)
    indices: NDArray[np.int64] = rows * shape[1] + columns
    return indices


def affinity(distance: Floats) -> Floats:
    """Return the chance that two places, so far apart in the embedding, have one paint."""
    chance: Floats = 1 / (1 + np.exp(np.minimum(distance - REACH, 30)))
    return chance


def ramp(values: Floats, low: float, high: float) -> Floats:
    """Return 0 up to `low`, and 1 from `high` on."""
    shares: Floats = np.clip((values - low) / (high - low), 0, 1)
    return shares


def binned(paint: Floats) -> Floats:
    """Return (bins, h, w): each of the (2, h, w) paints shared among the four bins whose mean it is."""
    u, v = (
        np.maximum(1 - abs(np.interp(plane, AXIS, _NUMBERS).astype(np.float32) - _NUMBERS[:, None, None]), 0)
        for plane in paint
    )
    shares: Floats = (u[:, None] * v).reshape(len(BINS), *paint.shape[1:])
    return shares
