"""Propagating colours along the flow, to where they are candidates with a cost for how well it fits."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from colorize.candidate_set import COST_SCALE, Candidates
from colorize.film.flow import blurred, flow, inverse, outside, warp
from colorize.film.shots import Interval
from colorize.imagefile import atomic_write
from colorize.imageops import Floats

# What a colour's variance, in squared levels, gains in a move, and if it was out of the picture.
_PER_MOVE, _UNSEEN = 0.3, 200
# What it gains for each squared level by which the place no longer looks as it did in the key frame.
_PER_CHANGE = 0.5
# That difference is averaged over so many pixels.
_PATCH = 2
# A colour with no more variance than this has full confidence.
_SURE = 10
# A colour's votes fall with this power of its variance.
_DECISIVE = 1.5
# Between two key frames, variance is divided by this power of the share of the way that is still to go.
_FADING = 0.5


@dataclass(frozen=True)
class ColourField:
    """(H, W, 4), so that they move together: the luminance that they were found for, U, V and a variance.

    The variance is the squared error to expect, in levels.
    """

    planes: Floats

    @classmethod
    def of(cls, luminance: Floats, chroma: Floats, variance: Floats) -> Self:
        """Put (H, W), (2, H, W) and (H, W) together."""
        return cls(np.dstack([luminance, *chroma, variance]))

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

    @property
    def variance(self) -> Floats:
        """(H, W)."""
        return np.ascontiguousarray(self.planes[..., 3])

    def filled(self, plane: Floats | float) -> Self:
        """Return a field that holds something else, such as a mask, in both U and V."""
        planes = self.planes.copy()
        planes[..., 1] = planes[..., 2] = plane
        return type(self)(planes)

    def warped(self, where: Floats) -> Self:
        """Return them for a picture whose (H, W, 2) flow into this one is given."""
        planes = warp(self.planes, where)
        planes[..., 3] += np.where(outside(where), np.float32(_UNSEEN), np.float32(_PER_MOVE))
        return type(self)(planes)

    def variance_on(self, luminance: Floats) -> Floats:
        """Return the (H, W) variance that they have as the colours of that picture."""
        difference = luminance - self.planes[..., 0]
        difference -= difference.mean()  # old film flickers
        return self.planes[..., 3] + _PER_CHANGE * blurred(difference**2, _PATCH)


def as_candidates(fields: Sequence[ColourField], variances: Sequence[Floats]) -> Candidates:
    """Return candidates whose votes start higher the less their variances are."""
    variance = np.stack(variances)
    least = variance.min(axis=0)
    chroma = np.array([field.chroma for field in fields])
    cost, confidence = _DECISIVE * COST_SCALE * np.log(variance / least), np.minimum(_SURE / least, 1)
    return Candidates(("carried",) * len(fields), chroma, cost, confidence)


def propagate(
    luminances: Sequence[Floats], interval: Interval, keys: Sequence[ColourField], refined: bool
) -> Iterator[Floats]:
    """Yield the (2, H, W) chroma of each of the interval's frames, from the key frames at its ends.

    The flow is followed past spoiled frames, which have the colours of the frame before them. A `refined`
    flow jitters less, and takes twice as long.
    """
    spoiled = {index - interval.start for index in interval.spoiled}
    if len(keys) == 2:
        return _between(luminances, keys, spoiled, interval.dissolve, refined)
    if interval.keys == (interval.start,):
        return _through_fade(luminances, keys[0], spoiled)
    backwards = {len(luminances) - index for index in spoiled}
    return reversed(list(_through_fade([keys[0].luminance, *luminances[::-1]], keys[0], backwards))[1:])


def _between(
    luminances: Sequence[Floats],
    keys: Sequence[ColourField],
    spoiled: Collection[int],
    dissolve: bool,
    refined: bool,
) -> Iterator[Floats]:
    onward: list[tuple[Floats, ColourField]] = []
    later, behind = keys[1].luminance, keys[1]
    for index in reversed(range(len(luminances))):
        if index not in spoiled:
            forth = flow(later, luminances[index], refined)
            onward.append((forth, behind))
            later, behind = luminances[index], behind.warped(inverse(forth))
    ahead, chroma = keys[0], keys[0].chroma
    for index, luminance in enumerate(luminances):
        if index and index not in spoiled:
            forth, behind = onward.pop()
            ahead, way = ahead.warped(forth), index / len(luminances)
            share: Floats | float
            if dissolve:
                share = _mixed(luminance, ahead.luminance, behind.luminance)
            else:
                # Each key's weight fades on the way to the other, so that no colour jumps on reaching it.
                fading = ((1 - way) / way) ** _FADING
                odds = (fading * behind.variance_on(luminance) / ahead.variance_on(luminance)) ** _DECISIVE
                # These are the votes with which the solver starts. Both colours are smooth already, and
                # iterating would gain 0.05 dB and take as long as all the rest.
                share = 1 / (1 + odds)
            first = np.ascontiguousarray(ahead.chroma)
            chroma = first + (behind.chroma - first) * share
        yield chroma


def _mixed(luminance: Floats, one: Floats, other: Floats) -> float:
    """Return the other's share in a frame of a dissolve, which mixes colours as it mixes tones."""
    change = other - one - (other - one).mean()
    return float(np.clip(((luminance - one) * change).mean() / (change.var() + 1e-6), 0, 1))


def _through_fade(
    luminances: Sequence[Floats], key: ColourField, spoiled: Collection[int]
) -> Iterator[Floats]:
    """The key is the first frame's. Colours fade as the contrast does, and the flow sees an even one."""
    before, field, chroma = key.luminance, key, key.chroma
    level, contrast = before.mean(), before.std() + 1e-3
    for index, luminance in enumerate(luminances):
        if index and index not in spoiled:
            light = float((luminance.std() + 1e-3) / contrast)
            even = ((luminance - luminance.mean()) / light + level).clip(0, 255)
            before, field = even, field.warped(flow(even, before))
            chroma = field.chroma * min(light, 1)
        yield chroma
