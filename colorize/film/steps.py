"""The steps of a film, and running them on this machine's threads.

A step reads and writes only checkpoints, so it can run on any core of any machine. Decoding, flow, matching
and encoding all release the GIL, so threads do, and they share one model.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, Self

import cv2
import psutil

from colorize.film.checkpoints import Checkpoints
from colorize.film.dust import without_dust
from colorize.film.flow import shape_for
from colorize.film.keyframes import FilmReferences, make_consistent
from colorize.film.propagate import ColourField, propagate
from colorize.film.shots import Anchor, Interval, Shot, overlay_mask
from colorize.film.shots.segments import MAX_KEY_DISTANCE
from colorize.film.video import Frame, FrameIndex, FrameReader, PixelFormat, SeekPoint, write_segment
from colorize.imagefile import Photo, atomic_write, write_photo
from colorize.imageops import Shape
from colorize.settings import Settings
from patchmatch.runtime import parallel_map, thread_count, use_threads

# Told how many more frames are done. It raises if the work is to stop.
Advance = Callable[[int], None]

# Motion is found before an interval is painted. Frames of more bytes than this are decoded twice, not held.
_HELD_BYTES = 64e6

# Bytes that a step holds at its peak, on the generous side: the photo pipeline, or the codecs' frames.
_PER_STEP = 400e6
_FRAMES_HELD = 40


@dataclass(frozen=True)
class Context:
    """What every step of one film needs to know. `provenance` is what the output records of it."""

    pixel_format: PixelFormat
    settings: Settings
    output: Path
    checkpoints: Checkpoints
    provenance: Mapping[str, Any]

    @property
    def shape(self) -> Shape:
        """The size at which colours travel: the working size, or the film's own if that is smaller."""
        height, width = self.pixel_format.shown
        return shape_for(height, width, min(self.settings.working_size**2 or height * width, height * width))


class WorkerState:
    """What one thread keeps from step to step: its positions in the film."""

    def __init__(self, context: Context, references: FilmReferences) -> None:
        self.context, self.references = context, references
        self.ahead, self.behind = (FrameReader(context.pixel_format) for _ in range(2))

    def close(self) -> None:
        """Let go of the film."""
        self.ahead.close()
        self.behind.close()


@dataclass(frozen=True)
class ColourKeyFrame:
    """Colour one key frame as a photo. It stands for so many `frames`, and `anchors` are the nearest."""

    seek_point: SeekPoint
    anchors: tuple[Anchor, ...]
    frames: int

    def run(self, worker: WorkerState, advance: Advance) -> None:
        context, index = worker.context, self.seek_point.index
        (frame,) = worker.ahead.frames(self.seek_point, 1)
        key = worker.references.colour(frame.luminance(context.shape), index, self.anchors, context.settings)
        key.save(context.checkpoints.raw_key(index))
        advance(self.frames)


@dataclass(frozen=True)
class MakeConsistent:
    """Bring the key frames of one shot into agreement."""

    shot: Shot

    @property
    def frames(self) -> int:
        return self.shot.stop - self.shot.start

    def run(self, worker: WorkerState, advance: Advance) -> None:
        turns = 2 * len(self.shot.keys)
        for turn, _ in enumerate(make_consistent(self.shot, worker.context.checkpoints)):
            advance(self.frames * (turn + 1) // turns - self.frames * turn // turns)


@dataclass(frozen=True)
class ColourSegment:
    """Colour and write the frames of one segment, which starts at the seek point.

    Attributes:
        with_neighbours: where to begin, and how many frames to read, to have one more at each end.
    """

    seek_point: SeekPoint
    intervals: Sequence[Interval]
    with_neighbours: tuple[SeekPoint, int]

    @classmethod
    def of(cls, intervals: Sequence[Interval], frame_index: FrameIndex) -> Self:
        start = intervals[0].start
        first, stop = max(0, start - 1), min(len(frame_index.times), intervals[-1].stop + 1)
        return cls(frame_index.seek_point(start), intervals, (frame_index.seek_point(first), stop - first))

    @property
    def frames(self) -> int:
        return self.intervals[-1].stop - self.seek_point.index

    def run(self, worker: WorkerState, advance: Advance) -> None:
        context, frames = worker.context, self._painted(worker, advance)
        checkpoints, path = context.checkpoints, context.checkpoints.segment(self.seek_point.index)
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
            keys = [ColourField.load(context.checkpoints.key(index)) for index in interval.keys]
            frames = islice(ahead, interval.stop - interval.start)
            luminances = [frame.luminance(context.shape) for frame in frames]
            chromas = propagate(luminances, interval, keys, settings.align) if keys else None
            for luminance, frame in zip(luminances, behind, strict=False):
                if chromas:
                    keep = overlay_mask(luminance, frame.chroma(context.shape)) if interval.overlay else None
                    frame.paint(next(chromas) * settings.saturation, luminance, keep)
                if settings.label:
                    frame.label(settings.label)
                yield frame
                advance(1)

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


Step = ColourKeyFrame | MakeConsistent | ColourSegment


@contextmanager
def single_threaded_opencv() -> Iterator[None]:
    """OpenCV's own threads would compete with the steps, and make the motion depend on their number."""
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(before)


def _twice(frames: Iterator[Frame]) -> tuple[Iterator[Frame], Iterator[Frame]]:
    """Return a leader and a follower. Unlike those of `tee`, they hold no frame that both have passed."""
    held: deque[Frame] = deque()

    def lead() -> Iterator[Frame]:
        for frame in frames:
            held.append(frame)
            yield frame

    return lead(), iter(held.popleft, None)


class Executor(Protocol):
    """Runs steps that need nothing of each other, and returns when all are done."""

    def __call__(
        self, steps: Sequence[Step], context: Context, references: FilmReferences, advance: Advance
    ) -> None: ...


class _Cancelled(Exception):
    """Another thread has failed, or the user has stopped the run."""


def run_on_threads(
    steps: Sequence[Step], context: Context, references: FilmReferences, advance: Advance
) -> None:
    """A step to a core. Cores that memory or a short film would leave idle work inside the steps."""
    cores, needed = thread_count(), _PER_STEP + _FRAMES_HELD * context.pixel_format.frame_bytes
    workers = max(1, min(cores, len(steps), int(psutil.virtual_memory().available // needed)))
    waiting, turn, cancelled = iter(steps), threading.Lock(), threading.Event()

    def report(frames: int) -> None:
        if cancelled.is_set():
            raise _Cancelled
        with turn:
            advance(frames)

    def work(_: int) -> None:
        worker = WorkerState(context, references)
        try:
            with use_threads(cores // workers):
                for step in waiting:
                    step.run(worker, report)
        except _Cancelled:
            pass
        except BaseException:
            cancelled.set()
            raise
        finally:
            worker.close()

    parallel_map(work, range(workers))
