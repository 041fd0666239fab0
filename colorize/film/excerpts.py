"""A film's shots, and grey copies of its frames and of whole shots, for the page to work on."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from colorize.film.shots import Shot, analyse_shots, shots_of
from colorize.film.video import FrameReader, PixelFormat, probe
from colorize.imagefile import atomic_write
from colorize.imageops import Pixels, Shape
from colorize.progress import OnProgress
from colorize.settings import Settings
from patchmatch.runtime import thread_count

# A shot's copy has at most so many pixels on its longer side.
_CLIP_SIDE = 640


class Excerpts:
    """Reads the film once. `shots` are those that can be coloured. Copies are upright, with square pixels."""

    def __init__(self, film: Path, settings: Settings, on_progress: OnProgress) -> None:
        self._format = PixelFormat.of(probe(film, settings), ".mkv")
        analysis = analyse_shots(self._format, [], thread_count(), on_progress)
        self._index, self.rate = analysis.frame_index, self._format.info.rate
        self.shots = [shot for shot in shots_of(analysis, settings) if shot.keys]

    def shot_of(self, frame: int) -> Shot | None:
        return next((shot for shot in self.shots if shot.start <= frame < shot.stop), None)

    def frame(self, index: int) -> Pixels:
        """Return one frame at its full size."""
        (grey,) = self._greys(index, 1, 1)
        return grey

    def write_shot(self, shot: Shot, path: Path) -> None:
        """Write a small copy of the shot, whose frame 0 is the shot's first, as lossless Matroska."""
        scale = min(1, _CLIP_SIDE / max(self._format.shown))
        height, width = self._shape(scale)
        with atomic_write(path) as file, av.open(file, "w", "matroska") as container:
            stream: Any = container.add_stream("ffv1", self.rate, height=height, width=width, pix_fmt="gray")
            for grey in self._greys(shot.start, shot.stop - shot.start, scale):
                container.mux(stream.encode(av.VideoFrame.from_ndarray(grey, "gray")))
            container.mux(stream.encode())

    def _shape(self, scale: float) -> Shape:
        height, width = (2 * max(1, round(side * scale / 2)) for side in self._format.shown)
        return height, width

    def _greys(self, start: int, count: int, scale: float) -> Iterator[NDArray[np.uint8]]:
        with closing(FrameReader(self._format)) as reader:
            for frame in reader.frames(self._index.seek_point(start), count):
                yield np.rint(frame.luminance(self._shape(scale))).astype(np.uint8)
