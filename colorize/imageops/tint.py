"""Telling a photo in colour from one that is grey or toned."""

import numpy as np

from colorize.imageops.arrays import Pixels
from colorize.imageops.resampling import scaled, shrink
from colorize.imageops.yuv import chroma_of, luminance_of

# A photo has colour if it strays from one tone by more than this, in levels. Stained sepia comes close.
IN_COLOUR = 6
# A copy with this longer side has lost the grain and JPEG's fringes.
_SIDE = 128
# So that a stamp, a piece of tape or a line of ink does not count.
_PERCENTILE = 97
# A print fades unevenly, so more or less of its own hue counts only by this share.
_OF_ITS_OWN_HUE = 0.5


def colour_beyond_tone(pixels: Pixels) -> float:
    """Return, in levels, how far the colours are from one hue whose strength follows the luminance."""
    if pixels.ndim == 2:
        return 0.0
    step = max(1, max(pixels.shape) // (4 * _SIDE))
    sparse = pixels[::step, ::step]
    small = np.rint(shrink(sparse, scaled(sparse.shape, min(1, _SIDE / max(sparse.shape))))).astype(np.uint8)
    blue, red = chroma_of(small).reshape(2, -1)
    colours = blue + 1j * red
    colours *= np.exp(-1j * np.angle(colours.mean()))  # the mean hue now lies along the real axis
    curve = np.vander(luminance_of(small).ravel() / 128 - 1, 4)
    along = colours.real - curve @ np.linalg.lstsq(curve, colours.real, rcond=1e-4)[0]
    return float(np.percentile(np.hypot(_OF_ITS_OWN_HUE * along, colours.imag), _PERCENTILE))
