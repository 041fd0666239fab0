"""A colour of the reference that is believed on one part of a thing is believed on its other parts.

The judge goes place by place. It would give a coat the reference's red, and leave navy the sleeve that the
reference does not show.
"""

from dataclasses import replace

import numpy as np

from colorize.imageops import resize
from colorize.model.belief import Hearing
from colorize.model.evidence import KINDS
from colorize.model.mixture import Mixture, squared
from colorize.model.sight import Sight

# The other parts are a place's kin, widened by this power, that are offered its colour within these levels.
_WIDER, _SAME_COLOUR = 0.15, 25
# No part counts as surer than these log odds.
_SURE = 3
# Only a colour that stands out tells one thing from another: a half counts at this many levels.
_TELLING = 25
# What usually has a colour of over this many levels, as skin and leaves do, is not swayed.
_OWN_COLOUR = 15


def backed(hearing: Hearing, usual: Mixture, sight: Sight) -> Hearing:
    """Raise the reference's odds at each place towards those of the other parts."""
    odds, evidence = hearing.verdict.odds, hearing.evidence
    colours = evidence.colours[evidence.kinds.index(KINDS.index("semantic"))]
    u, v = resize(colours, sight.grid).reshape(2, -1) / _SAME_COLOUR
    ties = sight.kinship**_WIDER / (1 + (u - u[:, None]) ** 2 + (v - v[:, None]) ** 2) ** 3
    trust = np.logaddexp.reduce(odds)
    # Odds are averaged, and not their logarithms, so the surest parts lead.
    theirs = np.log(ties @ np.exp(resize(trust, sight.grid).clip(-_SURE, _SURE)).ravel() / ties.sum(axis=1))
    lack = np.maximum(resize(theirs.reshape(sight.grid), trust.shape) - trust, 0)
    telling = squared(colours) / (squared(colours) + _TELLING**2)
    swayed = 1 / (1 + (squared(usual.mean) / _OWN_COLOUR**2) ** 3)
    return replace(hearing, verdict=replace(hearing.verdict, odds=odds + lack * telling * swayed))
