"""The judge: a small network that says how likely each suggested colour is, beside the usual ones.

`training/networks.py` has the same network in PyTorch, and a test holds the two together.
"""

from dataclasses import dataclass

import numpy as np

from colorize.imageops import Floats
from colorize.model.density import LEAST_SCALE, LEVELS
from colorize.model.evidence import Evidence
from colorize.model.layers import Weights, linear, rectified

# A suggestion may be made duller or more vivid by up to e to this power.
MOST_GAIN = 0.4


@dataclass(frozen=True)
class Verdict:
    """For each of S suggestions, as (S, h, w).

    Attributes:
        odds: the logarithm of its odds against the usual colours.
        gains: what its chrominance should be multiplied by.
        scales: how far off it is if it is right, in levels.
    """

    odds: Floats
    gains: Floats
    scales: Floats


def judge(weights: Weights, evidence: Evidence) -> Verdict:
    """Weigh each suggestion by its own evidence and the place's."""
    count, features, *shape = evidence.own.shape
    place = rectified(linear(weights, "place", evidence.place.reshape(len(evidence.place), -1).T))
    shared = linear(weights, "shared", place)
    out = np.empty((3, count, *shape), np.float32)
    for number, kind in enumerate(evidence.kinds):
        hidden = linear(weights, "own", evidence.own[number].reshape(features, -1).T)
        hidden += shared
        hidden += weights["kinds"][kind]
        hidden = rectified(linear(weights, "second", rectified(hidden)))
        out[:, number] = linear(weights, "last", hidden).T.reshape(3, *shape)
    scales = LEAST_SCALE / 2 + LEVELS / 4 * np.exp(out[2].clip(max=3))
    return Verdict(out[0], np.exp(MOST_GAIN * np.tanh(out[1])), scales)
