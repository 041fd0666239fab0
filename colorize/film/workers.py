"""Running a film's steps on this machine's threads.

A step reads and writes only checkpoints, so it can run on any core of any machine. Decoding, flow, matching
and encoding all release the GIL, so threads do, and they share one model.
"""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import cv2
import psutil

from colorize.film.checkpoints import Checkpoints
from colorize.film.flow import shape_for
from colorize.film.keyframes import FilmReferences
from colorize.film.video import FrameReader, PixelFormat, SeekPoint
from colorize.imageops import Floats, Shape
from colorize.settings import Settings
from patchmatch.runtime import parallel_map, thread_count, use_threads

# Told how many more frames are done. It raises if the work is to stop.
Advance = Callable[[int], None]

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

    def luminances(self, start: SeekPoint, count: int, spoiled: Collection[int] = ()) -> Iterator[Floats]:
        """Yield so many frames at the working size. Those that are spoiled are left out, but for the ends."""
        for index, frame in enumerate(self.ahead.frames(start, count), start.index):
            if index not in spoiled or index - start.index in (0, count - 1):
                yield frame.luminance(self.context.shape)

    def close(self) -> None:
        """Let go of the film."""
        self.ahead.close()
        self.behind.close()


class Step(Protocol):
    """Work that stands for so many `frames`, and needs nothing of the other steps of its stage."""

    @property
    def frames(self) -> int: ...

    def run(self, worker: WorkerState, advance: Advance) -> None: ...


@contextmanager
def single_threaded_opencv() -> Iterator[None]:
    """OpenCV's own threads would compete with the steps, and make the motion depend on their number."""
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(before)


class Executor(Protocol):
    """Runs the steps of one stage, and returns when all are done."""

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
