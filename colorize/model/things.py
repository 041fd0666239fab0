"""Things: the parts of a photo that have one paint each, and the definite colour that an undecided one takes.

A coat may be red, green or navy, and the colour that is nearest on average is grey. So the embedding is cut
into things, and each thing chooses once, for all of its pixels.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, Shape, resize, smooth
from colorize.model.features import softmax
from colorize.model.paint import BINS, STRENGTHS, affinity, distances, scattered

# Clusters are sought among about so many places. There are at most so many, of at least so many places.
_SAMPLES, _MOST, _SMALLEST = 1200, 48, 2
# A cluster holds what lies this near to its centre. Those about this much further than the nearest share it.
_RADIUS, _SOFTNESS = 4.0, 0.3
# Two clusters are one thing unless the embedding steps this far across their border, over this many pixels.
_SEAM, _ACROSS = 4.5, 8
# They are one too if their places lie this near on average.
_KIN = 6.0
# A place lies inside a thing if the embedding steps less than this between the pixels around it.
_INSIDE, _AROUND = 4.0, ((-2, 0), (2, 0), (0, -2), (0, 2))
# The (reach, edge) over which a thing's outline is drawn to the luminance's.
_OUTLINE = 3, 25

# Colours are chosen among so many hues. Each gathers the bins within about 20° of it.
_HUES, _HUE_FOCUS = 24, 9
# Paint looks coloured from about this many levels on.
_COLOURED = 14
# A hue's log odds fall by 1 for each such share of the photo that has it already, but by no more than this.
_WORN_OUT, _MOST_WORN = 0.15, 1.6
# They rise by this much times the tie, beyond a loose one, to a thing that has it.
_PULL, _LOOSE = 10, 0.12
# What each hue gains beforehand, by its angle from U. Blue and red are nearly always the likeliest, so this
# offsets most of how common each is. Purple gets no such help, nor orange, which looks like skin or sepia.
_TASTE = (0, -1.1), (100, -1.1), (130, -1.1), (170, 0.4), (195, 0.8), (225, 0.6), (270, -0.9), (315, -1)
# The spread of the luck that another variant gives each hue, in log odds.
_LUCK = 1.0

_ANGLES = np.arctan2(BINS[:, 1], BINS[:, 0])
_DIRECTIONS = np.arange(_HUES) * 2 * np.pi / _HUES
_VIVID = STRENGTHS**2 / (STRENGTHS**2 + _COLOURED**2)
_SECTORS = (_VIVID * np.exp(_HUE_FOCUS * (np.cos(_ANGLES - _DIRECTIONS[:, None]) - 1))).astype(np.float32)
_NEIGHBOURS = np.exp(3 * (np.cos(_DIRECTIONS - _DIRECTIONS[:, None]) - 1))


@dataclass(frozen=True)
class Things:
    """K things, the largest first.

    Attributes:
        members: (K, h, w), each one's share of each pixel of the embedding.
        ties: (K, K), the chance that two of them have one paint all the same.
    """

    members: Floats
    ties: Floats
    _kept: dict[Shape, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def areas(self) -> Floats:
        """(K,), which sum to 1."""
        areas: Floats = self.members.mean(axis=(1, 2))
        return areas

    def means(self, planes: Floats) -> Floats:
        """Return the (K, ...) mean over each thing of (..., H, W) planes of any size."""
        if planes.shape[-1] > self.members.shape[-1]:
            planes = resize(planes, (self.members.shape[1], self.members.shape[2]))
        own = self._shares(planes.shape[-2:])
        means: Floats = np.tensordot(own, planes, ((1, 2), (-2, -1)))
        return means

    def painted(self, values: Floats) -> Floats:
        """Return the (..., h, w) planes in which each thing has its own of the (K, ...) values."""
        planes: Floats = np.tensordot(values.astype(np.float32), self.members, (0, 0))
        return planes

    def _shares(self, shape: Shape) -> Floats:
        if shape not in self._kept:
            own = resize(self.members, shape) ** 2
            self._kept[shape] = own / own.sum(axis=(1, 2), keepdims=True)
        return self._kept[shape]


def find_things(embedding: Floats, luminance: Floats) -> Things:
    """Cut a (D, h, w) embedding into things. Where it is in doubt, two things are taken for one."""
    shape, places = embedding.shape[1:], np.ascontiguousarray(embedding.reshape(len(embedding), -1).T)
    picked = scattered(_SAMPLES, shape)
    # On an outline the embedding lies between two things, and would make a third of their rim.
    rows, columns = np.divmod(picked, shape[1])
    ends = [
        embedding[:, (rows + y).clip(0, shape[0] - 1), (columns + x).clip(0, shape[1] - 1)]
        for y, x in _AROUND
    ]
    steps = np.maximum(*(np.linalg.norm(ends[n] - ends[n + 1], axis=0) for n in (0, 2)))
    samples = places[picked[steps <= max(_INSIDE, np.median(steps))]]
    apart = distances(samples, samples)
    centres = _centres(samples, apart)
    distance = distances(centres, places).reshape(-1, *shape)
    own = np.eye(len(centres), dtype=np.float32)[distances(samples, centres).argmin(axis=1)]
    groups = _merged(
        *_borders(embedding, distance.argmin(axis=0), len(centres)), own.T @ apart @ own, own.sum(axis=0)
    )

    members = np.tensordot(groups, softmax(-distance / _SOFTNESS, axis=0), 1)
    members = smooth(members, resize(luminance, shape), *_OUTLINE) ** 2
    members /= members.sum(axis=0)
    order = np.argsort(-members.sum(axis=(1, 2)), kind="stable")
    own = own @ groups[order].T
    own /= np.maximum(own.sum(axis=0), 1)
    return Things(members[order], own.T @ affinity(apart) @ own)


def choose(things: Things, densities: Floats, undecided: Floats, variant: int) -> Floats:
    """Return a definite (K, 2) paint for each thing, from its (K, bins) density.

    Those that are not `undecided` have their hues already, and then the largest chooses first. A thing
    follows those that it is tied to, and otherwise avoids the hues that are taken, if its density allows.
    """
    scores = np.log(densities @ _SECTORS.T + 1e-9)
    hues = scores.argmax(axis=1)
    angles, gains = np.array(_TASTE).T
    scores += np.interp(np.degrees(_DIRECTIONS), angles, gains, period=360)
    if variant:
        scores += _LUCK * np.random.default_rng(variant).gumbel(size=(_MOST, _HUES))[: len(scores)]
    shown = things.areas**0.5 * (densities @ _VIVID)
    shown /= shown.sum() + 1e-9
    known = 1 - undecided
    for number in np.flatnonzero(undecided):
        known[number] = 0
        taken = np.minimum(known * shown @ _NEIGHBOURS[hues] / _WORN_OUT, _MOST_WORN)
        pulls = _PULL * ((known * (things.ties[number] - _LOOSE).clip(0))[:, None] * _NEIGHBOURS[hues]).max(
            axis=0
        )
        hues[number], known[number] = np.argmax(scores[number] + pulls - taken), 1
    return _in_hues(densities, hues)


def likely_paints(density: Floats, count: int) -> Floats:
    """Return the (count, 2) paints that a density of (bins,) likes best, of different hues."""
    scores, hues = np.log(_SECTORS @ density + 1e-9), []
    for _ in range(count):
        hues.append(int(scores.argmax()))
        scores = scores - 4 * _NEIGHBOURS[hues[-1]] ** 3
    return _in_hues(density[None], np.array(hues))


def commonest(histograms: Floats) -> Floats:
    """Return the (K, 2) mode of each of (K, bins) histograms. A colour counts for more than a grey."""
    near = np.exp(-((BINS[:, None] - BINS) ** 2).sum(axis=-1) / (8 + 0.4 * STRENGTHS[:, None]) ** 2)
    return _mean(histograms * near[np.argmax(histograms @ near.T * (20 + STRENGTHS) ** 0.5, axis=1)])


def _in_hues(densities: Floats, hues: NDArray[np.intp]) -> Floats:
    """Within its hue a thing takes the mean paint, weighted by its strength."""
    return _mean(densities * _SECTORS[hues] * STRENGTHS)


def _mean(weights: Floats) -> Floats:
    paints: Floats = weights @ BINS / (weights.sum(axis=1, keepdims=True) + 1e-12)
    return paints


def _centres(samples: Floats, apart: Floats) -> Floats:
    """Return the clusters' centres: each is where most of the samples lie that no earlier one holds."""
    near, free = (apart < _RADIUS).astype(np.float32), np.ones(len(samples), np.float32)
    crowds = near.sum(axis=1)
    centres: list[Floats] = []
    while len(centres) < _MOST and (crowds * free).max() >= _SMALLEST:
        taken = near[np.argmax(crowds * free)] * free > 0
        centres.append(samples[taken].mean(axis=0))
        crowds -= near[taken].sum(axis=0)
        free[taken] = 0
    return np.array(centres or [samples.mean(axis=0)])


