"""How alike two small pictures are once motion and exposure are allowed for."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from colorize.film.flow import blurred, flow, identity, warp
from colorize.imageops import Floats

PIXELS = 96**2
# Blurs, in pixels, between which lies what tells scenes apart: finer is grain, and coarser is the light.
_FINE, _COARSE = 0.8, 4
# In levels. A picture with less contrast is blank, and what is left of it is grain.
_BLANK = 6
# The picture is given this contrast, so that the film's own flicker does not count as change.
_CONTRAST = 50
# Detail of less than this, at that contrast, is no evidence of anything.
_FAINT = 3
# The gate's edge is the same in every shot.
_MARGIN = 0.06


@dataclass(frozen=True)
class Thumbnail:
    """A `luminance` of about `PIXELS`, and what is compared of it.

    Attributes:
        level, contrast: its mean and its standard deviation.
        even, detail: itself at a standard contrast, and one band of that.
        energy: the mean square of that band, at its own contrast.
    """

    luminance: Floats
    level: float
    contrast: float
    even: Floats
    detail: Floats
    energy: float

    @classmethod
    def at(cls, luminance: Floats) -> Self:
        """Make one from a small luminance."""
        level, contrast = float(inner(luminance).mean()), float(inner(luminance).std())
        gain = _CONTRAST / max(contrast, _BLANK)
        even = ((luminance - level) * gain + 128).clip(0, 255)
        detail = blurred(even, _FINE) - blurred(even, _COARSE)
        return cls(luminance, level, contrast, even, detail, float(inner(detail).var()) / gain**2)


def inner(picture: NDArray[Any]) -> NDArray[Any]:
    """Return (..., H, W) planes without their margin."""
    rows, columns = (round(_MARGIN * side) for side in picture.shape[-2:])
    return picture[..., rows : picture.shape[-2] - rows, columns : picture.shape[-1] - columns]


def compare(one: Thumbnail, other: Thumbnail) -> tuple[float, float]:
    """Return how unlike they are, from 0 to about 1, and the share of `one` that motion does not explain."""
    where = flow(one.even, other.even)
    ours, theirs = inner(one.detail), inner(warp(other.detail, where))
    residual, energy = (ours - theirs) ** 2, ours**2 + theirs**2 + _FAINT**2
    wrong = blurred(residual, 2) > blurred(energy, 2) / 2
    entered = np.abs((where - identity(where.shape[:2]))[::4, ::4].mean(axis=(0, 1))) / where.shape[1::-1]
    return float(residual.sum() / energy.sum()), float(wrong.mean() + entered.sum())


def signature(luminance: Floats) -> Floats:
    """Return a unit vector, whose product with another is the correlation of the two pictures."""
    vector = luminance.ravel() - luminance.mean()
    unit: Floats = vector / (np.linalg.norm(vector) + 1e-6)
    return unit
