"""Finding one key frame's things again in another: by the flow, and by the model's features.

The flow is exact where it holds, and breaks at an occlusion, a cut or a quick turn. Features know a thing
wherever it stands, but only at a few cells. What either finds of a thing is spread through the embedding to
all of it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from colorize.film.flow import enlarged, flow, identity, inverse, long_range_flow, resized, shape_for, warp
from colorize.film.propagate import ColourField
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, Shape, halve
from colorize.model.features import normalise
from colorize.model.paint import affinity, distances
from colorize.model.prediction import Prediction

# The variance that a colour gains from key to key: in any case, and for each squared pixel by which the way
# back misses the start. Over so many frames the flow is often wrong, which that reveals.
_PER_LEAP, _PER_MISS, _LOST = 3, 1, 1000
# The flow is half trusted where it has added this much variance.
_HALF_TRUSTED = 30
# A cell's best match counts from the first cosine on, and from the second as much as a place that the flow
# has found. If that match has a better one of its own, it counts by this share.
_ALIKE, _SAME, _ONE_WAY = 0.5, 0.85, 0.3
# A thing is half known if this share of it has been found, and so many cells more.
_KNOWN_SHARE, _KNOWN_CELLS = 0.04, 0.04


@dataclass(frozen=True)
class KeyFeatures:
    """What the model saw in a key frame: (rows, columns, 384) unit `tokens`, and a (D, h, w) `embedding`."""

    tokens: Floats
    embedding: Floats

    @classmethod
    def of(cls, prediction: Prediction) -> Self:
        return cls(prediction.features.semantic, halve(prediction.embedding))

    @classmethod
    def load(cls, path: Path) -> Self | None:
        """Read what `save` wrote. A frame that the model has not seen has no file."""
        if not path.exists():
            return None
        with np.load(path) as saved:
            return cls(saved["tokens"].astype(np.float32), saved["embedding"].astype(np.float32))

    def save(self, path: Path) -> None:
        """Write them whole or not at all."""
        with atomic_write(path) as file:
            np.savez(file, tokens=self.tokens.astype(np.float16), embedding=self.embedding.astype(np.float16))

    @property
    def centres(self) -> Floats:
        """(cells, 2), as shares of the width and the height."""
        return _centres(self.tokens.shape[:2])

    @property
    def summary(self) -> Floats:
        """A unit vector for the whole frame."""
        return normalise(self.tokens.mean(axis=(0, 1)))


class Matches(NamedTuple):
    """For each of a frame's cells, its place in another, as shares of the width and height, and a weight."""

    places: Floats
    weights: Floats


class Chain(NamedTuple):
    """The flow from one frame to a later one, and back, followed through every frame between them."""

    forth: Floats
    back: Floats

    @classmethod
    def through(cls, luminances: Iterable[Floats]) -> Self:
        """It is followed at half the size, where a step costs a quarter. `carried` mends its detail."""
        frames = iter(luminances)
        first = next(frames)
        shape = len(first), first.shape[1]
        small = shape_for(*shape, first.size / 4)
        before = resized(first, small)
        forth = back = identity(before.shape)
        for luminance in (resized(frame, small) for frame in frames):
            step = flow(luminance, before)
            before, forth, back = luminance, _followed(forth, inverse(step)), _followed(step, back)
        return cls(enlarged(forth, shape), enlarged(back, shape))

    @classmethod
    def load(cls, path: Path) -> Self | None:
        """Read what `save` wrote, if it did."""
        if not path.exists():
            return None
        moves = np.load(path)
        return cls(*(moves + identity(moves.shape[1:3])))

    def save(self, path: Path) -> None:
        """Write it whole or not at all. Displacements are small, and so exact enough in 16 bits."""
        with atomic_write(path) as file:
            np.save(file, (np.array(self) - identity(self.forth.shape[:2])).astype(np.float16))

    def reversed(self) -> "Chain":
        return Chain(self.back, self.forth)


