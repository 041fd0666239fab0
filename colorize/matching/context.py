"""Colours from context descriptors: match, let each match vote for its neighbours, and pool the votes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, blur, halve, resize, smooth
from colorize.matching.descriptors import Descriptor
from colorize.matching.paper import patch
from colorize.matching.proposal import Proposal, variance, weighted_mean, weighted_sums
from colorize.matching.search import Matches, match_both_ways, pca_quantiser
from colorize.matching.views import View
from patchmatch import match
from patchmatch.runtime import kernel

# Descriptors of the context vary slowly, so four sweeps come close to an exhaustive search.
_SWEEPS = 4
# Every match has this much say, and up to 1 more where those within this many cells find their way back.
_LEAST_TRUST, _TRUST_BLUR = 0.5, 4
# Votes fall off with the variance of their neighbours' colours: (reach, edge), squared levels, and how fast.
_NEIGHBOURS, _VARIANCE, _VARIANCE_POWER = (8, 30), 10, -0.6
# The (reach, edge) of a whole object and of a detail. Coherent matches are seldom wrong, so the detail wins.
_OBJECT, _DETAIL, _DETAIL_WEIGHT, _COHERENCE_BLUR = (50, 16), (1, 30), 15, 3
# A pixel this many levels lighter or darker than its match is likely another thing: a quarter of a vote.
_OTHER_THING = 60
# Chrominance scales with the light, above a floor of noise. Brightening it further would amplify that noise.
_BLACK, _MOST_BRIGHTENING = 5, 1.5


def match_context(
    descriptors: Iterator[Descriptor], views: Sequence[View], dimensions: int, seed: int
) -> Matches:
    """Match the first descriptor, the target's, in those of all views at once.

    A match's row counts through the views, one under another.
    """
    first = next(descriptors)
    quantise = pca_quantiser(first, dimensions)
    ours, theirs = quantise(first), _stacked([quantise(descriptor) for descriptor in descriptors])
    start = None
    if views[0].aligned:
        rows, columns = np.indices(ours.shape[:2], np.int32)
        start = rows * theirs.shape[1] + columns
    return match_both_ways(ours, theirs, _allowed(views), seed, start=start, sweeps=_SWEEPS)


def pool(matches: Matches, target: Floats, views: Sequence[View]) -> Floats:
    """Return the weighted sums of the matches' colours.

    Coherent matches keep their detail. Elsewhere one match means little, and they are pooled over the
    whole object.
    """
    grey = halve(target)
    source = _stacked(
        [np.dstack([halve(plane) for plane in (view.luminance, *view.chroma)]) for view in views]
    )
    trust = _LEAST_TRUST + blur((matches.round_trip_error <= 1).astype(np.float32), _TRUST_BLUR)
    votes = np.zeros((4, *grey.shape), np.float32)
    _vote(grey, source, _allowed(views), matches.row, matches.column, trust, votes)
    # Votes count for less where those around them disagree.
    sums = votes[:3] * (1 + variance(smooth(votes, grey, *_NEIGHBOURS)) / _VARIANCE) ** _VARIANCE_POWER
    coherence = blur(matches.coherence(), _COHERENCE_BLUR)
    return smooth(sums, grey, *_OBJECT) + _DETAIL_WEIGHT * smooth(sums * coherence**2, grey, *_DETAIL)


def _allowed(views: Sequence[View]) -> NDArray[np.bool_]:
    return _stacked([halve(view.opaque.astype(np.float32)) > 0 for view in views])


def _stacked(images: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Put images one under another, padded with zeros to one width."""
    width = max(image.shape[1] for image in images)
    rest = [(0, 0)] * (images[0].ndim - 2)
    return np.concatenate([np.pad(image, [(0, 0), (0, width - image.shape[1]), *rest]) for image in images])


