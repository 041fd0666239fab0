"""Finding out whether a reference shows the same thing as the target, and where."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, halve, resize, scaled
from colorize.matching.descriptors import Descriptor, Edges, orientations
from colorize.matching.search import match_both_ways, pca_quantiser
from patchmatch.runtime import parallel_map

Points = NDArray[np.float64]

# A map needs only the larger shapes, so both photos are reduced to about this many pixels squared.
_SIZE = 208
# Unrelated photos agree on one map in about 1% of their cells, by chance.
_LEAST_SUPPORT = 0.025
# The edge descriptor bears a fifth of a change of scale, so these steps leave no gap.
_SCALES = (1, 0.7, 0.5)
# Edges are pooled this many cells apart. Brightness only breaks ties, as exposures differ.
_SPACING, _BRIGHTNESS = 2, 0.1
# Coherent matches spread within three sweeps, and the others are of no use here.
_SWEEPS = 3
# A match bears a map out if it is within this many cells, and its agreement is then at least this.
_TOLERANCE, _AGREEING = 2, 0.25
# RANSAC: the fewest matches worth fitting, its trials, the matches that score one, and the last refits.
_FEWEST, _TRIALS, _SCORED, _REFITS = 30, 300, 300, 5
# Three matches fix a map only if they are this many tolerances apart.
_LEAST_SIDE = 3
# Two photos of one thing are not squeezed or scaled by more than these factors.
_MOST_SQUEEZE, _MOST_SCALE = 2, 3


@dataclass(frozen=True)
class Alignment:
    """An affine map from the target to the reference.

    Attributes:
        matrix: (3, 2). A target pixel's (row, column, 1) times it is the reference's (row, column).
        target_points, source_points: (N, 2), the matches that bear it out.
        support: the share of the target that they stand for.
    """

    matrix: Points
    target_points: Points
    source_points: Points
    support: float


def align(target: Floats, source: Floats, seed: int) -> Alignment | None:
    """Return the map between two luminances, mirrored or not and at up to twice the scale, if one holds."""

    def describe(luminance: Floats, scale: float) -> Descriptor:
        small = resize(luminance, scaled(luminance.shape, scale * _SIZE / luminance.size**0.5))
        return [Edges(orientations(small), _SPACING), _BRIGHTNESS * halve(small)[None]]

    images = {"target": target, "source": source, "mirror": np.ascontiguousarray(source[:, ::-1])}
    keys = list(product(images, _SCALES))
    described = parallel_map(lambda key: describe(images[key[0]], key[1]), keys)
    quantised = dict(zip(keys, parallel_map(pca_quantiser(described[0]), described), strict=True))

    def attempt(trial: tuple[str, tuple[float, float]]) -> Alignment | None:
        name, (target_scale, source_scale) = trial
        ours, theirs = quantised["target", target_scale], quantised[name, source_scale]
        matches = match_both_ways(ours, theirs, None, seed, sweeps=_SWEEPS)
        mutual = matches.round_trip_error == 0
        here = _in_pixels(np.argwhere(mutual), ours.shape, target.shape)
        there = _in_pixels(np.dstack([matches.row, matches.column])[mutual], theirs.shape, source.shape)
        if name == "mirror":
            there[:, 1] = source.shape[1] - 1 - there[:, 1]
        tolerance = _TOLERANCE * source.shape[0] / theirs.shape[0]
        return _fit(here, there, tolerance, min(target_scale, source_scale) * (_SIZE / 2) ** 2, seed)

    ratios = [(1.0, scale) for scale in _SCALES] + [(scale, 1.0) for scale in _SCALES[1:]]
    found = [fit for fit in parallel_map(attempt, product(("source", "mirror"), ratios)) if fit]
    best = max(found, key=lambda fit: fit.support, default=None)
    return best if best and best.support >= _LEAST_SUPPORT else None


def _in_pixels(cells: NDArray[np.integer], grid: tuple[int, ...], image: tuple[int, ...]) -> Points:
    points: Points = (cells + 0.5) * np.divide(image[:2], grid[:2]) - 0.5
    return points


def _fit(here: Points, there: Points, tolerance: float, cells: float, seed: int) -> Alignment | None:
    """RANSAC over plausible affine maps, and then reweighted least squares."""
    if len(here) < _FEWEST:
        return None
    points = np.column_stack([here, np.ones(len(here))])

    def agreement(matrix: Points, step: int = 1) -> Points:
        error = points[::step] @ matrix - there[::step]
        shares: Points = (1 + (error[..., 0] ** 2 + error[..., 1] ** 2) / tolerance**2) ** -2
        return shares

    triples = np.random.default_rng(seed).integers(len(points), size=(_TRIALS, 3))
    triples = triples[np.abs(np.linalg.det(points[triples])) > _LEAST_SIDE**2 * tolerance**2]
    matrices = np.linalg.solve(points[triples], there[triples])
    most, least = np.linalg.svd(matrices[:, :2], compute_uv=False).T
    matrices = matrices[(most < _MOST_SQUEEZE * least) & (least > 1 / _MOST_SCALE) & (most < _MOST_SCALE)]
    if not len(matrices):
        return None
    matrix = matrices[agreement(matrices, 1 + len(points) // _SCORED).sum(axis=1).argmax()]
    for _ in range(_REFITS):
        weighted = points.T * agreement(matrix)
        matrix = np.linalg.solve(weighted @ points, weighted @ there)
    shares = agreement(matrix)
    agreeing = shares > _AGREEING
    return Alignment(matrix, here[agreeing], there[agreeing], shares.sum() / cells)