def carried(source: ColourField, luminance: Floats, chain: Chain | None) -> tuple[ColourField, Floats]:
    """Return the source as it lies on another frame, and the (H, W) trust in that, from 0 to 1.

    `chain` leads from the source's frame to the other. It follows what moves, but creeps at outlines, so each
    pixel takes it or a direct search, whichever fits better.
    """
    direct = Chain(long_range_flow(source.luminance, luminance), long_range_flow(luminance, source.luminance))
    best: tuple[Floats, Floats, Floats] | None = None
    for forth, back in (direct, chain) if chain else (direct,):
        miss = np.square(warp(forth, back) - identity(luminance.shape)).sum(axis=2)
        field = source.warped(back)
        field.planes[..., 3] += np.minimum(_PER_LEAP + _PER_MISS * miss, _LOST)
        variance = field.variance_on(luminance)
        added = variance - warp(source.variance, back)
        if best is None:
            best = field.planes, variance, added
        else:
            better = added < best[2]
            for kept, new in zip(best, (field.planes, variance, added), strict=True):
                kept[better] = new[better]
    assert best
    return ColourField.of(luminance, ColourField(best[0]).chroma, best[1]), 1 / (
        1 + (best[2] / _HALF_TRUSTED) ** 3
    )


def flow_matches(ours: KeyFeatures, trust: Floats) -> Matches:
    """Return the cells' own places, for reading what has been `carried` there."""
    return Matches(ours.centres, values_at(trust, ours.centres))


def feature_matches(ours: KeyFeatures, theirs: KeyFeatures) -> Matches:
    """Return each cell's most alike."""
    mean = (ours.tokens.mean(axis=(0, 1)) + theirs.tokens.mean(axis=(0, 1))) / 2  # it makes all look alike
    one, other = (normalise(each.tokens - mean).reshape(-1, len(mean)) for each in (ours, theirs))
    cosines = one @ other.T
    best = cosines.argmax(axis=1)
    mutual = cosines.argmax(axis=0)[best] == np.arange(len(best))
    weights = ((cosines.max(axis=1) - _ALIKE) / (_SAME - _ALIKE)).clip(0, 1) * np.where(mutual, 1, _ONE_WAY)
    return Matches(theirs.centres[best], weights)


def values_at(planes: Floats, places: Floats) -> Floats:
    """Return the values of (H, W) or (H, W, C) planes at those places."""
    columns, rows = (places * planes.shape[1::-1]).astype(int).T
    values: Floats = planes[rows, columns]
    return values


def spread(
    features: KeyFeatures, values: Sequence[Floats], weights: Sequence[Floats], reach: float | None = None
) -> tuple[Floats, Floats]:
    """Return each pixel's (C, h, w) mean over its own thing, and how well that is known, from 0 to 1.

    Each source gives (cells, C) values and their weights. With a `reach`, in shares of the frame, nearer
    cells count for more.
    """
    embedding, cells = np.moveaxis(features.embedding, 0, -1), features.centres
    shape = embedding.shape[:2]
    ties = affinity(distances(embedding.reshape(-1, embedding.shape[2]), values_at(embedding, cells)))
    ties *= ties
    ties *= ties  # a small thing must not be outvoted by the faint ties of a large one
    if reach:
        ties /= 1 + (distances(_centres(shape), cells) / reach) ** 4
    totals = np.einsum("snc,sn->nc", values, weights), np.sum(weights, axis=0), np.ones(len(cells))
    *sums, found, size = (ties @ np.column_stack(totals).astype(np.float32)).T
    known = found**2 / (found**2 + (_KNOWN_SHARE * size + _KNOWN_CELLS) ** 2)
    return (sums / (found + 1e-9)).reshape(-1, *shape), known.reshape(shape)


def _centres(shape: Shape) -> Floats:
    centres: Floats = ((identity(shape) + 0.5) / np.array(shape[::-1], np.float32)).reshape(-1, 2)
    return centres


def _followed(first: Floats, then: Floats) -> Floats:
    """Displacements are warped, and not positions, so that what has left the frame stays outside."""
    return first + warp(then - identity(then.shape[:2]), first)