@kernel
def _vote(
    grey: Floats,
    source: Floats,
    allowed: NDArray[np.bool_],
    rows: NDArray[np.int32],
    columns: NDArray[np.int32],
    trust: Floats,
    votes: Floats,
) -> None:
    """Each match offers its 3×3 neighbours the colours of its own, as far as their luminances agree.

    `votes` gets the weighted sums, and as a fourth term the weighted sum of squares.
    """
    height, width = grey.shape
    for y in range(height):
        for x in range(width):
            row, column = rows[y, x], columns[y, x]
            for i in range(-min(1, y, row), min(2, height - y, allowed.shape[0] - row)):
                for j in range(-min(1, x, column), min(2, width - x, allowed.shape[1] - column)):
                    if not allowed[row + i, column + j]:
                        continue
                    ours, theirs = grey[y + i, x + j], max(source[row + i, column + j, 0], 0)
                    weight = trust[y, x] / (1 + ((ours - theirs) / _OTHER_THING) ** 2) ** 2
                    dimmed = min((ours + _BLACK) / (theirs + _BLACK), _MOST_BRIGHTENING)
                    u, v = dimmed * source[row + i, column + j, 1], dimmed * source[row + i, column + j, 2]
                    votes[0, y + i, x + j] += weight * u
                    votes[1, y + i, x + j] += weight * v
                    votes[2, y + i, x + j] += weight
                    votes[3, y + i, x + j] += weight * (u * u + v * v)


# The side of a patch, and the blur whose residue is the detail. The start is close, so two sweeps do.
_PATCH, _SHADING, _FINE_SWEEPS = 5, 4, 2
# One patch proves little, so the residual, the coherence and the detail's energy are averaged over these.
_EVIDENCE_BLUR, _ENERGY_BLUR = 2, 3
# Noise, in squared levels, of the detail and of the residual: two flat places are fairly alike, not exactly.
_DETAIL_NOISE, _RESIDUAL_NOISE = 4, 1
# A coherent twin outweighs any pooled proposal. The floor keeps a mean defined where there is none.
_TWIN_WEIGHT, _LEAST_WEIGHT = 10, 1e-3
# Past this residual the match is a pixel or so off, and its neighbours, within (reach, edge), know as much.
_INEXACT, _FINE_NEIGHBOURS = 4, (0.7, 40)


def match_pixels(target: Floats, view: View, coarse: Matches, seed: int) -> Proposal:
    """Refine the `coarse` matches by the SSD of 5×5 patches, at the full working size.

    This copies colours pixel for pixel, where an aligned reference shows the very same surface.
    """
    height, width = target.shape
    rows, columns = np.indices(target.shape, np.int32)
    cells = rows // 2, columns // 2
    row, column = (
        2 * coarse.row[cells] + rows % 2,
        np.minimum(2 * coarse.column[cells] + columns % 2, width - 1),
    )
    start = np.where(row < height, row * width + column, rows * width + columns)
    # Detail alone is compared, which the light does not change. The place keeps flat areas from straying.
    ours, theirs = (image - blur(image, _SHADING) for image in (target, view.luminance))
    place = np.abs(np.dstack([rows, columns]) % 510 - 255).astype(np.uint8)  # folded to fit a byte
    descriptors = [np.dstack([patch(128 + detail, _PATCH), place]) for detail in (ours, theirs)]
    field = match(*descriptors, allowed=view.opaque, start=start, sweeps=_FINE_SWEEPS, seed=seed)

    residual = blur(field.distance.astype(np.float32) / _PATCH**2, _EVIDENCE_BLUR)
    likeness = (blur(ours**2, _ENERGY_BLUR) + _DETAIL_NOISE) / (residual + _RESIDUAL_NOISE)
    coherence = resize(blur(coarse.coherence(), _EVIDENCE_BLUR), target.shape)
    weight = _LEAST_WEIGHT + _TWIN_WEIGHT * coherence**2 * likeness**2
    chroma = view.chroma.reshape(2, -1).take(field.index, axis=1)
    sums = weighted_sums(chroma, weight)
    exact = 1 / (1 + residual / _INEXACT)
    return Proposal(
        "twin", *weighted_mean(exact * sums + (1 - exact) * smooth(sums, target, *_FINE_NEIGHBOURS))
    )
