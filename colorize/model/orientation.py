"""Telling which way up a print belongs, with the weights that training/orientation.py fits.

The backbone sees the print in all four turns. One weighted sum of its features says how upright each looks.
"""

from functools import cache
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from colorize.imageops import Floats
from colorize.model.backbone import Backbone

WEIGHTS = Path(__file__).parent / "weights" / "orientation.safetensors"
# Most prints lie the right way up, and turning one of those is worse than leaving another as it is.
SURE = 0.95
# The print is squeezed onto a square grid of so many cells a side.
_GRID = 12


def quarter_turns(luminance: Floats, backbone: Backbone) -> int:
    """Return how often to turn an (H, W) picture anticlockwise to set it upright; 0 where that is unsure."""
    chances = probabilities(turned_features(luminance, backbone), _weights())
    return int(chances.argmax()) if chances.max() >= SURE else 0


def turned_features(luminance: Floats, backbone: Backbone) -> Floats:
    """Return (4, D): for each turn, the whole's features, the cells' mean, and the top less the bottom."""
    rows = []
    for turns in range(4):
        features = backbone(np.ascontiguousarray(np.rot90(luminance, turns)), (_GRID, _GRID))
        top, bottom = features[1:].reshape(2, -1, features.shape[1]).mean(axis=1)
        rows.append(np.concatenate([features[0], top + bottom, top - bottom]))
    return np.stack(rows)


def probabilities(features: Floats, weights: Floats) -> Floats:
    """Return, for (..., 4, D) features, the (..., 4) probability that each turn is the upright one."""
    logits = features @ weights
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    chances: Floats = odds / odds.sum(axis=-1, keepdims=True)
    return chances


@cache
def _weights() -> Floats:
    return load_file(WEIGHTS)["weights"]
