"""Finding a frame in the middle of a film, exactly."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import av
from av.container import InputContainer

from colorize.errors import FileError
from colorize.film.video.decode import DecodeErrors, decoded
from colorize.film.video.frame import Frame
from colorize.film.video.frame_index import SeekPoint
from colorize.film.video.pixel_format import PixelFormat

# Seconds by which to seek too early. Some containers land late, and some frames lean on the group before.
_RUN_UPS = (0, 2, 20)


class FrameReader:
    """Stays open between reads, so that a film in which one cannot seek is still read only once."""

    def __init__(self, pixel_format: PixelFormat) -> None:
        self._format, self._convert = pixel_format, pixel_format.converter()
        self._container: InputContainer | None = None
        self._stored: Iterator[av.VideoFrame] = iter(())
        self._next: int | None = None

    def frames(self, seek_point: SeekPoint, count: int) -> Iterator[Frame]:
        """Yield `count` frames, from the seek point on."""
        frame = self._find(seek_point)
        for index in range(seek_point.index, seek_point.index + count):
            frame = frame if index == seek_point.index else self._frame(next(self._stored, None))
            if frame is None:
                raise FileError(f"{self._format.info.path} changed while it was read. Run this again.")
            self._next = index + 1
            yield frame

    def close(self) -> None:
        """Let go of the file."""
        if self._container is not None:
            self._container.close()
        self._container, self._stored, self._next = None, iter(()), None

    def _find(self, seek_point: SeekPoint) -> Frame | None:
        if self._next is None or not seek_point.entry <= self._next <= seek_point.index:
            for run_up in _RUN_UPS if seek_point.entry else ():
                with suppress(av.FFmpegError):
                    self._start(seek_point.entry_stamp - round(run_up / self._format.info.tick))
                    later = (
                        one for one in self._stored if (one.best_effort_timestamp or 0) >= seek_point.stamp
                    )
                    stored = next(later, None)
                    if stored is not None and stored.best_effort_timestamp == seek_point.stamp:
                        frame = self._frame(stored)
                        if frame and frame.checksum() == seek_point.checksum:
                            return frame
            self._start(None)
        return self._frame(next(islice(self._stored, seek_point.index - (self._next or 0), None), None))

    def _start(self, stamp: int | None) -> None:
        info = self._format.info
        if stamp is None or self._container is None:
            self.close()
            self._container = info.open()
            self._container.streams[info.stream].codec_context.thread_count = 1
        self._next = None
        if stamp is not None:
            self._container.seek(stamp, stream=self._container.streams[info.stream])
        self._stored = decoded(self._container, info.stream, DecodeErrors())

    def _frame(self, stored: av.VideoFrame | None) -> Frame | None:
        return None if stored is None else Frame(self._convert(stored), self._format)
