"""Pairs of a photo and a reference, of the kinds that users bring, made from single photos."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from colorize.imageops import Floats, chroma_of, luminance_of, resize, smooth
from colorize.model.attention import Likeness
from colorize.model.backbone import PATCH, Backbone
from colorize.model.sight import Sight
from training.features import GRID, Cache
from training.photos import in_grey, read

# The share of each kind. Most users choose their reference with care, and some take what is at hand.
KINDS = {"same": 0.2, "detail": 0.24, "chosen": 0.27, "repainted": 0.17, "alike": 0.08, "unrelated": 0.04}
# A chosen reference is the best in colour of a few of the nearest photos. One that is merely alike is any.
_NEAREST, _LOOKED_AT, _ALIKE = 20, 10, 100
# The cells of a second view's side, and of the shorter side of a half.
_VIEW_CELLS, _HALF_CELLS = 17, 12
# Repainting begins and is whole at these cosines: only like things are the same colour.
_REPAINTED = 0.25, 0.55


@dataclass(frozen=True)
class Shot:
    """A photo's (H, W) luminance, its (2, H, W) chrominance, and what the backbone sees in it."""

    luminance: Floats
    chroma: Floats
    sight: Sight


@dataclass(frozen=True)
class Pairs:
    """Makes a (target, reference) pair for a photo of the cache."""

    files: Sequence[Path]
    cache: Cache
    backbone: Backbone

    def make(self, kind: str, number: int, random: Generator) -> tuple[Shot, Shot]:
        """Return a pair of that kind."""
        maker: Callable[[int, Generator], tuple[Shot, Shot]] = getattr(self, f"_{kind}")
        return maker(number, random)

    def _same(self, number: int, random: Generator) -> tuple[Shot, Shot]:
        """One scene from two places, in another light."""
        photo, strength = np.asarray(read(self.files[number]), np.float32), random.uniform(0.3, 1.6)
        target, reference = (_view(photo, strength, random) for _ in range(2))
        return self._shot(target, in_grey(target, random)), self._shot(_relit(reference, strength, random))

    def _detail(self, number: int, random: Generator) -> tuple[Shot, Shot]:
        """Two halves of one photo."""
        long, short = 2 * _HALF_CELLS * PATCH, _HALF_CELLS * PATCH
        photo = np.asarray(
            read(self.files[number]).resize((long, long), Image.Resampling.LANCZOS), np.float32
        )
        halves = np.split(photo, [short], axis=int(random.random() < 0.85))
        target, reference = halves[:: random.choice([-1, 1])]
        return self._shot(target, in_grey(target, random)), self._shot(reference)

    def _chosen(self, number: int, random: Generator) -> tuple[Shot, Shot]:
        """A like photo whose colours are near those that are wanted."""
        target = self._cached(number)
        others = [
            self._cached(other) for other in random.permutation(self._near(number, _NEAREST))[:_LOOKED_AT]
        ]
        wanted = resize(target.chroma, target.sight.grid).reshape(2, -1)

        def error(other: Shot) -> float:
            closest = Likeness(target.sight, other.sight).cosines.argmax(axis=1)
            offered = resize(other.chroma, other.sight.grid).reshape(2, -1)[:, closest]
            # A dull photo is never far off, but nobody picks it for its colours.
            return float(
                np.hypot(*(offered - wanted)).mean() / (np.hypot(*offered).mean() + np.hypot(*wanted).mean())
            )

        return target, min(others, key=error)

    def _repainted(self, number: int, random: Generator) -> tuple[Shot, Shot]:
        """A like photo whose like things have just the colours that are wanted."""
        target, other = self._cached(number), self._cached(random.choice(self._near(number, _NEAREST)))
        likeness, shape = Likeness(other.sight, target.sight), other.luminance.shape
        ours, theirs = (resize(shot.luminance, (4 * GRID, 4 * GRID)) for shot in (other, target))
        paint, _ = likeness.fetch(resize(target.chroma, theirs.shape), theirs, np.ones_like(theirs), ours)
        closest = likeness.cosines.max(axis=1).reshape(other.sight.grid)
        cover = smooth(
            resize(np.interp(closest, _REPAINTED, (0, 1)).astype(np.float32), shape), other.luminance, 8, 30
        )
        return target, Shot(
            other.luminance, other.chroma + cover * (resize(paint, shape) - other.chroma), other.sight
        )

    def _alike(self, number: int, random: Generator) -> tuple[Shot, Shot]:
        return self._cached(number), self._cached(random.choice(self._near(number, _ALIKE)))

    def _unrelated(self, number: int, random: Generator) -> tuple[Shot, Shot]:
        return self._cached(number), self._cached(random.choice(self._near(number, len(self.files))))

    def _near(self, number: int, count: int) -> list[int]:
        order = np.argsort(-self.cache.gists @ self.cache.gists[number])
        return list(order[order != number][:count])

    def _cached(self, number: int) -> Shot:
        grey, chroma = (planes[number].astype(np.float32) for planes in (self.cache.grey, self.cache.chroma))
        return Shot(grey, chroma, Sight(np.array(self.cache.features[number]), (GRID, GRID)))

    def _shot(self, pixels: Floats, grey: Floats | None = None) -> Shot:
        luminance = luminance_of(pixels) if grey is None else grey
        grid = luminance.shape[0] // PATCH, luminance.shape[1] // PATCH
        return Shot(
            luminance, chroma_of(pixels), Sight(self.backbone(luminance, grid).astype(np.float16), grid)
        )


def _view(photo: Floats, strength: float, random: Generator) -> Floats:
    """Return a square of the photo, turned, sheared and bent as by parallax."""
    side = _VIEW_CELLS * PATCH
    span = min(photo.shape[:2]) * random.uniform(0.55, 0.9)
    centre = [random.uniform(span / 2, length - span / 2) for length in photo.shape[:2]]
    places = np.indices((side, side)) / (side - 1) - 0.5
    places = np.einsum("ij,jyx->iyx", np.eye(2) + random.normal(0, 0.07 * strength, (2, 2)), places)
    for knots, bend in ((3, 0.03), (9, 0.01)):
        places += resize(
            random.normal(0, bend * strength, (2, knots, knots)).astype(np.float32), (side, side)
        )
    places = span * places + np.reshape(centre, (2, 1, 1))
    planes = [
        ndimage.map_coordinates(plane, places, order=2, mode="mirror") for plane in photo.transpose(2, 0, 1)
    ]
    return np.dstack(planes).clip(0, 255)


def _relit(pixels: Floats, strength: float, random: Generator) -> Floats:
    """Return the photo under another exposure and white balance, with some noise."""
    gains = np.exp(random.normal(0, 0.1 * strength) + random.normal(0, 0.015 * strength, 3))
    relit = 255 * (pixels / 255) ** np.exp(random.normal(0, 0.1 * strength)) * gains
    return np.asarray(relit + random.normal(0, 1.5, (*pixels.shape[:2], 1)), np.float32).clip(0, 255)
