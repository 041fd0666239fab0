"""How grainy a photo is."""

import math
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from colorize.imageops import Floats, halve

_SIDE = 8
_MOST_BLOCKS = 5000
_FLATTEST_SHARE = 0.1
# Grain is everywhere, and texture is not: a typical block of grain reads little more than the flattest.
_EVEN = 1.5
# A block with this share of clipped pixels would read too little.
_MOST_CLIPPED = 0.1
# The orthonormal DCT of a block, as a matrix: SciPy's takes longer to import than this to run.
_WAVES = np.cos(np.pi / _SIDE * np.outer(np.arange(_SIDE), np.arange(_SIDE) + 0.5))
_DCT = np.kron(*[_WAVES / np.linalg.norm(_WAVES, axis=1, keepdims=True)] * 2).astype(np.float32)


def estimate_noise(image: Floats) -> float:
    """Return the grain's standard deviation in levels, from a bounded sample of an (H, W) image, 0–255.

    Grain that is coarser than the pixels, as in a large scan, counts as the stronger white noise that would
    look the same at half the size. An image too small or too clipped to tell gives 0.
    """
    fine, _ = _readings(_blocks(image, 1))
    coarse, typical = _readings(_blocks(image, 2))
    return max(fine, coarse) if typical < _EVEN * coarse else fine


def _blocks(image: Floats, binning: Literal[1, 2]) -> Floats:
    """A sample of 8×8 blocks, (N, 8, 8), of pixels binned so that white noise keeps its deviation."""
    side = _SIDE * binning
    if min(image.shape) < side:
        return np.empty((0, _SIDE, _SIDE), np.float32)
    spacing = max(2, math.ceil(math.sqrt(image.size / _MOST_BLOCKS)))
    blocks = sliding_window_view(image, (side, side))[::spacing, ::spacing].reshape(-1, side, side)
    # Where the photo's own black or white is reached, the grain has been clipped off.
    clipped = (blocks <= blocks.min()) | (blocks >= blocks.max())
    blocks = blocks[clipped.mean(axis=(1, 2)) < _MOST_CLIPPED]
    return blocks if binning == 1 else 2 * halve(blocks)


def _readings(blocks: Floats) -> tuple[float, float]:
    """The deviation at the middle frequencies, in the flattest blocks and in a typical one.

    JPEG drops the finest frequencies. Flatness is judged on all but the middle ones, so that choosing the
    blocks does not bias the reading of white noise.
    """
    if not len(blocks):
        return 0.0, 0.0
    power = (blocks.reshape(len(blocks), -1) @ _DCT.T).reshape(blocks.shape) ** 2
    frequency = np.indices((_SIDE, _SIDE)).sum(axis=0)
    middle = (frequency > 2) & (frequency <= 6)
    variance = power[:, middle].mean(axis=1)
    roughness = power[:, (frequency > 0) & ~middle].mean(axis=1)
    flattest = roughness <= np.quantile(roughness, _FLATTEST_SHARE)
    return math.sqrt(np.median(variance[flattest])), math.sqrt(np.median(variance))
