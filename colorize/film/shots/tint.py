"""Telling a shot in colour from one that is grey, sepia or evenly tinted."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from colorize.imageops import Floats

# Levels of colour beyond a tint. A run of frames has colour if all pass the first, and a few the second.
_SOME, _CLEAR, _FEW = 2.5, 6, 3
# So that one small coloured thing counts, and a speck does not.
_PERCENTILE = 99
# A dye fades unevenly, so more or less of the tint's own hue counts only by this share.
_OF_ITS_OWN_HUE = 0.5
# Real colours have flat areas, and the coloured noise of tape has none. It reaches so many times the steps
# between neighbours at this percentile.
_NOISE_REACH, _FLATTEST = 12, 10


def colourfulness(luminance: Floats, chroma: Floats) -> float:
    """Return, in levels, how far the (2, H, W) chroma is from one hue whose strength follows the tones."""
    tones, colours = luminance.ravel() / 128 - 1, chroma.reshape(2, -1)
    if np.abs(colours).max() < _SOME / 2:
        return 0.0
    mean = colours.mean(axis=1)
    hue = mean / np.hypot(*mean) if mean.any() else np.array([1, 0])
    along, across = hue @ colours, hue[0] * colours[1] - hue[1] * colours[0]
    curve = np.vander(tones, 4)
    tint = np.maximum(curve @ np.linalg.lstsq(curve, along, rcond=1e-4)[0], 0)
    # A strong tint turns its hue in the highlights, where one channel is clipped.
    across = np.maximum(np.abs(across) - tint / 4, 0)
    beyond = np.percentile(np.hypot(_OF_ITS_OWN_HUE * (along - tint), across), _PERCENTILE)
    return float(beyond - _NOISE_REACH * np.percentile(np.abs(np.diff(chroma, axis=1)), _FLATTEST))


def runs_of(colour: Floats) -> Iterator[tuple[int, bool]]:
    """Cut one shot's colourfulness into runs of (length, whether it has colour). Most shots are one run."""
    padded = np.pad(colour, _FEW, mode="edge")
    steady = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * _FEW + 1), axis=1)
    has_colour: list[bool] = []
    for _, values in groupby(steady, lambda value: value > _SOME):
        run = np.array(list(values))
        has_colour += [bool((run > _CLEAR).sum() >= min(_FEW, len(colour)))] * len(run)
    for verdict, frames in groupby(has_colour):
        yield len(list(frames)), verdict
