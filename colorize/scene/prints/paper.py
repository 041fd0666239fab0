"""Telling bare paper from picture on a small copy of a scan, and finding the edges at which they meet."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats

Mask = NDArray[np.bool_]

# An edge, with its blur, is this many pixels wide each way.
EDGE = 3
# Paper between the letters of a caption is not bare, but is within this many levels of what is.
SAME_TONE = 8
# What is bare for more than this share holds no picture.
BLANK = 0.93
# One paper differs from itself by up to this many levels across a page.
LIKE_TONE = 15
# Slopes are in levels over two pixels. Paper whose median slope is steeper than this is a picture's texture.
_ROUGHEST = 5
# A slope of this many medians is no longer the paper's grain, and JPEG alone makes slopes up to the least.
_BEYOND_GRAIN, _LEAST_EDGE = 3.3, 2.5
# A margin is sought this deep, as a share of the side: past a torn edge, or the shadow of the scanner's rim.
_RIM = 0.04
# The share of a margin's length that is bare. A caption, a toolbar or the page's own edge may cross the rest.
_BARE = 0.8
# Uneven light and stains change paper by no more than this many levels along a side.
_UNEVEN = 30
# A margin's end is probed at points this many pixels apart, and is straight if this share line up in fours.
_APART, _STRAIGHT = 10, 0.2
# Type is no wider than this many pixels, and is printed on paper that is lighter than this level.
_TYPE, _NEWSPRINT = 7, 150
# An edge faces paper if there is some this many pixels before it: just past its blur, or past JPEG's ringing.
_BEFORE = (4, 7)
# A thing on the paper differs from it by this many levels.
_OTHER_TONE = 12
# The ridge in the fit of the paper's light.
_EVEN = 1e-4


@dataclass(frozen=True)
class Paper:
    """What is bare in an (H, W) picture, and the edges that face it.

    Attributes:
        tones: (H, W), the picture itself.
        bare: (H, W), where there is nothing but grain.
        edges: (4, H, W), those that could be a print's top, bottom, left and right.
        rims: whether each of the picture's own sides is all one bare paper.
    """

    tones: Floats
    bare: Mask
    edges: Mask
    rims: tuple[bool, ...]

    @classmethod
    def of(cls, picture: Floats, least_edge: float) -> Self:
        across, down = _gradients(picture)
        bare = ~dilate(across**2 + down**2 > least_edge**2)
        top, bottom = (_facing(down[::way], across[::way], bare[::way], least_edge)[::way] for way in (1, -1))
        left, right = (
            _facing(across.T[::way], down.T[::way], bare.T[::way], least_edge)[::way].T for way in (1, -1)
        )
        rims = (
            (clear[0] & (abs(side[0] - np.median(side[0])) < LIKE_TONE)).mean() > _BARE
            for side, clear in zip(_sides(picture), _sides(bare), strict=True)
        )
        return cls(picture, bare, np.stack([top, bottom, left, right]), tuple(rims))


def margins(picture: Floats) -> tuple[list[float], float]:
    """Return the tones of those of the picture's four sides that are bare, and the least slope of an edge.

    Fewer than four count only if one ends in a straight line, which spares most photos any further search.
    """
    rims = _rims(picture)
    slopes = [np.hypot(*_gradients(rim)) for rim in rims]
    grains = sorted(float(np.median(slope, axis=1).min()) for slope in slopes)
    # The smoothest side may be the scanner's lid, and the page beside it has more grain.
    grain = grains[1] if grains[1] <= _ROUGHEST else min(grains[0], _ROUGHEST)
    least_edge = max(_BEYOND_GRAIN * grain, _LEAST_EDGE)
    tones, straight = [], False
    for side, rim, slope in zip(_sides(picture), rims, slopes, strict=True):
        bare = (slope <= least_edge).mean(axis=1)
        low, middle, high = np.quantile(rim[bare.argmax()], (1 - _BARE, 0.5, _BARE))
        if bare.max() >= _BARE and high - low <= _UNEVEN:
            tones.append(float(middle))
            straight = straight or _ends_straight(side[bare.argmax() :], least_edge)
    return tones if straight or len(tones) == 4 else [], least_edge


def not_paper(picture: Floats, mostly_paper: Mask) -> Mask:
    """Return where the picture has an edge, or another tone than the paper, which may be unevenly lit."""
    soft, slope = _soften(picture)[1:-1, 1:-1], np.hypot(*_gradients(picture))
    counts = np.bincount(soft[mostly_paper].astype(np.intp), minlength=256)
    apart = abs(soft - np.convolve(counts, np.ones(LIKE_TONE), "same").argmax())
    y, x = np.indices(picture.shape, np.float32) / max(picture.shape)
    terms = np.stack([np.ones_like(x), x, y, x * y, x * x, y * y], axis=-1)
    for _ in range(2):
        sample = mostly_paper & (apart <= _OTHER_TONE)
        if not sample.any():
            return np.ones(picture.shape, bool)
        # A pull towards one even tone keeps the light from bending where no paper was seen.
        seen, level = terms[sample][::5].astype(float), np.median(soft[sample])
        normal = seen.T @ seen + _EVEN * len(seen) * np.eye(terms.shape[-1])
        apart = abs(soft - level - terms @ np.linalg.solve(normal, seen.T @ (soft[sample][::5] - level)))
    grain = min(float(np.median(slope[sample])), _ROUGHEST)
    marks: Mask = (apart > _OTHER_TONE) | (slope > max(_LEAST_EDGE + 1, _BEYOND_GRAIN * grain))
    return marks


def has_text_margins(picture: Floats) -> bool:
    """Whether dark type on light paper runs to the picture's sides, as around a photo in a newspaper."""
    for rim in _rims(picture):
        bare = remove_text(rim)
        low, high = np.quantile(bare, (1 - _BARE, _BARE))
        if low < _NEWSPRINT or high - low > LIKE_TONE:
            return False
    return True