def _borders(embedding: Floats, labels: NDArray[np.intp], count: int) -> tuple[Floats, Floats]:
    """Return the (K, K) sum of the embedding's steps across two clusters' border, and their number."""
    steps, lengths, half = np.zeros((count, count)), np.zeros((count, count)), _ACROSS // 2
    for planes, own in ((embedding, labels), (embedding.swapaxes(1, 2), labels.T)):
        rows, columns = np.nonzero(own[1:] != own[:-1])
        before, after = np.maximum(rows - half, 0), np.minimum(rows + half, len(own) - 1)
        pairs = own[rows, columns], own[rows + 1, columns]
        step = np.linalg.norm(planes[:, before, columns] - planes[:, after, columns], axis=0)
        np.add.at(steps, pairs, step)
        np.add.at(lengths, pairs, 1)
    return steps + steps.T, lengths + lengths.T


def _merged(steps: Floats, lengths: Floats, apart: Floats, sizes: Floats) -> Floats:
    """Return (things, clusters), 1 where a thing has a cluster. The likest two are joined, time after time.

    `apart` is the sum of the distances between each two clusters' samples, of which there are `sizes`.
    """
    groups = np.eye(len(sizes), dtype=np.float32)
    while len(groups) > 1:
        step, length, far, pairs = (
            groups @ each @ groups.T for each in (steps, lengths, apart, np.outer(sizes, sizes))
        )
        # A short border proves little: it counts as if it went on across an outline.
        seam = (step + 2 * _SEAM * _ACROSS) / (length + _ACROSS) / _SEAM
        unlike = np.minimum(seam, (far + _KIN) / (pairs + 0.5) / _KIN) + 9 * np.eye(len(groups))
        one, other = np.unravel_index(unlike.argmin(), unlike.shape)
        if unlike[one, other] > 1:
            break
        groups[one] += groups[other]
        groups = np.delete(groups, other, axis=0)
    return groups
