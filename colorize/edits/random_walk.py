"""Spreading strokes without the model: by a random walk, which outlines and changes of colour stop."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial.distance import cdist

from colorize.edits.strokes import Strokes
from colorize.imageops import (
    Floats,
    blur,
    colour_lines,
    distance_from,
    enlarge,
    interpolate,
    on_links,
    resize,
    shadow_gain,
    steps,
    working_shape,
)
from colorize.restore import denoise

# Strokes spread on about this many pixels squared, where the linear system is still quick to solve.
_SIZE = 224
# Fur and foliage are no outlines, so those are read from a copy that is denoised at this strength.
_UNTEXTURED = 20
# A stroke's seeds are covered at least this well beside their neighbours. Each pulls like so many links.
_COVERED, _PULL = 0.7, 10
# At this rate of loss, a random walk crosses a clear sky but seldom an outline. A stroke begins to count
# where the first share of the walks reach it, and rules from the second on.
_LOSS, _SOME, _MOST = 1e-5, 0.25, 0.65
# Along a path, the paint gives way to the thing's own shades over the first length. The first edges lie at
# the second, and are left behind over the third.
_NEAR, _FIRST_EDGES, _BEYOND = 2, 4, 3
# Chrominance falls in shadow as this power of the light, in which black counts as so many levels.
_IN_SHADOW, _BLACK = 0.7, 10
# A result that was further than this many levels from the paint was wrong, and so were its shades.
_WRONG = 20
# The most that looks count for beside touch.
_BY_LOOKS = 0.62
# Looks are unlike at these differences: of place, in pixels, and of luminance and colour, in levels.
_FAR, _LIGHTER, _OTHER_COLOUR = 100, 40, 14
# Kriging's covariance has this much that all places share, and this much noise. So many seeds are enough.
_SHARED, _NUGGET, _KNOWN = 0.3, 0.2, 250
# Paint within this many levels is one colour. Its pixels lie on one thing within so many levels of luminance.
_ONE_PAINT, _ONE_THING = 16, 20
# A thing that has under this share of what the stroke's main thing has was painted by a slip.
_SLIP = 0.3
_TOUCHING = np.ones((3, 3))

# A change of colour where the photo is flat is the rim of a blotch, and counts for only this share. It counts
# in full beside a step of about so many levels.
_ON_FLAT, _BORNE_OUT = 0.2, 10
# For a random walk, a step in the texture and one in colour count for so much beside one in the outlines.
_TEXTURE, _COLOUR = 0.6, 5
# Its tie falls as the cube of the step beyond this many levels, but never to nothing.
_SLIGHT, _WEAKEST = 1.5, 1e-7
# For a path, colour counts for less, steps under so many levels are shading, and no link has no length.
_COLOUR_ON_PATH, _SHADING, _FLAT = 1.8, 0.4, 0.03


def walk(strokes: Strokes, luminance: Floats, result: Floats, few: int) -> tuple[Floats, Floats]:
    """Return the corrected chrominance and, from 0 to 1, how fully the strokes reach each pixel.

    More than a `few` strokes hold each other in check, so each may go further.
    """
    if not strokes.cover.any():  # they lie on another print
        return result, np.zeros_like(luminance)
    shape = working_shape(luminance.shape, _SIZE)
    grey, before, cover = resize(luminance, shape), resize(result, shape), resize(strokes.cover, shape)
    paint = resize(strokes.chroma * strokes.cover, shape) / np.maximum(cover, 1e-9)
    structure = denoise(grey, _UNTEXTURED)
    seeds = _on_object((cover > 0) & (cover >= _COVERED * ndimage.maximum_filter(cover, 3)), structure, paint)
    ties, lengths = _barriers(grey, structure, before)
    distance = distance_from(seeds, lengths)
    lonely = 1 / (1 + (ndimage.label(cover > 0, _TOUCHING)[1] / few) ** 2)
    at_seeds = np.stack([*paint, *before, ((paint - before) ** 2).sum(axis=0), grey])
    carried, arrived = interpolate(
        at_seeds, np.float32(_PULL) * seeds, ties, _LOSS * lonely * np.ones_like(grey)
    )
    wanted, found, error, lit = carried[:2], carried[2:4], carried[4], carried[5]
    reach = np.clip((arrived - _SOME) / (_MOST - _SOME), 0, 1)

    away = 1 - np.exp(-distance / _NEAR)
    beyond = 1 - np.exp(-np.maximum(distance - _FIRST_EDGES, 0) / _BEYOND)
    dimmed = np.minimum((grey + _BLACK) / (lit.clip(0) + _BLACK), 1) ** (_IN_SHADOW * away)
    kept = away / (1 + (error / _WRONG**2) ** 2)
    change = dimmed * wanted + kept * (before - dimmed * found) - before
    # Among many strokes, and past the first edges, what a place looks like says more than what it touches.
    change += _BY_LOOKS * (1 - lonely) * beyond * (dimmed * _by_looks(seeds, paint, before, grey) - change)

    corrected = result + enlarge(colour_lines(reach * change, grey), luminance, luminance.shape)
    return corrected, resize(reach, luminance.shape)


def _barriers(grey: Floats, structure: Floats, chroma: Floats) -> tuple[Floats, Floats]:
    """Return, for each link between pixels, how freely a random walk crosses it and its length for a path.

    `structure` is the luminance `grey` without its texture.
    """
    local_step = blur(ndimage.morphological_gradient(structure, 3), 1)
    colour = steps(chroma) * on_links(np.minimum(_ON_FLAT + local_step / _BORNE_OUT, 1))
    outline = steps(structure) * shadow_gain(structure)
    for_walk = np.hypot(outline + _TEXTURE * steps(grey), _COLOUR * colour)
    for_path = np.hypot(outline, _COLOUR_ON_PATH * colour)
    return np.hypot(1, for_walk / _SLIGHT) ** -3 + _WEAKEST, np.maximum(for_path - _SHADING, 0) + _FLAT


def _on_object(painted: NDArray[np.bool_], structure: Floats, paint: Floats) -> NDArray[np.bool_]:
    """Leave out where a stroke overshoots: the few of its pixels that lie on another luminance."""
    kept = painted.copy()
    labels, _ = ndimage.label(painted, _TOUCHING)
    for stroke in ndimage.value_indices(labels, ignore_value=0).values():
        # Strokes of different colours may touch, and each is judged by itself: they sort far apart.
        colours = np.unique(np.rint(paint[:, *stroke] / _ONE_PAINT), axis=1, return_inverse=True)[1]
        order = 2 * 255 * colours + structure[stroke]
        ranked = np.sort(order)
        alike = np.searchsorted(ranked, order + _ONE_THING) - np.searchsorted(ranked, order - _ONE_THING)
        kept[stroke] = alike >= _SLIP * ndimage.maximum(alike, colours, colours)
    return kept


def _by_looks(seeds: NDArray[np.bool_], paint: Floats, before: Floats, grey: Floats) -> Floats:
    """Return the change as kriging predicts it from the seeds, by place, luminance and present colour."""
    looks = np.dstack([*(np.indices(grey.shape) / _FAR), grey / _LIGHTER, *(before / _OTHER_COLOUR)])
    known = np.flatnonzero(seeds)
    known = known[:: 1 + len(known) // _KNOWN]
    theirs = looks.reshape(grey.size, -1)[known]

    def covariance(points: NDArray[np.float64]) -> NDArray[np.float64]:
        values: NDArray[np.float64] = np.exp(-cdist(points, theirs)) + _SHARED
        return values

    changes = (paint - before).reshape(2, -1)[:, known].T
    weights = np.linalg.solve(covariance(theirs) + _NUGGET * np.eye(len(known)), changes)
    return np.stack([(covariance(row) @ weights).T for row in looks], axis=1, dtype=np.float32)
