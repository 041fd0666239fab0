"""The dots of a halftone: finding their screen, and the picture without it."""

from typing import Any

import numpy as np
from PIL import Image

from colorize.imageops import Floats, Pixels, luminance_of, scaled, shrink, unit

# The spectrum is the median of tiles at these places, so a fence or a shirt in one corner does not count.
_TILES = ((0.15, 0.15), (0.15, 0.85), (0.5, 0.5), (0.85, 0.15), (0.85, 0.85))
# A tile's side, and the shorter side from which a scan's dots may need a tile of twice that.
_TILE, _LARGE_SCAN = 128, 1500
# A screen has at least this many dots across the picture, and across a tile. Bricks and wallpaper have fewer.
_DOTS_IN_PICTURE, _DOTS_IN_TILE = 36, 5
# Its wave is this many times stronger than others of its length, and at least this many levels high.
_PROMINENCE, _FAINTEST = 8, 1.5
# Dots make a second wave at right angles, of at least this share of the first's height. Stripes make none.
_CROSSWISE = 0.35
# The filter passes waves up to this share of the screen's frequency. This order leaves under 1% of the dots.
_CUTOFF, _ORDER = 0.62, 5
# Filtering needs no more pixels than this from one dot to the next.
_PIXELS_PER_DOT = 4


def halftone_period(grey: Pixels) -> float | None:
    """Return the pixels from one dot of an (H, W) halftone to the next, or None for a photo without dots."""
    side = _TILE * (2 if min(grey.shape) >= _LARGE_SCAN else 1)
    if min(grey.shape) < side:
        return None
    heights = _spectrum(grey, side)
    down, across = np.fft.fftfreq(side, 1 / side), np.arange(heights.shape[1])
    radius = np.hypot(down[:, None], across)
    fine = radius >= max(_DOTS_IN_TILE, _DOTS_IN_PICTURE * side / min(grey.shape))
    row, column = np.unravel_index((heights * fine).argmax(), heights.shape)
    # Only half of the spectrum is kept, so the quarter turn is made towards that half.
    turned = -column if down[row] > 0 else column
    crosswise = heights[np.ix_(abs(down - turned) <= 1, abs(across - abs(down[row])) <= 1)].max()
    usual = np.median(heights[abs(radius - radius[row, column]) < 1])
    if crosswise < max(_CROSSWISE * heights[row, column], _PROMINENCE * usual, _FAINTEST):
        return None
    return float(side / radius[row, column])


def descreened(grey: Pixels, period: float) -> Pixels:
    """Return the picture without its dots, and so without any detail that is as fine as they are."""
    from skimage.filters import butterworth  # slow to import

    scale = min(1, _PIXELS_PER_DOT / period)
    small, dot = shrink(grey, scaled(grey.shape, scale)), period * scale
    soft = butterworth(small, _CUTOFF / dot, high_pass=False, order=_ORDER, npad=round(_ORDER * dot))
    large = Image.fromarray(soft.astype(np.float32)).resize(grey.shape[::-1], Image.Resampling.BICUBIC)
    levels: Any = np.asarray(large).clip(0, 255)
    levels *= unit(grey)
    pixels: Pixels = np.rint(levels, out=levels).astype(grey.dtype)
    return pixels


def _spectrum(grey: Pixels, side: int) -> Floats:
    """Return the (side, side / 2 + 1) height of each wave, in levels, in a typical tile."""
    corners = (np.subtract(grey.shape, side) * _TILES).astype(int)
    tiles = np.stack([luminance_of(grey[y : y + side, x : x + side]) for y, x in corners])
    window = np.outer(*2 * [np.hanning(side).astype(np.float32)])
    waves = abs(np.fft.rfft2((tiles - tiles.mean(axis=(1, 2), keepdims=True)) * window))
    heights: Floats = np.sort(waves, axis=0)[len(waves) // 2] * 2 / window.sum()
    return heights
