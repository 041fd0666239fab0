"""From a density to candidates: its middle, its modes and the matches, with costs and the confidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import Floats, colour_lines, enlarge, resize, smooth
from colorize.model.mixture import Mixture, squared
from colorize.model.vividness import livened

# Colours within about this many levels are one mode. Of a component's own scale, this share is kept.
_TOLERANCE, _OF_SCALE = 14, 0.3
# The middle is the geometric median of colours that differ by more than this many levels. A mean would tinge
# a white wall with every colour that it might have had.
_NEAR = 6
_SHIFTS = 2
# In squared levels, the cost of being e times less likely than the best candidate.
_COST = 500
# A mode, and still more a single match, is noisier than the middle. It must be e to this power likelier.
_MODE_HANDICAP, _MATCH_HANDICAP = 0.5, 0.7
# Costs are pooled over a surface of this (reach, edge), on the fine grid, so that no island of it stands out.
_SURFACE = 12, 40
# The confidence is a half at this variance, in squared levels. Below its floor the solver would be slow.
_UNSURE, _LEAST_CONFIDENCE = 200, 0.1


@dataclass(frozen=True)
class Match:
    """A proposal of PatchMatch's: its name, its component of the density, and its (2, H, W) chrominance."""

    name: str
    component: int
    chroma: Floats


def nominated(belief: Mixture, matches: Sequence[Match], luminance: Floats, referred: bool) -> Candidates:
    """Return the candidates at the size of `luminance`. `referred` says that a reference had a say."""
    grey, shape = resize(luminance, belief.mean.shape[1:]), luminance.shape
    lenient = Mixture(belief.shares, belief.centres, np.hypot(_OF_SCALE * belief.scales, _TOLERANCE))
    first = _climbed(lenient, belief.shares)
    rest = belief.shares * squared(belief.centres - belief.blend(first))
    blends = _middle(belief), first, _climbed(lenient, (rest == rest.max(axis=0)).astype(np.float32))

    def enlarged(shares: Floats) -> Floats:
        smooth_shares = shares.copy()
        smooth_shares[[match.component for match in matches]] = 0
        chroma = enlarge(colour_lines(belief.blend(smooth_shares), grey), luminance, shape)
        for match in matches:
            chroma += resize(shares[match.component], shape) * match.chroma
        return chroma

    coarse = [*map(belief.blend, blends), *(belief.centres[match.component] for match in matches)]
    handicaps = [0, _MODE_HANDICAP, _MODE_HANDICAP, *[_MATCH_HANDICAP] * len(matches)]
    own = np.stack([h - np.log(lenient.density(c)) for h, c in zip(handicaps, coarse, strict=True)])
    surprise = smooth(own, grey, *_SURFACE)
    chroma = np.stack([*map(enlarged, blends), *(match.chroma for match in matches)])
    return Candidates(
        ("blend", "first mode", "second mode", *(match.name for match in matches)),
        livened(chroma, belief, referred),
        resize(_COST * (surprise - surprise.min(axis=0)), shape),
        resize(np.maximum(_UNSURE / (_UNSURE + belief.variance), _LEAST_CONFIDENCE), shape),
    )


def _middle(density: Mixture) -> Floats:
    """Return the components' shares in a middle that outliers hardly move."""
    shares = density.shares
    for _ in range(_SHIFTS):
        squares = _NEAR**2 + density.scales**2 + squared(density.centres - density.blend(shares))
        pulls = density.shares / np.sqrt(squares)
        shares = pulls / pulls.sum(axis=0)
    return shares


def _climbed(density: Mixture, shares: Floats) -> Floats:
    """Return the components' shares in the mode that mean shift reaches from their blend by `shares`."""
    for _ in range(_SHIFTS):
        parts = density.parts(density.blend(shares / shares.sum(axis=0)))
        shares = parts / parts.sum(axis=0)
    return shares
