"""Rectangles among the edges that face bare paper.

The edges vote for an angle. At that angle they fall into rows and columns, and every rectangle that the
longest of those make is judged by how much of its outline is really there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats
from colorize.scene.prints.paper import EDGE, LIKE_TONE, Mask, Paper

# Prints lie within this many degrees of upright. Angles are tried in coarse steps, and then in fine ones.
_MOST_ASKEW, _COARSE, _FINE = 15, 0.75, 0.075
# Less than this many degrees moves no side by a pixel, so it cannot be told from none.
_UPRIGHT = 0.16
# So many edge pixels are enough for the vote.
_VOTERS = 1500
# The lines that are tried for each side: enough for a page of four by four prints, and their borders.
_LINES = 8
# A print is at least this share of the picture's shorter side each way, and no longer than a panorama.
_SMALLEST, _LONGEST = 0.1, 4
# A side is seen where an edge lies this many pixels from it or nearer.
_NEAR = 1
# A side goes on past a corner if it is seen between these distances from it, short of the next print.
_PAST = (3, 8)
# Two edges that are seen along this share of a rectangle, with paper between them, part two prints.
_GUTTER = 0.5
# That paper is bare for this share of its length, which allows for specks.
_CLEAR = 0.85


@dataclass(frozen=True)
class Outline:
    """An upright rectangle. `seen` is the share of each side that is an edge, or NaN at the rim."""

    top: int
    bottom: int
    left: int
    right: int
    seen: Floats


def dominant_angle(edges: Mask, tried: list[float]) -> tuple[float, int]:
    """Return the angle, in radians, at which most edges line up, and the four longest sides there, summed."""
    voters = np.flatnonzero(edges)
    stride = 1 + len(voters) // _VOTERS
    side, y, x = np.unravel_index(voters[::stride], edges.shape)
    along, off = np.where(side < 2, -x, y), np.where(side < 2, y, x)
    span = 2 * max(edges.shape)

    def lines(degrees: Floats) -> NDArray[np.intp]:
        """(angles, 4, places): the voters on each line, which is two pixels wide."""
        angles = np.radians(degrees, dtype=np.float32)[:, None]
        place = (off * np.cos(angles) + along * np.sin(angles) + (span // 4 + 0.5)).astype(np.intp)
        place += (4 * np.arange(len(angles))[:, None] + side) * span
        counts = np.bincount(place.ravel(), minlength=4 * span * len(angles)).reshape(-1, 4, span)
        return counts[..., 1:] + counts[..., :-1]

    def best(degrees: Floats) -> float:
        counts = lines(degrees)
        votes = (counts * counts * counts).sum(axis=(1, 2))
        return float(np.median(degrees[votes == votes.max()]))

    coarse = np.arange(-_MOST_ASKEW, _MOST_ASKEW + _COARSE, _COARSE)
    fresh = coarse[(abs(coarse[:, None] - np.degrees(tried)) > _COARSE).all(axis=1)]
    degrees = best(best(fresh) + np.arange(-_COARSE, _COARSE + _FINE / 2, _FINE))
    length = stride * int(lines(np.array([degrees])).max(axis=2).sum())
    return 0 if abs(degrees) < _UPRIGHT else float(np.radians(degrees)), length


def best_outline(paper: Paper) -> Outline | None:
    """Return the upright rectangle that is most seen and least missing, and does not join two prints."""
    top, bottom, left, right = paper.edges
    shortest = _SMALLEST * min(top.shape)
    sides = [_Lines(top, 0), _Lines(bottom, len(top)), _Lines(left.T, 0), _Lines(right.T, top.shape[1])]
    # Where a white sky meets a white border there is no edge, but the sides beside it end there.
    for number, side in enumerate(sides):
        side.add([other.ends()[number % 2] for other in (sides[2:] if number < 2 else sides[:2])])
    choice = np.ix_(*(np.arange(len(side.places)) for side in sides))
    t, b, l, r = (side.places[which] for side, which in zip(sides, choice, strict=True))  # noqa: E741
    spans = [(l, r), (l, r), (t, b), (t, b)]
    seen = [side.seen(which, *span) for side, which, span in zip(sides, choice, spans, strict=True)]
    score = np.zeros(())
    for number, (place, (start, end)) in enumerate(zip((t, b, l, r), spans, strict=True)):
        # A horizon is straight too, but the sides that it meets go on past it.
        beside = (2, 3) if number < 2 else (0, 1)
        passed = np.fmin(*(sides[other].beyond(choice[other], place, number % 2) for other in beside))
        share = seen[number] * (1 - np.nan_to_num(passed))
        # A print may run off the picture, but where the rim is bare, a side is missing as much as anywhere.
        score = score + np.nan_to_num(2 * share - 1, nan=-float(paper.rims[number])) * (end - start)
    shorter, longer = np.minimum(b - t, r - l), np.maximum(b - t, r - l)
    score = np.where((shorter >= shortest) & (longer <= _LONGEST * shorter), score, 0)
    for flat in np.argsort(-score, axis=None)[: np.count_nonzero(score > 0)]:
        at = np.unravel_index(flat, score.shape)
        y0, y1, x0, x1 = (int(side.places[which]) for side, which in zip(sides, at, strict=True))
        parted = _has_gutter(sides[:2], paper.tones, paper.bare, (y0, y1), (x0, x1))
        if not (parted or _has_gutter(sides[2:], paper.tones.T, paper.bare.T, (x0, x1), (y0, y1))):
            shares = np.array([np.broadcast_to(share, score.shape)[at] for share in seen])
            return Outline(y0, y1, x0, x1, shares)
    return None


class _Lines:
    """The rows that could be one side of a print: the picture's rim, and those with the most edge."""

    def __init__(self, edges: Mask, rim: int) -> None:
        padded = np.pad(edges, ((_NEAR, _NEAR + 1), (0, 0)))
        self._near = np.logical_or.reduce([padded[i : i + len(edges) + 1] for i in range(2 * _NEAR + 1)])
        lengths = self._near.sum(axis=1) + padded[_NEAR:-_NEAR].sum(axis=1) / edges.shape[1]
        around = np.pad(lengths, 1)
        peaks = np.flatnonzero((lengths >= around[:-2]) & (lengths > around[2:]))
        self.places = np.append(rim, peaks[np.argsort(-lengths[peaks])[:_LINES]])

    def add(self, places: list[int]) -> None:
        self.places = np.append(self.places, places)

    def ends(self) -> tuple[int, int]:
        """Return where the longest line starts and stops, leaving out stray edges beyond it."""
        gains = np.where(self._near[self.places[min(1, len(self.places) - 1)]], 1, -1)
        total = np.append(0, gains.cumsum())
        stop = int((total - np.minimum.accumulate(total)).argmax())
        return int(total[: stop + 1].argmin()), stop

    def seen(
        self, which: NDArray[np.intp], start: NDArray[np.intp] | int, stop: NDArray[np.intp] | int
    ) -> Floats:
        """Return the share of these lines that is edge from `start` to `stop`. The rim's is NaN."""
        total = np.pad(self._near[self.places].cumsum(axis=1), ((0, 0), (1, 0)))
        share = (total[which, stop] - total[which, start]) / np.maximum(stop - start, 1)
        return np.where(which == 0, np.nan, share)

    def beyond(self, which: NDArray[np.intp], corner: NDArray[np.intp], onwards: int) -> Floats:
        """Return the share of these lines that is edge just after a corner, or else just before it."""
        steps = _PAST if onwards else (-_PAST[1], -_PAST[0])
        return self.seen(which, *((corner + step).clip(0, self._near.shape[1]) for step in steps))

    def crossing(self, between: tuple[int, int], span: tuple[int, int]) -> NDArray[np.intp]:
        """Return the lines between two rows that are seen along much of the span."""
        long = self.seen(np.arange(len(self.places)), *span) >= _GUTTER
        return self.places[long & (self.places > between[0] + EDGE) & (self.places < between[1] - EDGE)]


def _has_gutter(
    sides: list[_Lines], tones: Floats, bare: Mask, rows: tuple[int, int], span: tuple[int, int]
) -> bool:
    """Whether one print ends and another begins between these rows, with paper running through both sides."""
    starts, ends = (side.crossing(rows, span) for side in sides)
    if not (len(ends) and len(starts)):
        return False
    between = bare[ends.min() : starts.max(), max(0, span[0] - _NEAR) : span[1] + _NEAR]
    through = between[:, : 2 * _NEAR + 1].all(axis=1) & between[:, -2 * _NEAR - 1 :].all(axis=1)
    # The sky between two masts is bare too, but has not the tone of what lies outside.
    own = np.median(tones[:, slice(*span)], axis=1)
    outside = [own[row] for row in (rows[0] - EDGE, rows[1] + EDGE) if 0 <= row < len(own)]
    if outside:
        through &= abs(own[ends.min() : starts.max(), None] - outside).min(axis=1) < LIKE_TONE
    return bool((through & (between.mean(axis=1) > _CLEAR)).any())
