"""The gate's examples: a photo and a reference, of the kinds that users bring, made from single photos.

PatchMatch has really run on each. That does not depend on the colour network, so they are kept on disk.
"""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from colorize import Settings
from colorize.imagefile import Photo
from colorize.imageops import Floats, chroma_of, halve, luminance_of, resize, smooth, to_rgb
from colorize.matching import Proposal, View, views
from colorize.model.backbone import WIDTH, Backbone
from colorize.model.features import Attention, Features, normalise
from colorize.model.gate import match
from colorize.model.prior import CELL
from colorize.scene import Reference
from training.ageing import in_grey
from training.data import Crop

# The share of each kind. Most users choose their reference with care, and some take what is at hand.
KINDS = {
    "same": 0.16,
    "moved": 0.1,
    "detail": 0.22,
    "chosen": 0.25,
    "repainted": 0.15,
    "alike": 0.08,
    "unrelated": 0.04,
}
# A chosen reference is the best in colour of a few of the nearest photos. One that is merely alike is any.
_NEAREST, _LOOKED_AT, _ALIKE = 20, 10, 100
# The cells of a second view's side, and of the shorter side of a half.
_VIEW_CELLS, _HALF_CELLS = 16, 11
# Repainting begins and is whole at these cosines: only like things are the same colour.
_REPAINTED = 0.25, 0.55
# Each pair gets two of these. The preset has the first two, and the gate should suit other lists as well.
_CRITERIA = "outlines", "shapes", "texture"


@dataclass(frozen=True)
class Shot:
    """A photo's (H, W) luminance, its (2, H, W) chrominance, and the backbone's features of it."""

    luminance: Floats
    chroma: Floats
    features: Features

    def packed(self) -> "Shot":
        """Return it as small as the gate allows: colours on the density's grid, tokens in 16 bits."""
        chroma, grid = halve(halve(self.chroma)), self.features.grid
        return Shot(self.luminance, chroma, Features(self.features.tokens.astype(np.float16), grid))


@dataclass(frozen=True)
class Example:
    """A pair, with PatchMatch's proposals and its view of the reference on the density's grids."""

    kind: str
    target: Shot
    reference: Shot
    proposals: list[Proposal]
    view: View


