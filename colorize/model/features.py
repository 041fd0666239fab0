"""The backbone's features of a photo, and what they say of two photos: which things and photos are alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colorize.imageops import Floats, Shape, halve, resize, scaled, smooth
from colorize.matching import View
from colorize.model.backbone import WIDTH
from colorize.model.loading import load_backbone
from colorize.scene import Reference
from patchmatch.runtime import parallel_map

# The backbone sees at most about this many cells squared. More are slower, and give no better colours.
_MOST_CELLS = 22
# A cell covers at least this many pixels each way, and a thumbnail has this many cells squared.
_LEAST_CELL, _THUMBNAIL = 14.75, 11
# A guide has this many principal terms, and weighs about as much as the rest of a descriptor.
_GUIDE_TERMS, _GUIDE_WEIGHT = 24, 15
# At this temperature a cell attends to a handful of the reference's: enough to steady it, all of one thing.
_TEMPERATURE = 0.035
# A cell often covers two things, so its colours are tallied at these luminances, each this many levels wide.
_LEVELS, _LEVEL_WIDTH = np.linspace(0, 255, 9, dtype=np.float32)[:, None, None], 24
# A pale face takes after a dark one: this share of their difference, within (reach, edge), is evened.
_RELATIVE, _THING = 0.85, (6, 25)


@dataclass(frozen=True)
class Features:
    """The backbone's (1 + rows·columns, 1152) tokens: of the whole photo, and of each cell of the grid."""

    tokens: Floats
    grid: Shape

    @cached_property
    def semantic(self) -> Floats:
        """(rows, columns, 384), the last layer at unit length. Like things have a high cosine."""
        return normalise(self.tokens[1:, -WIDTH:]).reshape(*self.grid, WIDTH)


def extract(luminance: Floats, model_folder: str | None, grid: Shape | None = None) -> Features:
    """Run the backbone on an (H, W) luminance, by default with as many cells as suit its size."""
    grid = grid or _grid(luminance, _MOST_CELLS)
    return Features(load_backbone(model_folder)(luminance, grid), grid)


class Attention:
    """From a target's cells to the like cells of a reference."""

    def __init__(self, ours: Features, theirs: Features) -> None:
        # Their common mean would make everything look alike.
        mean = (ours.semantic.mean(axis=(0, 1)) + theirs.semantic.mean(axis=(0, 1))) / 2
        self._grids = ours.grid, theirs.grid
        self._ours, self._theirs = normalise(ours.semantic - mean), normalise(theirs.semantic - mean)

    @cached_property
    def cosines(self) -> Floats:
        """(target's cells, reference's cells)."""
        return _flat(self._ours) @ _flat(self._theirs).T

    def guides(self, target: Floats, views: Sequence[View]) -> list[Floats]:
        """Return a descriptor part, for the target and each view, that holds PatchMatch to like things."""
        both = np.concatenate([_flat(self._ours), _flat(self._theirs)])
        axes = np.linalg.eigh(both.T @ both)[1][:, -_GUIDE_TERMS:]
        ours, theirs = (
            np.moveaxis(_GUIDE_WEIGHT * normalise(grid @ axes), -1, 0) for grid in (self._ours, self._theirs)
        )
        carried = [view.carry(theirs, halve(view.luminance).shape) for view in views]
        return [resize(ours, halve(target).shape), *carried]

    def attend(self, planes: Floats, theirs: Floats, opaque: Floats, ours: Floats) -> tuple[Floats, Floats]:
        """Return the mean of the reference's (K, h, w) planes over like things of like luminance.

        `theirs` and `opaque` are (h, w), and the result has the shape of `ours`, the target's luminance. The
        second result says how much was found at each place's own luminance, from 0 to 1.
        """
        our_grid, their_grid = self._grids
        usable = resize(opaque, their_grid).ravel() > 0
        weights = softmax(np.where(usable, self.cosines, -3) / _TEMPERATURE)

        def attended(values: Floats) -> Floats:
            cells = resize(values, their_grid).reshape(-1, weights.shape[1]) @ weights.T
            return cells.reshape(*values.shape[:-2], *our_grid)

        lighter = resize(attended(theirs) - resize(ours, our_grid), ours.shape)
        level = (ours + _RELATIVE * smooth(lighter, ours, *_THING)).clip(0, 255)
        nearness = opaque / (1 + ((theirs - _LEVELS) / _LEVEL_WIDTH) ** 2) ** 3
        by_level = resize(attended(np.stack([nearness, *(plane * nearness for plane in planes)])), ours.shape)
        sums = np.einsum("klyx,lyx->kyx", by_level, np.maximum(1 - np.abs(level - _LEVELS) / _LEVELS[1], 0))
        return sums[1:] / sums[0], sums[0]


def semantic_distance(target: Floats, references: Sequence[Reference], model_folder: str | None) -> Floats:
    """Return (references, cells): how badly each one would serve each part of the target."""
    others = parallel_map(lambda reference: reference.features(_of_reference, model_folder), references)
    ours = _of_thumbnail(target, model_folder)

    def against(theirs: Floats) -> Floats:
        # A photo with something of everything has a likeness for any part, so the way back counts too.
        cosines = ours @ theirs.T
        parts = cosines[1:, 1:]
        likeness: Floats = parts.max(axis=1) + parts.max(axis=0).mean() + cosines[0, 0]
        return -likeness

    return np.stack([against(theirs) for theirs in others])


def softmax(logits: Floats, axis: int = -1) -> Floats:
    """Return shares in proportion to exp(logits). A floor keeps denormals out."""
    shares: Floats = np.exp(np.maximum(logits - logits.max(axis=axis, keepdims=True), -25))
    shares /= shares.sum(axis=axis, keepdims=True)
    return shares


def normalise(vectors: Floats) -> Floats:
    """Return the vectors along the last axis at unit length."""
    units: Floats = vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-6)
    return units


def _of_reference(reference: Reference, model_folder: str | None) -> Floats:
    return _of_thumbnail(reference.luminance, model_folder)


def _of_thumbnail(luminance: Floats, model_folder: str | None) -> Floats:
    return normalise(extract(luminance, model_folder, _grid(luminance, _THUMBNAIL)).tokens[:, -WIDTH:])


def _grid(luminance: Floats, cells: int) -> Shape:
    """Return a grid of the photo's proportions, with at most about `cells` squared."""
    rows, columns = scaled(luminance.shape, min(cells / luminance.size**0.5, 1 / _LEAST_CELL))
    return min(rows, cells**2), min(columns, cells**2)


def _flat(grid: Floats) -> Floats:
    return grid.reshape(-1, grid.shape[-1])
