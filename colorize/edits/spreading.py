"""Spreading each stroke through the model's embedding, over all that has the paint on which it lies."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from colorize.edits.strokes import Strokes
from colorize.imageops import Floats, distance_from, resize, shadow_gain, smooth, steps
from colorize.model.paint import REACH, shade
from colorize.model.prediction import Prediction, enlarged

# Paint within this many levels is one colour. Touching strokes of so many colours at most are told apart.
_ONE_PAINT, _MOST_COLOURS = 20, 12
# A stroke's seeds are covered at least this well beside their neighbours.
_COVERED = 0.7
# The log odds of having a stroke's paint are averaged over each surface of this (reach, edge), above a floor.
_SURFACE, _HOPELESS = (60, 12), -12
# They move by this share towards those of the place's whole thing, but no further down and up than this.
_FROM_THING, _SWAY = 0.4, (-1, 3)
# They are at least this on the stroke's own smooth surface, less the levels that a path from it crosses.
_TOUCHING = 3
# Steps under so many levels are shading, but no link of a path is shorter than this.
_SHADING, _FLAT = 0.7, 0.02
# At these log odds a stroke begins to count, and rules. Many strokes hold each other in check, so with
# e times as many the two move apart by this much.
_SOME, _MOST, _WIDER = -0.7, 0.7, (2.3, 1.1)
# Strokes share a pixel in proportion to this power of their odds.
_RIVALRY = 1.5
# A stroke in shadow says little of its paint in the light, where it is at most this much stronger.
_BRIGHTEST = 1.3
# A result that was further than this many levels from the paint was wrong, and so were its shades.
_WRONG = 25


def spread(strokes: Strokes, prediction: Prediction, result: Floats) -> tuple[Floats, Floats]:
    """Return the corrected (2, H, W) chrominance and, from 0 to 1, how fully the strokes reach each pixel."""
    luminance, shape = prediction.luminance, prediction.embedding.shape[1:]
    if not strokes.cover.any():  # they lie on another print
        return result, np.zeros_like(luminance)
    light, cover = shade(luminance), resize(strokes.cover, luminance.shape[:2])
    chroma = resize(strokes.chroma * strokes.cover, luminance.shape[:2]) / np.maximum(cover, 1e-9)
    before, grey, coarse_light = result / light, resize(luminance, shape), resize(light, shape)
    guide = surfaces(prediction)
    lengths = np.maximum(steps(guide) * shadow_gain(grey) - _SHADING, 0) + _FLAT

    # Sums over the strokes: of their weights, of their paint less the old that they keep, and of that share.
    sums, best, count = np.zeros((4, *shape), np.float32), np.full(shape, -np.inf, np.float32), 0
    for seeds in _each_stroke(cover, chroma):
        odds, lit = _log_odds(seeds, prediction, guide, lengths), light[seeds].mean()
        paint, found = chroma[:, seeds].mean(axis=1) / lit, before[:, seeds].mean(axis=1)
        kept = 1 / (1 + (((paint - found) ** 2).sum() / _WRONG**2) ** 2)
        dimmed, weights = np.minimum(1, _BRIGHTEST * lit / coarse_light), np.exp(_RIVALRY * odds)
        sums[0] += weights
        sums[1:3] += (dimmed * paint[:, None, None] - kept * found[:, None, None]) * weights
        sums[3] += kept * weights
        best, count = np.maximum(best, odds), count + 1

    some, most = _SOME - _WIDER[0] * math.log(count), _MOST + _WIDER[1] * math.log(count)
    reach = ((best - some) / (most - some)).clip(-1, 2)
    reach = enlarged(np.stack([reach, reach]), luminance)[0].clip(0, 1)
    means = resize(sums[1:] / sums[0], luminance.shape[:2])
    corrected = result + reach * (light * (means[:2] + means[2] * before) - result)
    # What was painted has the stroke's colour, however small a thing it is.
    missed = cover * (1 - reach)
    return corrected + missed * (chroma - corrected), reach + missed


def surfaces(prediction: Prediction) -> Floats:
    """Return the luminance at the embedding's size, without its texture."""
    grey = resize(prediction.luminance, prediction.embedding.shape[1:])
    return smooth(grey, grey, 3, 12)


def same_paint(seeds: NDArray[np.bool_], prediction: Prediction, guide: Floats) -> Floats:
    """Return the log odds that each pixel of the embedding has the paint of the (H, W) seeds.

    `guide` is the prediction's `surfaces`.
    """
    odds, things = (
        smooth((REACH - prediction.distance(seeds)).clip(_HOPELESS), guide, *_SURFACE),
        prediction.things,
    )
    odds += _FROM_THING * (things.painted(things.means(odds)) - odds).clip(*_SWAY)
    return odds


def _log_odds(seeds: NDArray[np.bool_], prediction: Prediction, guide: Floats, lengths: Floats) -> Floats:
    """Return `same_paint`, but no less than a smooth path from the seeds says."""
    odds = same_paint(seeds, prediction, guide)
    # The network is lost on what is flat or nearly black, where a path says more.
    covered = resize(seeds.astype(np.float32), guide.shape[:2])
    path = distance_from(covered >= _COVERED * covered.max(), lengths, limit=_TOUCHING - 2 * _SOME)
    surest: Floats = np.maximum(odds, _TOUCHING - path)
    return surest


def _each_stroke(cover: Floats, chroma: Floats) -> Iterator[NDArray[np.bool_]]:
    """Yield the pixels of each stroke, and of each colour where strokes touch."""
    seeds = (cover > 0) & (cover >= _COVERED * ndimage.maximum_filter(cover, 3))
    labels, _ = ndimage.label(seeds, np.ones((3, 3)))
    for rows, columns in ndimage.value_indices(labels, ignore_value=0).values():
        colours, left = chroma[:, rows, columns].T, np.ones(len(rows), bool)
        for _ in range(_MOST_COLOURS):
            tones, counts = np.unique(np.rint(2 * colours[left] / _ONE_PAINT), axis=0, return_counts=True)
            own = left & (
                np.linalg.norm(colours - tones[counts.argmax()] * _ONE_PAINT / 2, axis=1) < _ONE_PAINT
            )
            stroke = np.zeros_like(seeds)
            stroke[rows[own], columns[own]] = True
            yield stroke
            left &= ~own
            if left.mean() < 1 / _MOST_COLOURS:  # the rest is where two colours mix
                break
