"""Amending the judge's verdict on a reference that is a frame of the target's own shot.

The judge learnt on pairs of photos. Where nearly all of a pair agrees, it trusts the rest too. In a shot,
the rest has moved, or has come into view since.
"""

from dataclasses import replace

import numpy as np

from colorize.imageops import resize
from colorize.model.belief import Hearing
from colorize.model.evidence import KINDS
from colorize.model.sight import Sight

# In two frames of one shot, a thing that both show has a higher cosine than this.
_SEEN = 0.78
# Below it the log odds fall at this rate, which leaves next to nothing at 0.5.
_FALL = 20
# The twin lays the reference over the target as a whole, which suits only what stands still.
_AGAINST_TWIN = 2.5


def amended(hearing: Hearing, ours: Sight, theirs: Sight) -> Hearing:
    """Lower the odds of the twin, and of all but the reference's light where it shows no such thing."""
    odds, kinds = hearing.verdict.odds, np.array(KINDS)[hearing.evidence.kinds, None, None]
    closest = (ours.meaning @ theirs.meaning.reshape(-1, ours.meaning.shape[-1]).T).max(axis=-1)
    unseen = _FALL * np.maximum(_SEEN - resize(closest, odds.shape[1:]), 0)
    odds = odds - (kinds != "relit") * unseen - (kinds == "twin") * np.float32(_AGAINST_TWIN)
    return replace(hearing, verdict=replace(hearing.verdict, odds=odds))
