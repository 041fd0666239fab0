"""Finding a frame in the middle of a film, exactly."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import av
from av.container import InputContainer

from colorize.errors import FileError
from colorize.film.video.decode import Tally, decoded, decoded_files
from colorize.film.video.frame import Frame
from colorize.film.video.frame_index import SeekPoint
from colorize.film.video.pixel_format import PixelFormat

# Seconds by which to seek too early. Some containers land late, and some frames lean on the group before.
_RUN_UPS = (0, 2, 20)
# A read may begin with so many of the last frames of the one before, with no seek.
_OVERLAP = 2


class FrameReader:
    """Stays open between reads, so that a film in which one cannot seek is still read only once."""

    def __init__(self, pixel_format: PixelFormat) -> None:
        self._format, self._convert = pixel_format, pixel_format.converter()
        self._container: InputContainer | None = None
        self._stored: Iterator[av.VideoFrame] = iter(())
        self._next: int | None = None
        self._recent: deque[av.VideoFrame] = deque(maxlen=_OVERLAP)

    def frames(self, seek_point: SeekPoint, count: int) -> Iterator[Frame]:
        """Yield `count` frames, from the seek point on."""
        if self._next is None or not self._next - len(self._recent) <= seek_point.index <= self._next:
            self._go_to(seek_point)
        for index in range(seek_point.index, seek_point.index + count):
            if index == self._next:
                self._advance()
            yield Frame(self._convert(self._recent[index - (self._next or 0)]), self._format)

    def close(self) -> None:
        """Let go of the file."""
        if self._container is not None:
            self._container.close()
        self._container, self._stored, self._next = None, iter(()), None
        self._recent.clear()

    def _advance(self) -> None:
        if (stored := next(self._stored, None)) is None:
            raise FileError(f"{self._format.info.path} changed while it was read. Run this again.")
        self._recent.append(stored)
        self._next = (self._next or 0) + 1

    def _go_to(self, seek_point: SeekPoint) -> None:
        info = self._format.info
        self._recent.clear()
        if info.first_number is not None:
            self._stored, self._next = decoded_files(info, Tally(), seek_point.stamp), seek_point.index
            return
        if self._next is None or not seek_point.entry <= self._next <= seek_point.index:
            if seek_point.entry and any(self._seek(seek_point, run_up) for run_up in _RUN_UPS):
                return
            self._start(None)
        while (self._next or 0) <= seek_point.index:
            self._advance()

    def _seek(self, seek_point: SeekPoint, run_up: float) -> bool:
        """Return whether a seek to so many seconds before the entry led to the very frame."""
        with suppress(av.FFmpegError):
            self._start(seek_point.entry_stamp - round(run_up / self._format.info.tick))
            later = (one for one in self._stored if (one.best_effort_timestamp or 0) >= seek_point.stamp)
            stored = next(later, None)
            if stored is None or stored.best_effort_timestamp != seek_point.stamp:
                return False
            if Frame(self._convert(stored), self._format).checksum() == seek_point.checksum:
                self._recent.append(stored)
                self._next = seek_point.index + 1
                return True
        return False

    def _start(self, stamp: int | None) -> None:
        info = self._format.info
        if stamp is None or self._container is None:
            self.close()
            self._container = info.open()
            self._container.streams[info.stream].codec_context.thread_count = 1
        self._next = None
        if stamp is not None:
            self._container.seek(stamp, stream=self._container.streams[info.stream])
        self._stored = decoded(self._container, info.stream, Tally())
