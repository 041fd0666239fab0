"""Telling a negative from a positive, with the weights that training/negatives.py fits.

No rule about skies or histograms holds for night scenes and portraits alike. The backbone knows what a photo
looks like, so one weighted sum of its features tells. Without it, a small network goes by the folds of
things, where shadows gather. That finds about half of all negatives.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from safetensors.numpy import load_file

from colorize.imageops import Floats, resize
from colorize.model.features import Features, extract
from colorize.settings import Settings

WEIGHTS = Path(__file__).parent / "weights"
# The network sees a square of this side, through layers of (kernel's side, channels). Each halves the size.
SIDE = 128
LAYERS = ((5, 16), (3, 32), (3, 32), (3, 32))
# A wrong notice is worse than none, so much must speak for it: in the network's log-odds, or in how much less
# odd the picture looks inverted, which is 2 for the usual negative.
_SURE_OF_FOLDS, _SURE_OF_FEATURES = 2.5, 0.7
# Less deviation than this, in levels, is a blank sheet's grain, which is not magnified.
_BLANK = 4


def is_negative(luminance: Floats, settings: Settings, features: Features | None = None) -> bool:
    """Whether an (H, W) picture is plainly a negative. `features` are its own, if they are known."""
    if min(luminance.shape) < SIDE or luminance.std() < _BLANK:
        return False
    if not settings.uses_model:
        return _odds_by_folds(luminance) > _SURE_OF_FOLDS
    # A mural or a brick wall looks odd either way, so a suspect is seen inverted too.
    as_it_is = _oddness(features or extract(luminance, settings.model_folder))
    return (
        as_it_is > 0
        and as_it_is - _oddness(extract(255 - luminance, settings.model_folder)) > _SURE_OF_FEATURES
    )


def _oddness(features: Features) -> float:
    """Return about −1 for the usual positive, and 1 for the usual negative."""
    probe = _weights("probe")
    return float(features.tokens[1:].mean(axis=0) @ probe["weights"] + probe["bias"][0])


def _odds_by_folds(luminance: Floats) -> float:
    """Return the log-odds that a picture is a negative. Inverting it changes only their sign."""
    square = standardised(resize(luminance, (SIDE, SIDE)))
    planes, weights = np.stack([square, -square])[..., None], _weights("folds")
    for number, (side, _) in enumerate(LAYERS):
        windows = sliding_window_view(planes, (side, side), axis=(1, 2))[:, ::2, ::2]
        sums = np.tensordot(windows, weights[f"kernel{number}"], ((3, 4, 5), (1, 2, 3)))
        planes = np.maximum(sums + weights[f"bias{number}"], 0)
    as_it_is, inverted = planes.mean(axis=(1, 2)) @ weights["verdict"]
    return float(as_it_is - inverted) / 2


def standardised(square: Floats) -> Floats:
    """Return the network's input, which says nothing of exposure or contrast."""
    standard: Floats = (square - square.mean()) / (square.std() + _BLANK)
    return standard


@cache
def _weights(name: str) -> dict[str, Floats]:
    return load_file(WEIGHTS / f"{name}.safetensors")
