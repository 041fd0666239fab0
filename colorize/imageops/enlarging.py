"""Carrying chrominance to a larger size along the luminance's edges."""

import numpy as np

from colorize.imageops.arrays import Floats
from colorize.imageops.resampling import Shape, resize
from colorize.imageops.smoothing import blur

# Luminance that varies by less than the root of this, in levels, is grain and carries no colour edge.
_GRAIN = 100


def colour_lines(chroma: Floats, luminance: Floats) -> Floats:
    """Return (2, 2, H, W) slopes and offsets: near each pixel, chroma ≈ slope·luminance + offset.

    The slopes are the guided filter's (He, Sun and Tang, 2010). Each line passes through its own pixel's
    colour, so nothing is blurred.
    """
    centred = luminance - 128
    moments = blur(np.stack([centred, centred**2, *chroma, *(chroma * centred)]), 1)
    slope = (moments[4:] - moments[0] * moments[2:4]) / (moments[1] - moments[0] ** 2 + _GRAIN)
    return np.stack([slope, chroma - slope * luminance])


def enlarge(lines: Floats, luminance: Floats, shape: Shape, rows: tuple[int, int] | None = None) -> Floats:
    """Return the chroma that `lines` give a finer `luminance`: an image of `shape`, or those rows of it."""
    slope, offset = resize(lines, shape, rows)
    chroma: Floats = slope * luminance + offset
    return chroma