def is_blank(paper: Paper, part: Mask) -> bool:
    """Whether a part of the picture is a label, a button, an empty mount or a block of text."""
    if paper.bare[part].mean() > BLANK:
        return True
    ground = np.median(paper.tones[~part])
    return bool(
        ground > _NEWSPRINT and (abs(remove_text(paper.tones)[part] - ground) < SAME_TONE).mean() > BLANK
    )


def remove_text(picture: Floats) -> Floats:
    """Return the picture without its thin dark strokes: a morphological closing."""
    for extreme in (np.maximum, np.minimum):
        for _ in ("down", "across"):
            padded = np.pad(picture, ((_TYPE // 2, _TYPE // 2), (0, 0)), mode="edge")
            picture = extreme.reduce([padded[i : i + len(picture)] for i in range(_TYPE)]).T
    return picture


def _rims(picture: Floats) -> list[Floats]:
    """Return a strip along each side, with its outermost line first."""
    return [side[: max(3, round(_RIM * len(side)))] for side in _sides(picture)]


def _sides(picture: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    return picture, picture[::-1], picture.T, picture.T[::-1]


def _ends_straight(side: Floats, least_edge: float) -> bool:
    """Whether the first steps that are met on the way down from a margin lie on a line."""
    columns = np.mean([side[:, first : first - _APART : _APART] for first in range(EDGE)], axis=0)
    depth = (abs(columns[2:] - columns[:-2]) > max(2 * least_edge, SAME_TONE)).argmax(axis=0)
    level = (abs(np.diff(depth, 2)) <= 1) & (depth[1:-1] > 0)
    return bool((level[1:] & level[:-1]).mean() >= _STRAIGHT)


def _gradients(picture: Floats) -> tuple[Floats, Floats]:
    """Return the size of the slope across and down, on a lightly blurred copy."""
    soft = _soften(picture)
    return abs(soft[1:-1, 2:] - soft[1:-1, :-2]), abs(soft[2:, 1:-1] - soft[:-2, 1:-1])


def _soften(picture: Floats) -> Floats:
    """Return a lightly blurred copy, a pixel larger on each side."""
    padded = np.pad(picture, 2, mode="edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    soft: Floats = (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 16
    return soft


def dilate(mask: Mask) -> Mask:
    """Return the mask grown by a pixel each way."""
    padded = np.pad(mask, 1)
    rows = padded[:-2] | padded[1:-1] | padded[2:]
    grown: Mask = rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]
    return grown


def _facing(down: Floats, across: Floats, bare: Mask, least_edge: float) -> Mask:
    """Return the crests of the level edges that have bare paper above them."""
    reach = max(_BEFORE)
    above = np.pad(bare, ((reach, 0), (0, 0)), mode="edge")
    faces = np.logical_or.reduce([above[reach - rows : -rows] for rows in _BEFORE])
    slope = np.pad(down, ((1, 1), (0, 0)))
    crests: Mask = faces & (down > np.maximum(across, least_edge)) & (down >= slope[:-2]) & (down > slope[2:])
    return crests
