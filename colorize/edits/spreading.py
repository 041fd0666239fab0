"""Spreading each stroke over the object on which it lies."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial.distance import cdist

from colorize.edits.barriers import barriers
from colorize.edits.kinship import Knowledge, strangers, unlike
from colorize.edits.strokes import Strokes
from colorize.imageops import (
    Floats,
    colour_lines,
    distance_from,
    enlarge,
    interpolate,
    on_links,
    resize,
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
# On what the model takes for another thing, a pixel counts as so many, and walks get no further. A wall would
# dam them up before it, and a drain would draw them off the painted thing.
_ON_STRANGERS = 300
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


def spread(
    strokes: Strokes, luminance: Floats, result: Floats, few: int, knowledge: Knowledge | None = None
) -> tuple[Floats, Floats]:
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
    sure = knowledge.sureness(shape) if knowledge else np.ones_like(grey)
    ties, lengths = barriers(grey, structure, sure * before)
    distance = distance_from(seeds, lengths)
    lonely = 1 / (1 + (ndimage.label(cover > 0, _TOUCHING)[1] / few) ** 2)
    at_seeds = np.stack([*paint, *before, ((paint - before) ** 2).sum(axis=0), grey])
    loss = _LOSS * lonely * sure
    if knowledge:
        strange = strangers(knowledge.meaning, seeds, before, sure, distance)
        wider = _ON_STRANGERS ** (lonely * strange)
        # Another thing keeps the paint out, however unsure its own colour is.
        ties, loss = ties / on_links(wider), _LOSS * lonely * np.maximum(sure, strange) * wider
    carried, arrived = interpolate(at_seeds, np.float32(_PULL) * seeds, ties, loss)
    wanted, found, error, lit = carried[:2], carried[2:4], carried[4], carried[5]
    reach = np.clip((arrived - _SOME) / (_MOST - _SOME), 0, 1)

    away = 1 - np.exp(-distance / _NEAR)
    beyond = 1 - np.exp(-np.maximum(distance - _FIRST_EDGES, 0) / _BEYOND)
    if knowledge:  # a face may be like what one stroke lies on, and be reached by another
        reach *= 1 - lonely * beyond * unlike(sure * np.hypot(*(before - found)))
    dimmed = np.minimum((grey + _BLACK) / (lit.clip(0) + _BLACK), 1) ** (_IN_SHADOW * away)
    kept = away / (1 + (error / _WRONG**2) ** 2)
    change = dimmed * wanted + kept * (before - dimmed * found) - before
    # Among many strokes, and past the first edges, what a place looks like says more than what it touches.
    change += _BY_LOOKS * (1 - lonely) * beyond * (dimmed * _by_looks(seeds, paint, before, grey) - change)

    corrected = result + enlarge(colour_lines(reach * change, grey), luminance, luminance.shape)
    return corrected, resize(reach, luminance.shape)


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
