"""The tones of a faded or dark print, and the way to normal ones."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from colorize.imageops import Floats, Pixels, unit

# A print's black and white are these quantiles, which leaves out dust. Its brightest spot is the third.
_QUANTILES = (0.005, 0.995, 0.999)
# The median black and white of everyday photos, in levels.
_BLACK, _WHITE = 10, 243
# Fading begins to show at the first of these ranges, in levels, and is plain at the second. One clean photo
# in a hundred has less than the first.
_RANGES = (150, 120)
# Haze lifts a clean photo's black this far. What lies beyond counts as lost range.
_HAZE = 50
# The same two stages for the brightest spot of a dark print. A night scene has its lamps.
_BRIGHTEST = (178, 160)
# And for a colour photo's strongest channel, whose shadows are under this share of its brightest spot.
_DIMMEST, _SHADOW = (194, 180), 0.4
# More than this gain would make a picture of the grain of a blank sheet.
_MOST_GAIN = 6


@dataclass(frozen=True)
class Tones:
    """The map `gain·level + offset`, which gives a print normal tones."""

    gain: float = 1
    offset: float = 0

    @classmethod
    def full(cls, luminance: Floats, span: float = _WHITE - _BLACK, share: float = 1) -> Self:
        """Return the map that widens these tones to `span` levels, or goes a `share` of that way."""
        black, white, _ = _levels(luminance)
        gain = min(max(span / max(white - black, 1), 1), _MOST_GAIN)
        # The room that is left is shared as before between the shadows and the lights.
        low, high = min(black, _BLACK), max(white, _WHITE)
        room = high - low - (white - black)
        lowest = black - (black - low) * (gain - 1) * (white - black) / max(room, 1)
        return cls(1 + share * (gain - 1), share * (lowest - gain * black))

    @classmethod
    def for_matching(cls, luminance: Floats, references: Iterable[Floats]) -> Self:
        """Return the map for a print's working copy, which leaves a clean photo as it is.

        If the references are flat too, the scene is misty or plain, and their colours suit it as they are.
        """
        if not (share := _fading(luminance)):
            return cls()
        spans = [white - black for black, white, _ in map(_levels, references)]
        return cls.full(luminance, min(max(spans, default=_WHITE), _WHITE - _BLACK), share)

    def applied(self, levels: Floats) -> Floats:
        """Return levels from 0 to 255 under the map."""
        return (levels * self.gain + self.offset).clip(0, 255)

    def restored(self, pixels: Pixels) -> Pixels:
        """Return pixels under the map, at their own depth."""
        levels = np.arange(np.iinfo(pixels.dtype).max + 1) / unit(pixels)
        table: Any = np.rint(self.applied(levels) * unit(pixels)).astype(pixels.dtype)
        restored: Pixels = table[pixels]
        return restored


def _fading(luminance: Floats) -> float:
    """Return how plainly a print is faded or dark, from 0 for a clean photo to 1."""
    black, white, brightest = _levels(luminance)
    if white - black < (_WHITE - _BLACK) / _MOST_GAIN / 2:  # blank
        return 0
    narrow = np.interp(white - black - max(black - _HAZE, 0), _RANGES[::-1], (1, 0))
    return float(max(narrow, np.interp(brightest, _BRIGHTEST[::-1], (1, 0))))


def exposure(strongest: Floats) -> float:
    """Return the gain that brings a dark colour photo to full light, from each pixel's strongest channel.

    A photo without any dark tone is not underexposed: it shows one plain thing, such as a lawn.
    """
    black, _, brightest = _levels(strongest)
    if black > _SHADOW * brightest:
        return 1
    return float(np.interp(brightest, _DIMMEST[::-1], (min(255 / max(brightest, 1), _MOST_GAIN), 1)))


def _levels(luminance: Floats) -> list[float]:
    return [float(level) for level in np.quantile(luminance[::2, ::2], _QUANTILES)]
