"""The steps of each stage: colour a key frame, make a scene's keys agree, and colour a segment."""

import hashlib
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from pathlib import Path
from typing import Self

from colorize.film.checkpoints import Checkpoints
from colorize.film.consistency import agreed, make_consistent
from colorize.film.dust import without_dust
from colorize.film.propagate import ColourField, propagate
from colorize.film.shots import Anchor, Interval, Shot, overlay_mask
from colorize.film.shots.segments import MAX_KEY_DISTANCE
from colorize.film.tracking import Chain, KeyFeatures
from colorize.film.transients import frame_with_new_thing
from colorize.film.video import Frame, FrameIndex, FrameReader, SeekPoint, write_segment
from colorize.film.workers import Advance, WorkerState
from colorize.imagefile import Photo, atomic_write, write_photo
from colorize.imageops import Floats

# Motion is found before an interval is painted. Frames of more bytes than this are decoded twice, not held.
_HELD_BYTES = 64e6


@dataclass(frozen=True)
class ColourKeyFrame:
    """Colour one key frame as a photo, and follow the flow to the next, if there is one.

    It stands for so many `frames`, some of which may be `spoiled`, and `anchors` are the nearest.
    """

    seek_point: SeekPoint
    anchors: tuple[Anchor, ...]
    frames: int
    following: int | None
    spoiled: tuple[int, ...]

    def run(self, worker: WorkerState, advance: Advance) -> None:
        context, index = worker.context, self.seek_point.index
        (luminance,) = worker.luminances(self.seek_point, 1)
        key, features = worker.references.colour(luminance, index, self.anchors, context.settings)
        if features:
            features.save(context.checkpoints.features(index))
        if self.following and context.settings.align:
            chain = Chain.through(
                worker.luminances(self.seek_point, self.following - index + 1, self.spoiled)
            )
            chain.save(context.checkpoints.chain(index, self.following))
        key.save(context.checkpoints.raw_key(index))
        advance(self.frames)


@dataclass(frozen=True)
class MakeConsistent:
    """Bring the key frames of one scene into agreement. Of its shots, so many `frames` are still to do."""

    scene: tuple[Shot, ...]
    frames: int

    def run(self, worker: WorkerState, advance: Advance) -> None:
        for frames in make_consistent(self.scene, worker.context.checkpoints):
            advance(frames)


