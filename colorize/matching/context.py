"""Colours from context descriptors: match, let each match vote for its neighbours, and pool the votes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, blur, halve, smooth
from colorize.matching.descriptors import Descriptor
from colorize.matching.matching import Matches, match_both_ways
from colorize.matching.packing import packer
from colorize.matching.proposal import variance
from colorize.matching.views import View
from patchmatch.runtime import kernel

# Descriptors of the context vary slowly, so four sweeps come close to an exhaustive search.
_SWEEPS = 4
# Every match has this much say, and up to 1 more where those within this many cells find their way back.
_LEAST_TRUST, _TRUST_BLUR = 0.5, 4
# Votes fall off with the variance of their neighbours' colours: (reach, edge), squared levels, and how fast.
_NEIGHBOURS, _DISCORD, _DISCORD_POWER = (8, 30), 10, -0.6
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
    pack = packer(first, dimensions)
    ours, theirs = pack(first), _stacked([pack(descriptor) for descriptor in descriptors])
    start = None
    if views[0].aligned:
        rows, columns = np.indices(ours.shape[:2], np.int32)
        start = rows * theirs.shape[1] + columns
    return match_both_ways(ours, theirs, _allowed(views), seed, start=start, sweeps=_SWEEPS)


def pool(matches: Matches, target: Floats, views: Sequence[View]) -> Floats:
    """Return the tally of the matches' colours.

    Coherent matches keep their detail. Elsewhere one match means little, and they are pooled over the
    whole object.
    """
    grey = halve(target)
    source = _stacked(
        [np.dstack([halve(plane) for plane in (view.luminance, *view.chroma)]) for view in views]
    )
    trust = _LEAST_TRUST + blur((matches.miss <= 1).astype(np.float32), _TRUST_BLUR)
    votes = np.zeros((4, *grey.shape), np.float32)
    _vote(grey, source, _allowed(views), matches.row, matches.column, trust, votes)
    # Votes count for less where those around them disagree.
    sums = votes[:3] * (1 + variance(smooth(votes, grey, *_NEIGHBOURS)) / _DISCORD) ** _DISCORD_POWER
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

    `votes` gets a tally, and as a fourth term the weighted sum of squares.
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
