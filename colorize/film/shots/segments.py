"""From the analysis to the work: shots, their key frames, and the segments in which the film is written."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from colorize.film.shots.analysis import ShotAnalysis
from colorize.film.shots.anchors import Anchor
from colorize.film.shots.tint import runs_of

# The most frames from one key frame to the next. More would cost memory.
MAX_KEY_DISTANCE = 36
# The fewest frames in a segment. It is what an interruption loses, and H.264 starts afresh in each.
_SEGMENT = 60


class Spacing(NamedTuple):
    """A key frame is due when the frames' unexplained shares add up to `novelty`, at the `soonest`."""

    novelty: float
    soonest: int


# Twice as many key frames gain 0.3 dB. These keep a film at least 8 times as quick as its frames as photos.
_CLOSE, _WIDE = Spacing(0.12, 13), Spacing(0.3, 20)


@dataclass(frozen=True)
class Shot:
    """The frames from `start` up to `stop`. One that has colour already has no `keys`."""

    start: int
    stop: int
    keys: tuple[int, ...]
    anchors: tuple[Anchor, ...]

    def anchors_near(self, frame: int) -> tuple[Anchor, ...]:
        """Return the last anchor before the frame, and the first from it on, where there are any."""
        place = bisect_left(self.anchors, (frame,))
        return self.anchors[max(0, place - 1) : place + 1]


@dataclass(frozen=True)
class Interval:
    """The frames from `start` up to `stop`, and the key frames at `start` and at `stop` if they colour it."""

    start: int
    stop: int
    keys: tuple[int, ...]
    spoiled: tuple[int, ...]


def shots_of(analysis: ShotAnalysis, careful: bool) -> list[Shot]:
    """Return the shots. One that changes between grey and colour counts as two."""
    shots, spacing = [], _CLOSE if careful else _WIDE
    for start, end in pairwise([0, *analysis.cuts, len(analysis.colour)]):
        for length, has_colour in runs_of(analysis.colour[start:end]):
            stop = start + length
            anchors = tuple(anchor for anchor in analysis.anchors if start <= anchor.frame < stop)
            keys = () if has_colour else _keys(analysis, start, stop, anchors, spacing)
            shots.append(Shot(start, stop, keys, anchors))
            start = stop
    return shots


def segments_of(shots: Sequence[Shot], spoiled: Sequence[int]) -> Iterator[tuple[Interval, ...]]:
    """Yield the intervals of each segment. Every frame is in exactly one."""
    segment: list[Interval] = []
    for shot in shots:
        for start, stop in pairwise(
            [*(shot.keys or range(shot.start, shot.stop, MAX_KEY_DISTANCE)), shot.stop]
        ):
            keys = () if not shot.keys else (start,) if stop == shot.stop else (start, stop)
            if segment and start - segment[0].start >= _SEGMENT and len(keys) != 1:
                yield tuple(segment)
                segment = []
            flawed = spoiled[bisect_left(spoiled, start + 1) : bisect_left(spoiled, stop)]
            segment.append(Interval(start, stop, keys, tuple(flawed)))
    yield tuple(segment)


def _keys(
    analysis: ShotAnalysis, start: int, stop: int, anchors: Sequence[Anchor], spacing: Spacing
) -> tuple[int, ...]:
    """Both ends, the anchors, and between them one wherever motion stops explaining the picture."""
    fixed = sorted({start, stop - 1, *(anchor.frame for anchor in anchors)})
    keys, spoiled = set(fixed), set(analysis.spoiled)
    for first, last in pairwise(fixed):
        shares = analysis.novelty[first + 1 : last + 1] / spacing.novelty
        due = np.cumsum(shares.clip(1 / MAX_KEY_DISTANCE, 1 / spacing.soonest))
        # Rounding finds no room between exported key frames that come back as anchors.
        count = max(round(due[-1]), math.ceil((last - first) / MAX_KEY_DISTANCE))
        for key in first + 1 + np.searchsorted(due, due[-1] * np.arange(1, count) / count):
            keys.add(next(index for index in range(key, last + 1) if index not in spoiled or index == last))
    return tuple(sorted(keys))