@dataclass(frozen=True)
class ColourSegment:
    """Colour and write the frames of one segment, which starts at the seek point.

    Attributes:
        with_neighbours: where to begin, and how many frames to read, to have one more at each end.
        edited: for each of its key frames that edits have changed, their digest.
    """

    seek_point: SeekPoint
    intervals: Sequence[Interval]
    with_neighbours: tuple[SeekPoint, int]
    edited: Mapping[int, str]

    @classmethod
    def of(cls, intervals: Sequence[Interval], frame_index: FrameIndex, edited: Mapping[int, str]) -> Self:
        """`edited` is the whole film's. A frame in it that was no key frame becomes one."""
        start, stop = intervals[0].start, intervals[-1].stop
        intervals = [part for interval in intervals for part in interval.split(edited)]
        own = {key: edited[key] for interval in intervals for key in interval.keys if key in edited}
        first, end = max(0, start - 1), min(len(frame_index.times), stop + 1)
        return cls(
            frame_index.seek_point(start), intervals, (frame_index.seek_point(first), end - first), own
        )

    @property
    def frames(self) -> int:
        return self.intervals[-1].stop - self.seek_point.index

    def path(self, checkpoints: Checkpoints) -> Path:
        """Return its checkpoint, which has another name after any change to its edits."""
        digest = hashlib.sha256(repr(self.edited).encode()).hexdigest()[:12] if self.edited else ""
        return checkpoints.segment(self.seek_point.index, digest)

    def run(self, worker: WorkerState, advance: Advance) -> None:
        context, frames = worker.context, self._painted(worker, advance)
        checkpoints, path = context.checkpoints, self.path(context.checkpoints)
        if context.pixel_format.output_format is not None:
            write_segment(path, frames, context.pixel_format)
            return
        for index, frame in enumerate(frames, self.seek_point.index):
            file = checkpoints.frame(index, context.output.suffix)
            write_photo(file, Photo(frame.rgb()), "colorized", context.provenance)
        with atomic_write(path):
            pass

    def _painted(self, worker: WorkerState, advance: Advance) -> Iterator[Frame]:
        context, settings = worker.context, worker.context.settings
        ahead, behind = self._read(worker)
        for interval in self.intervals:
            frames = islice(ahead, interval.stop - interval.start)
            luminances = [frame.luminance(context.shape) for frame in frames]
            chromas = self._chromas(worker, interval, luminances) if interval.keys else repeat(None)
            lightnesses = self._lightnesses(worker, interval, luminances)
            for luminance, chroma, lightness, frame in zip(
                luminances, chromas, lightnesses, behind, strict=False
            ):
                if lightness is not None:
                    frame.lighten(lightness[0])
                    luminance = frame.luminance(context.shape)
                if chroma is not None:
                    keep = (
                        overlay_mask(luminance, frame.chroma(context.shape))
                        if interval.shot.overlay
                        else None
                    )
                    frame.paint(chroma * settings.saturation, luminance, keep)
                if settings.label:
                    frame.label(settings.label)
                yield frame
                advance(1)

    def _chromas(self, worker: WorkerState, interval: Interval, luminances: list[Floats]) -> Iterator[Floats]:
        """A thing that neither key frame shows gets one more, between them."""
        checkpoints, settings = worker.context.checkpoints, worker.context.settings
        keys = [ColourField.load(checkpoints.key(key, self.edited.get(key, ""))) for key in interval.keys]
        spoiled = {index - interval.start for index in interval.spoiled}
        looked_for = len(keys) == 2 and settings.align and not interval.dissolve
        if not (looked_for and (new := frame_with_new_thing([*luminances, keys[1].luminance], spoiled))):
            yield from propagate(luminances, interval, keys, settings.align)
            return
        frame = interval.start + new
        own, features = worker.references.colour(
            luminances[new], frame, interval.shot.anchors_near(frame), settings
        )
        ways = luminances[: new + 1], [keys[1].luminance, *reversed(luminances[new:])]
        neighbours = list(zip(keys, map(Chain.through, ways), strict=True))
        seen = [KeyFeatures.load(checkpoints.features(key)) for key in interval.keys]
        middle = agreed(own, features, neighbours, list(zip(keys, seen, strict=True)))
        first, second = interval.split([frame])
        yield from propagate(luminances[:new], first, [keys[0], middle], settings.align)
        yield from propagate(luminances[new:], second, [middle, keys[1]], settings.align)

    def _lightnesses(
        self, worker: WorkerState, interval: Interval, luminances: list[Floats]
    ) -> Iterator[Floats | None]:
        """An edit's lightness travels as a colour does, in the plane of U."""
        checkpoints = worker.context.checkpoints
        paths = [checkpoints.lightness(key, self.edited.get(key, "")) for key in interval.keys]
        if not any(path.exists() for path in paths):
            return repeat(None)
        keys = [
            ColourField.load(path) if path.exists() else ColourField.load(checkpoints.key(key)).filled(0)
            for key, path in zip(interval.keys, paths, strict=True)
        ]
        return propagate(luminances, interval, keys, worker.context.settings.align)

    def _read(self, worker: WorkerState) -> tuple[Iterator[Frame], Iterator[Frame]]:
        """Return the frames twice: to find the flow in, and then to paint."""
        repair = worker.context.settings.repair

        def read(reader: FrameReader) -> Iterator[Frame]:
            if not repair:
                return reader.frames(self.seek_point, self.frames)
            extra = self.seek_point.index - self.with_neighbours[0].index
            return islice(without_dust(reader.frames(*self.with_neighbours)), extra, extra + self.frames)

        longest = max(MAX_KEY_DISTANCE, *(interval.stop - interval.start for interval in self.intervals))
        if longest * worker.context.pixel_format.frame_bytes < _HELD_BYTES:
            return _twice(read(worker.ahead))
        return worker.ahead.frames(self.seek_point, self.frames), read(worker.behind)


def _twice(frames: Iterator[Frame]) -> tuple[Iterator[Frame], Iterator[Frame]]:
    """Return a leader and a follower. Unlike those of `tee`, they hold no frame that both have passed."""
    held: deque[Frame] = deque()

    def lead() -> Iterator[Frame]:
        for frame in frames:
            held.append(frame)
            yield frame

    return lead(), iter(held.popleft, None)
