"""Guesses are duller than the truth, so a photo that is mostly guessed would be drab."""

import numpy as np

from colorize.imageops import Floats, resize
from colorize.model.mixture import Mixture, squared

# The gain grows with this power of how much of the photo's variety of colour is unknown, and never passes 1.
_DRABNESS = 7
# It grows at these rates. A reference that disagrees with the usual colours dulls both, and needs more.
_ALONE, _REFERRED = 2.5, 18
# A place gets half of it if its variance is this many squared levels, plus this share of its colour's square.
# So what is sure, such as skin, stays as it is.
_DOUBT, _OF_COLOUR = 100, 0.15
# A grey stays grey, and a strong colour does not turn garish: half is given at these squared levels.
_TINGE, _STRONG = 60, 1600
# This share of the photo's mean colour is left as it is, lest it become a wash.
_CAST = 0.4


def livened(chroma: Floats, belief: Mixture, referred: bool) -> Floats:
    """Return the (C, 2, H, W) candidates, made stronger where `belief` is in doubt."""
    cast, unknown = belief.mean.mean(axis=(1, 2), keepdims=True), belief.variance.mean()
    drabness = (unknown / (unknown + squared(belief.mean - cast).mean())) ** _DRABNESS
    doubt = belief.variance / (belief.variance + _DOUBT + _OF_COLOUR * squared(belief.mean))
    gain = resize(np.tanh((_REFERRED if referred else _ALONE) * drabness) * doubt, chroma.shape[-2:])
    own = chroma - _CAST * cast
    strength = squared(own)
    middling = strength / (strength + _TINGE) / (1 + (strength / _STRONG) ** 2)
    stronger: Floats = chroma + (gain * middling)[:, None] * own
    return stronger
