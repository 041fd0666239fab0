"""Carrying colours along the motion, to where they are candidates with a cost for how well it fits."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from colorize.candidate_set import COST_SCALE, Candidates
from colorize.film.motion import blurred, fetched, inverse, outside, places
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, colour_lines
from colorize.settings import Settings

# What a colour's doubt, in squared levels, gains in a move, and if it was out of the picture.
_PER_MOVE, _UNSEEN = 0.3, 200
# What it gains for each squared level by which the place no longer looks as it did in the key frame.
_PER_CHANGE = 0.5
# That difference is averaged over so many pixels.
_PATCH = 2
# A colour with no more doubt than this has full confidence.
_SURE = 10
# A colour's votes fall with this power of its doubt.
_DECISIVE = 1.5
# Between two key frames, doubt is divided by this power of the share of the way that is still to go.
_FADING = 0.5


@dataclass(frozen=True)
class Colours:
    """(H, W, 4), so that they move together: the luminance that they were found for, U, V, and the doubt.

    The doubt is the squared error to expect, in levels.
    """

    planes: Floats

    @classmethod
    def of(cls, luminance: Floats, chroma: Floats, doubt: Floats) -> Self:
        """Put (H, W), (2, H, W) and (H, W) together."""
        return cls(np.dstack([luminance, *chroma, doubt]))

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote."""
        return cls(np.load(path).astype(np.float32))

    def save(self, path: Path) -> None:
        """Write them whole or not at all."""
        with atomic_write(path) as file:
            np.save(file, self.planes.astype(np.float16))

    @property
    def luminance(self) -> Floats:
        """(H, W)."""
        return np.ascontiguousarray(self.planes[..., 0])

    @property
    def chroma(self) -> Floats:
        """(2, H, W)."""
        return self.planes[..., 1:3].transpose(2, 0, 1)

    def moved(self, where: Floats) -> Self:
        """Return them for a picture whose pixels lie at those (H, W, 2) places of this one."""
        planes = fetched(self.planes, where)
        planes[..., 3] += np.where(outside(where), np.float32(_UNSEEN), np.float32(_PER_MOVE))
        return type(self)(planes)

    def doubt_on(self, luminance: Floats) -> Floats:
        """Return the (H, W) doubt that they are the colours of that picture."""
        difference = luminance - self.planes[..., 0]
        difference -= difference.mean()  # old film flickers
        return self.planes[..., 3] + _PER_CHANGE * blurred(difference**2, _PATCH)


def as_candidates(offers: Sequence[Colours], doubts: Sequence[Floats]) -> Candidates:
    """Return candidates whose votes start higher the less their doubts are."""
    doubt = np.stack(doubts)
    least = doubt.min(axis=0)
    chroma = np.array([offer.chroma for offer in offers])
    cost, confidence = _DECISIVE * COST_SCALE * np.log(doubt / least), np.minimum(_SURE / least, 1)
    return Candidates(("carried",) * len(offers), chroma, cost, confidence)


def between(
    luminances: Sequence[Floats], keys: Sequence[Colours], spoiled: Collection[int], settings: Settings
) -> Iterator[Floats]:
    """Yield the `colour_lines` of each frame, from the first key's up to the last key's, if there are two.

    Motion is followed past the `spoiled` frames, which have the colours of the frame before them.
    With `align` it is searched both ways and refined, which takes four times as long.
    """
    onward: list[tuple[Floats, Colours]] = []
    later, behind = keys[-1].luminance, keys[-1]
    for index in reversed(range(len(luminances) * (len(keys) - 1))):
        if index not in spoiled:
            forth = places(later, luminances[index], settings.align)
            back = places(luminances[index], later, refined=True) if settings.align else inverse(forth)
            onward.append((forth, behind))
            later, behind = luminances[index], behind.moved(back)
    ahead, chroma = keys[0], keys[0].chroma
    for index, luminance in enumerate(luminances):
        if index and index not in spoiled:
            forth, behind = onward.pop()
            ahead, way = ahead.moved(forth), index / len(luminances)
            # Each key's word fades on the way to the other, so that no colour jumps on reaching it.
            fading = ((1 - way) / way) ** _FADING
            odds = (fading * behind.doubt_on(luminance) / ahead.doubt_on(luminance)) ** _DECISIVE
            # These are the votes with which the solver starts. Both colours are smooth already, and
            # iterating would gain 0.05 dB and take as long as all the rest.
            first = np.ascontiguousarray(ahead.chroma)
            chroma = first + (behind.chroma - first) / (1 + odds)
        yield colour_lines(chroma * settings.saturation, luminance)
