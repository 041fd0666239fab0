"""Finding dissolves, in which each frame is a mix of two shots.

Two unrelated pictures partly cancel, so a mix with shares 1 − t and t has (1 − t)²·A + t²·B of their detail's
energies A and B (Alattar, 1993). That dip does not depend on how the shots move.
"""

from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

from colorize.film.shots.similarity import Thumbnail, compare, inner, signature
from colorize.imageops import Floats

# In frames, from the last of one shot alone to the first of the other. A shorter one is a cut.
_SHORTEST, _LONGEST = 4, 64
# The dip must explain all but this share of the energies' departure from a straight line.
_UNEXPLAINED = 0.25
# Energies waver by this share, so no fit counts as closer than that.
_NOISE = 0.005
# The ends are at least this unlike along the flow, and correlate less than this, or it is a loss of focus.
_OTHER_SCENE, _CORRELATED = 0.35, 0.5
# The middle frame is no further from the ends' mean than this share of their squared distance. In a pan that
# blurs, it is a third picture, at a half or more.
_MIXED = 0.35
# No one frame goes this share of the way, as at a cut.
_SUDDEN = 0.45
# Of fits that have this share of the best one's score, the longest counts: a key frame must show no ghost.
_AS_GOOD = 0.6

_LENGTHS = np.arange(_SHORTEST, _LONGEST + 1)
# For each length, the first shot's share in each of the last frames, counted backwards.
_SHARES = np.arange(_LONGEST + 1) / _LENGTHS[:, None]


class Dissolve(NamedTuple):
    """The last frame that shows only the shot before, and the first that shows only the one after."""

    before: int
    after: int

    def overlaps(self, other: "Dissolve") -> bool:
        return self.before < other.after and other.before < self.after


class Dissolves:
    """Is shown each frame in turn."""

    def __init__(self) -> None:
        self._recent: deque[Thumbnail] = deque(maxlen=_LONGEST + 1)  # the latest first
        self._found: list[tuple[float, Dissolve]] = []

    def add(self, index: int, thumbnail: Thumbnail) -> None:
        """Take the next frame, and see whether a dissolve ends with it."""
        self._recent.appendleft(thumbnail)
        if len(self._recent) <= _SHORTEST:
            return
        fits = _fits(np.array([each.energy for each in self._recent]))
        longest = np.flatnonzero(fits >= _AS_GOOD * fits.max())[-1]
        if fits.max() > 0 and self._is_mix(length := int(_LENGTHS[longest])):
            self._found.append((float(fits.max()), Dissolve(index - length, index)))

    def found(self) -> list[Dissolve]:
        """Return them in the film's order. Of those that overlap, the best fit counts."""
        chosen: list[Dissolve] = []
        for fit, best in sorted(self._found, reverse=True):
            if not any(map(best.overlaps, chosen)):
                rivals = (one for score, one in self._found if score >= _AS_GOOD * fit and one.overlaps(best))
                free = (one for one in rivals if not any(map(one.overlaps, chosen)))
                chosen.append(max(free, key=lambda one: one.after - one.before))
        return sorted(chosen)

    def _is_mix(self, length: int) -> bool:
        frames = np.array(
            [inner(each.luminance).ravel() - each.level for each in islice(self._recent, length + 1)]
        )
        change = frames[-1] - frames[0]
        distance, middle = change @ change, length // 2
        stray = frames[middle] - frames[0] - middle / length * change
        if stray @ stray > _MIXED * distance or np.diff(frames @ change).max() > _SUDDEN * distance:
            return False
        last, first = self._recent[0], self._recent[length]
        correlation = signature(inner(last.detail)) @ signature(inner(first.detail))
        return bool(correlation < _CORRELATED) and compare(last, first)[0] > _OTHER_SCENE


def _fits(energies: Floats) -> Floats:
    """Return, for each length, how many times better a dip fits than a line; 0 where it does not fit."""
    lengths = _LENGTHS[len(energies) > _LENGTHS]
    shares = _SHARES[: len(lengths), : len(energies)]
    first, last, inside = energies[lengths, None], energies[0], shares <= 1
    line = ((energies - shares * first - (1 - shares) * last) ** 2 * inside).sum(axis=1)
    dip = ((energies - shares**2 * first - (1 - shares) ** 2 * last) ** 2 * inside).sum(axis=1)
    noise = lengths * (_NOISE * (first[:, 0] + last)) ** 2 + 1e-6
    return np.where(dip < _UNEXPLAINED * line, line / (dip + noise), 0)
