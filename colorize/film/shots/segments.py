"""From the analysis to the work: shots, their key frames, and the segments in which the film is written."""

import math
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from colorize.film.shots.analysis import ShotAnalysis
from colorize.film.shots.anchors import Anchor
from colorize.film.shots.dissolves import Dissolve
from colorize.film.shots.tint import has_colour, has_overlay
from colorize.settings import Settings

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
# A frame is nearly black if its highlights are under the first level, or under the second with no more
# contrast than grain: old film's black is grey.
_BLACK, _MURKY, _GRAIN = 24, 56, 3
# A shot fades if its end has under the first share of the contrast, and of the highlights, that it has within
# reach. Its key frame there is the nearest with the second share.
_FADED, _FULL = 0.6, 0.9


@dataclass(frozen=True)
class Shot:
    """The frames from `start` up to `stop`. One that is black, or `has_colour` already, has no `keys`.

    Attributes:
        dissolves: the frames after its last key are a dissolve into the next shot, whose first key is `stop`.
        overlay: it lies under something coloured, such as a logo, which keeps its colour.
    """

    start: int
    stop: int
    keys: tuple[int, ...]
    anchors: tuple[Anchor, ...] = ()
    has_colour: bool = False
    dissolves: bool = False
    overlay: bool = False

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
    shot: Shot

    @property
    def dissolve(self) -> bool:
        return self.shot.dissolves and self.stop == self.shot.stop

    def split(self, keys: Container[int]) -> list["Interval"]:
        """Return it cut at any of these further key frames."""
        inside = [frame for frame in range(self.start + 1, self.stop) if frame in keys]
        return (
            [
                Interval(
                    *ends,
                    ends,
                    tuple(frame for frame in self.spoiled if ends[0] < frame < ends[1]),
                    self.shot,
                )
                for ends in pairwise([self.start, *inside, self.stop])
            ]
            if inside
            else [self]
        )


def shots_of(analysis: ShotAnalysis, settings: Settings) -> list[Shot]:
    """Return the shots. One that changes between grey, colour and black counts as several."""
    count, anchored = len(analysis.colour), [anchor.frame for anchor in analysis.anchors]
    coloured = np.zeros(count, bool)
    for start, stop in () if settings.recolour else pairwise([0, *analysis.cuts, count]):
        coloured[start:stop] = has_colour(analysis.colour[start:stop])
    black = (analysis.highlights < _BLACK) | (analysis.highlights < _MURKY) & (analysis.contrast < _GRAIN)
    black[[*analysis.spoiled, *anchored]] = False
    kinds = np.where(coloured, 1, 2 * black)
    starts = {0, count, *analysis.cuts, *(np.flatnonzero(np.diff(kinds)) + 1).tolist()}
    # For each shot that follows a dissolve, the last frame of the one before.
    before: dict[int, int] = {}
    for dissolve in (_clear_of(anchored, dissolve) for dissolve in analysis.dissolves):
        if not kinds[dissolve.before : dissolve.after + 1].any():
            starts = starts - set(range(dissolve.before + 1, dissolve.after)) | {dissolve.after}
            before[dissolve.after] = dissolve.before
    shots = []
    for start, stop in pairwise(sorted(starts)):
        if kinds[start]:
            shots.append(Shot(start, stop, (), has_colour=bool(coloured[start])))
            continue
        frames = range(start, before.get(stop, stop - 1) + 1)
        first = start if start in before else _past_fade(analysis, frames)
        last = frames[-1] if stop in before else _past_fade(analysis, frames[::-1])
        anchors = tuple(anchor for anchor in analysis.anchors if start <= anchor.frame < stop)
        fixed = sorted({first, last, *(anchor.frame for anchor in anchors)})
        keys = _keys(analysis, fixed, _CLOSE if settings.align else _WIDE)
        overlay = not settings.recolour and has_overlay(analysis.overlay[start:stop])
        shots.append(Shot(start, stop, keys, anchors, dissolves=stop in before, overlay=overlay))
    return shots


def segments_of(shots: Sequence[Shot], spoiled: Sequence[int]) -> Iterator[tuple[Interval, ...]]:
    """Yield the intervals of each segment. Every frame is in exactly one."""
    segment: list[Interval] = []
    for shot in shots:
        starts = (
            sorted({shot.start, *shot.keys}) if shot.keys else range(shot.start, shot.stop, MAX_KEY_DISTANCE)
        )
        for start, stop in pairwise([*starts, shot.stop]):
            dissolve = shot.dissolves and stop == shot.stop
            keys = tuple(end for end in (start, stop) if dissolve or end in shot.keys)
            if segment and start - segment[0].start >= _SEGMENT and keys != (start,):
                yield tuple(segment)
                segment = []
            flawed = spoiled[bisect_left(spoiled, start + 1) : bisect_left(spoiled, stop)]
            segment.append(Interval(start, stop, keys, tuple(flawed), shot))
    yield tuple(segment)


def _clear_of(anchored: Sequence[int], dissolve: Dissolve) -> Dissolve:
    """A frame that the user has coloured is a key frame, so it becomes the nearer end."""
    before, after = dissolve
    for frame in anchored:
        if before < frame < after:
            before, after = (frame, after) if frame - before < after - frame else (before, frame)
    return Dissolve(before, after)


def _past_fade(analysis: ShotAnalysis, frames: range) -> int:
    """Return the first of the frames or, if they begin dark, the first that is nearly at full light."""
    near = list(frames[:MAX_KEY_DISTANCE])
    contrast, highlights = analysis.contrast[near], analysis.highlights[near]
    sound = ~np.isin(near, analysis.spoiled)
    if not sound.any():
        return near[0]
    most = contrast[sound].max()
    if contrast[0] >= _FADED * most or highlights[0] >= _FADED * highlights[sound].max():
        return near[0]
    return near[int(np.argmax(sound & (contrast >= _FULL * most)))]


def _keys(analysis: ShotAnalysis, fixed: Sequence[int], spacing: Spacing) -> tuple[int, ...]:
    """The `fixed` ones, and between them one wherever motion stops explaining the picture."""
    keys, spoiled = set(fixed), set(analysis.spoiled)
    for first, last in pairwise(fixed):
        shares = analysis.novelty[first + 1 : last + 1] / spacing.novelty
        due = np.cumsum(shares.clip(1 / MAX_KEY_DISTANCE, 1 / spacing.soonest))
        # Rounding finds no room between exported key frames that come back as anchors.
        count = max(round(due[-1]), math.ceil((last - first) / MAX_KEY_DISTANCE))
        for key in first + 1 + np.searchsorted(due, due[-1] * np.arange(1, count) / count):
            keys.add(next(index for index in range(key, last + 1) if index not in spoiled or index == last))
    return tuple(sorted(keys))