class Pairs:
    """Makes examples, with references from a `library` of crops."""

    def __init__(self, library: Sequence[Crop], backbone: Backbone, folder: Path) -> None:
        self._library, self._backbone, self._folder = library, backbone, folder
        self._summaries = normalise(np.stack([crop.load()["summary"][-WIDTH:].copy() for crop in library]))

    def example(self, crop: Crop, number: int) -> Example:
        """Return that one of a crop's examples, after making it if it is not in the folder."""
        path = self._folder / f"{crop.path.name}-{number}.pickle"
        if not path.exists():
            made = self._make(crop, np.random.default_rng([int(crop.photo.digest, 16), crop.number, number]))
            self._folder.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".tmp").write_bytes(pickle.dumps(made))
            path.with_suffix(".tmp").replace(path)
        kept: Example = pickle.loads(path.read_bytes())
        return kept

    def _make(self, crop: Crop, random: Generator) -> Example:
        kind = str(random.choice(list(KINDS), p=list(KINDS.values())))
        maker: Callable[[Crop, Generator], tuple[Shot, Shot]] = getattr(self, f"_{kind}")
        target, source = maker(crop, random)
        reference = Reference(Photo(to_rgb(source.luminance, source.chroma)))
        criteria = [str(name) for name in random.choice(_CRITERIA, 2, replace=False, p=[0.45, 0.45, 0.1])]
        align = kind in ("same", "moved") or bool(random.random() < 0.1)  # other scenes hardly ever align
        settings = Settings.preset("semantic", criteria=[*criteria, "semantic"], align=align)
        seen = views(target.luminance, reference, settings)
        found = match(target.luminance, reference, seen, target.features, source.features, settings)

        def reduced(planes: Floats) -> Floats:
            return resize(planes, (planes.shape[-2] // 4, planes.shape[-1] // 4))

        proposals = [
            Proposal(each.name, reduced(each.chroma), reduced(each.weight)) for each in found.proposals
        ]
        grey = reduced(found.view.luminance)
        view = View(grey, reduced(found.view.chroma), np.ones(grey.shape, bool), False, resize)
        return Example(kind, target.packed(), source.packed(), proposals, view)

    def _same(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        """One scene from two places, in another light."""
        photo, strength = np.asarray(crop.photo.read(), np.float32), random.uniform(0.3, 1.6)
        target, reference = (_view(photo, strength, random) for _ in range(2))
        return self._shot(target, in_grey(target, random)), self._shot(_relit(reference, strength, random))

    def _moved(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        """Two frames of a film: the camera has panned, and something in front has moved and turned."""
        other = self._library[int(random.integers(len(self._library)))]
        photo, front = (np.asarray(each.photo.read(), np.float32) for each in (crop, other))
        reference, thing = (_view(each, 0, random) for each in (photo, front))
        places = np.indices(thing.shape[:2]) / (len(thing) - 1) - 0.5
        outline = (np.hypot(*(places / random.uniform(0.08, 0.35, (2, 1, 1)))) < 1)[..., None]
        layer = np.dstack([thing, outline]).astype(np.float32)
        target = _bent(reference, random.uniform(0, 1) ** 2, random)
        frames = []
        for scene in (target, reference):
            placed = _bent(layer, 2, random, "constant")
            frames.append(scene + placed[..., 3:] * (placed[..., :3] - scene))
        return self._shot(frames[0]), self._shot(frames[1])

    def _detail(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        """Two halves of one photo."""
        side = 2 * _HALF_CELLS * CELL
        photo = np.asarray(crop.photo.read().resize((side, side), Image.Resampling.BICUBIC), np.float32)
        halves = np.split(photo, 2, axis=int(random.random() < 0.85))
        target, reference = halves[:: random.choice([-1, 1])]
        return self._shot(target, in_grey(target, random)), self._shot(reference)

    def _chosen(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        """A like photo whose colours are near those that are wanted."""
        target, near = _cached(crop), self._near(crop, _NEAREST, random)
        wanted = resize(target.chroma, target.features.grid).reshape(2, -1)

        def error(other: Shot) -> float:
            closest = Attention(target.features, other.features).cosines.argmax(axis=1)
            offered = resize(other.chroma, other.features.grid).reshape(2, -1)[:, closest]
            # A dull photo is never far off, but nobody picks it for its colours.
            strength = np.hypot(*offered).mean() + np.hypot(*wanted).mean()
            return float(np.hypot(*(offered - wanted)).mean() / strength)

        return target, min(map(_cached, near[:_LOOKED_AT]), key=error)

    def _repainted(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        """A like photo whose like things have just the colours that are wanted."""
        target, other = _cached(crop), _cached(self._near(crop, _NEAREST, random)[0])
        attention, shape = Attention(other.features, target.features), other.luminance.shape
        ours, theirs = (halve(halve(shot.luminance)) for shot in (other, target))
        paint, _ = attention.attend(halve(halve(target.chroma)), theirs, np.ones_like(theirs), ours)
        closest = attention.cosines.max(axis=1).reshape(other.features.grid)
        cover = resize(np.interp(closest, _REPAINTED, (0, 1)).astype(np.float32), shape)
        change = smooth(cover, other.luminance, 8, 30) * (resize(paint, shape) - other.chroma)
        return target, replace(other, chroma=other.chroma + change)

    def _alike(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        return _cached(crop), _cached(self._near(crop, _ALIKE, random)[0])

    def _unrelated(self, crop: Crop, random: Generator) -> tuple[Shot, Shot]:
        return _cached(crop), _cached(self._near(crop, len(self._library), random)[0])

    def _near(self, crop: Crop, count: int, random: Generator) -> list[Crop]:
        """Return the `count` likest crops of other photos, shuffled."""
        order = np.argsort(-self._summaries @ crop.load()["summary"][-WIDTH:])
        others = [self._library[number] for number in order if self._library[number].photo != crop.photo]
        return [others[number] for number in random.permutation(min(count, len(others)))]

    def _shot(self, pixels: Floats, grey: Floats | None = None) -> Shot:
        luminance = luminance_of(pixels) if grey is None else grey
        grid = luminance.shape[0] // CELL, luminance.shape[1] // CELL
        return Shot(luminance, chroma_of(pixels), Features(self._backbone(luminance, grid), grid))


def _cached(crop: Crop) -> Shot:
    record, cells = crop.load(), crop.photo.recipe.cells
    tokens = np.concatenate([record["summary"][None], record["offset"] + record["scale"] * record["tokens"]])
    grey = record["grey"].astype(np.float32)
    chroma = resize(record["chroma"].astype(np.float32), (CELL * cells, CELL * cells))
    return Shot(grey, chroma, Features(tokens, (cells, cells)))


def _view(photo: Floats, strength: float, random: Generator) -> Floats:
    """Return a square of the photo, turned, sheared and bent as by parallax."""
    side = _VIEW_CELLS * CELL
    span = min(photo.shape[:2]) * random.uniform(0.55, 0.9)
    centre = [random.uniform(span / 2, length - span / 2) for length in photo.shape[:2]]
    return _sampled(
        photo, span * _distorted(side, strength, random) + np.reshape(centre, (2, 1, 1)), "mirror"
    )


def _bent(square: Floats, strength: float, random: Generator, beyond: str = "mirror") -> Floats:
    """Return a square picture as `_view` distorts it, and shifted."""
    places = _distorted(len(square), strength, random) + 0.5 + random.normal(0, 0.07 * strength, (2, 1, 1))
    return _sampled(square, (len(square) - 1) * places, beyond)


def _distorted(side: int, strength: float, random: Generator) -> Floats:
    """Return (2, side, side) places, from about −0.5 to 0.5."""
    places = np.indices((side, side)) / (side - 1) - 0.5
    places = np.einsum("ij,jyx->iyx", np.eye(2) + random.normal(0, 0.07 * strength, (2, 2)), places)
    for knots, bend in ((3, 0.03), (9, 0.01)):
        places += resize(
            random.normal(0, bend * strength, (2, knots, knots)).astype(np.float32), (side, side)
        )
    return np.asarray(places, np.float32)


def _sampled(pixels: Floats, places: Floats, beyond: Any) -> Floats:
    planes = [
        ndimage.map_coordinates(plane, places, order=1, mode=beyond) for plane in pixels.transpose(2, 0, 1)
    ]
    return np.dstack(planes).clip(0, 255)


def _relit(pixels: Floats, strength: float, random: Generator) -> Floats:
    """Return the photo under another exposure and white balance, with some noise."""
    gains = np.exp(random.normal(0, 0.1 * strength) + random.normal(0, 0.015 * strength, 3))
    relit = 255 * (pixels / 255) ** np.exp(random.normal(0, 0.1 * strength)) * gains
    return np.asarray(relit + random.normal(0, 1.5, (*pixels.shape[:2], 1)), np.float32).clip(0, 255)
