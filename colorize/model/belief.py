"""One density of colour for each place, from what things usually are and from what the references show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colorize.imageops import Floats, smooth
from colorize.model.evidence import Evidence
from colorize.model.judge import Verdict
from colorize.model.layers import softmax
from colorize.model.mixture import Mixture, squared
from colorize.model.sight import Sight

# `follow` raises the references' odds to this power of its own, which stays finite at 1.
_FOLLOWING, _MOST = 2, 0.998
# References share a place in proportion to this power of their odds, taken over a region of (reach, edge).
_RIVALRY, _SURFACE = 2, (16, 40)
# One thing makes one choice: a place takes these shares of its scores from its surface and from its kin.
_FROM_SURFACE, _FROM_KIN = 0.6, 0.3
# It then leans to the colour of its wider surroundings: a colour this many levels from theirs loses a factor
# of 2 to this power. That is done twice, and takes a patch of red out of a grey coat.
_SURROUNDINGS, _APART, _CONFORMITY, _ROUNDS = (30, 30), 40, 0.7, 2


@dataclass(frozen=True)
class Hearing:
    """One reference's evidence, and the judge's verdict on it."""

    evidence: Evidence
    verdict: Verdict


def believed(
    usual: Mixture, hearings: Sequence[Hearing], sight: Sight, grey: Floats, follow: float
) -> Mixture:
    """Return the mixture of each reference's suggestions, in their order, and then of the usual colours."""
    odds = [hearing.verdict.odds for hearing in hearings]
    if len(odds) > 1:
        strengths = smooth(np.stack([np.logaddexp.reduce(each) for each in odds]), grey, *_SURFACE)
        odds = [
            each + turn for each, turn in zip(odds, np.log(softmax(_RIVALRY * strengths, 0)), strict=True)
        ]
    leaned = [each + _leaning(hearing.evidence, follow) for each, hearing in zip(odds, hearings, strict=True)]
    scores = np.concatenate([*leaned, np.log(usual.shares)])
    surface, kin = smooth(scores, grey, *_SURFACE), sight.among_kin(scores)
    scores += _FROM_SURFACE * (surface - scores) + _FROM_KIN * (kin - scores)
    centres = [hearing.verdict.gains[:, None] * hearing.evidence.colours for hearing in hearings]
    alone = Mixture(
        softmax(scores, axis=0),
        np.concatenate([*centres, usual.centres]),
        np.concatenate([*(hearing.verdict.scales for hearing in hearings), usual.scales]),
    )
    return _conformed(alone, sight, grey)


def _conformed(density: Mixture, sight: Sight, grey: Floats) -> Mixture:
    """Return the density with its shares moved towards each place's surroundings, by mean field."""
    shares = density.shares
    for _ in range(_ROUNDS):
        mean = density.blend(shares)
        around = (1 - _FROM_KIN) * smooth(mean, grey, *_SURROUNDINGS) + _FROM_KIN * sight.among_kin(mean)
        shares = density.shares / (1 + squared(density.centres - around) / _APART**2) ** _CONFORMITY
        shares /= shares.sum(axis=0)
    return Mixture(shares, density.centres, density.scales)


def _leaning(evidence: Evidence, follow: float) -> Floats:
    """Return what `follow` adds to each log odds. At 1, only the reference's own colours are left."""
    share = min(follow, _MOST)
    leaning = _FOLLOWING * np.log(share / (1 - share))
    each: Floats = np.where(evidence.taken, leaning, min(leaning, leaning / 2)).astype(np.float32)
    return each[:, None, None]
