"""A closer look at a photo that has the pixels for it, in which small faces and hands fill whole cells."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from colorize.imageops import Floats, Shape, remapped, resize, scaled, shrink
from colorize.model.features import extract
from colorize.model.prior import predict_prior
from colorize.scene import Scene
from patchmatch.runtime import parallel_map

# The closer look has up to this many times the working size's pixels each way, and a cell has this many.
_CLOSER, _CELL = 1.8, 15
# It must have this many cells squared to be worth its time.
_WORTHWHILE = 36
# Tiles have about this many cells each way, and this many more that they share with a neighbour.
_TILE, _OVERLAP = 24, 4


@dataclass(frozen=True)
class Look:
    """A prior's (2, h, w) paint, with the (h, w) variance and certainty of it."""

    paint: Floats
    variance: Floats
    certainty: Floats


def closer_look(scene: Scene, model_folder: str | None) -> Look | None:
    """Return the networks' answer on overlapping tiles, or None if that would show nothing new."""
    working, pixels = scene.luminance, scene.target.pixels
    # A halftone's own pixels show only its dots.
    factor = 1 if scene.dotted else np.clip((pixels.size / working.size) ** 0.5, 1, _CLOSER)
    grid = scaled(working.shape, factor / _CELL)
    if min(grid) < 2 * _OVERLAP or grid[0] * grid[1] < _WORTHWHILE**2:
        return None
    shape = _CELL * grid[0], _CELL * grid[1]
    if factor == 1:
        detail = resize(working, shape)
    else:  # in the working copy's tones
        detail = shrink(pixels, shape)
        detail = remapped(detail, resize(detail, working.shape), working).clip(0, 255)

    def look(tile: tuple[slice, ...]) -> Floats:
        part = np.ascontiguousarray(detail[*(_times(span, _CELL) for span in tile)])
        own: Shape = tile[0].stop - tile[0].start, tile[1].stop - tile[1].start
        prior = predict_prior(part, extract(part, model_folder, own))
        doubts = resize(np.stack([prior.variance, prior.certainty]), prior.paint.shape[1:])
        return np.concatenate([prior.paint, doubts, np.ones_like(doubts[:1])]) * np.outer(*map(_fade, own))

    tiles, sums = list(product(*map(_spans, grid))), np.zeros((5, 8 * grid[0], 8 * grid[1]), np.float32)
    for tile, planes in zip(tiles, parallel_map(look, tiles), strict=True):
        sums[:, *(_times(span, 8) for span in tile)] += planes
    means = sums[:4] / sums[4]
    return Look(means[:2], means[2], means[3])


def _spans(cells: int) -> list[slice]:
    cuts = np.linspace(0, cells - _OVERLAP, max(1, round(cells / _TILE)) + 1).round().astype(int)
    return [slice(int(start), int(stop) + _OVERLAP) for start, stop in pairwise(cuts)]


def _times(span: slice, factor: int) -> slice:
    return slice(factor * span.start, factor * span.stop)


def _fade(cells: int) -> Floats:
    """Return a tile's weights along one side. They fall over the overlap, so that no seam shows."""
    places = (np.arange(8 * cells, dtype=np.float32) + 0.5) / 8
    weights: Floats = np.minimum(np.minimum(places, cells - places) / _OVERLAP, 1)
    return weights
