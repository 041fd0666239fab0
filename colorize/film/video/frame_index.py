"""Reading a film from end to end, and noting when each frame is shown and how to find it again."""

import logging
import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import av

from colorize.film.names import frame_path, numbered_files
from colorize.film.video.decode import Tally, decoded, decoded_files, is_damage, logged_errors
from colorize.film.video.frame import Frame
from colorize.film.video.length import is_cut_short
from colorize.film.video.pixel_format import PixelFormat
from colorize.film.video.stream_info import StreamInfo

log = logging.getLogger(__name__)

# On a disc or in a broadcast, a clock that leaps further than this, in seconds, was reset at a splice.
_LEAP_BACK, _LEAP_AHEAD = 0.5, 10
# There the count of packets starts anew, which FFmpeg takes for damage up to so many frames before.
_AT_SPLICE = 4
# A gap of more numbered frames than this is the start of another reel, and takes no time.
_LONGEST_HELD = 24
# So many files are named in a message.
_NAMED = 10

_numbers = partial(array, "q")


@dataclass(frozen=True)
class SeekPoint:
    """How to find frame `index`: seek to the timestamp `entry_stamp`, and decode up to `stamp`.

    `entry` is the index of the frame that a seek lands on. It is 0 where seeking cannot be trusted.
    """

    index: int
    stamp: int
    checksum: int
    entry: int
    entry_stamp: int


@dataclass
class FrameIndex:
    """A few numbers for each frame. Times are in the stream's ticks.

    Attributes:
        stamps: the timestamps as the file has them, or the frames' numbers less the first.
        times: those that are written, which always rise. `end` is where the last frame ends.
        shifts: what is added to the stamps, from the start and after each splice.
        entries: the frames at which decoding can begin.
        damage: what to tell the user, if anything was wrong.
    """

    stamps: "array[int]" = field(default_factory=_numbers)
    times: "array[int]" = field(default_factory=_numbers)
    checksums: "array[int]" = field(default_factory=_numbers)
    entries: "array[int]" = field(default_factory=_numbers)
    shifts: "array[int]" = field(default_factory=_numbers)
    end: int = 0
    damage: str = ""

    def seek_point(self, index: int) -> SeekPoint:
        """Return the way to that frame."""
        place = bisect_right(self.entries, index)
        entry = self.entries[place - 1] if place else 0
        return SeekPoint(index, self.stamps[index], self.checksums[index], entry, self.stamps[entry])


def can_be_spliced(container: av.container.InputContainer) -> bool:
    """Tell whether the file's clock starts anywhere and may be reset, as in MPEG streams."""
    return bool(av.format.Flags(container.format.flags) & av.format.Flags.ts_discont)


def is_splice(leap: float) -> bool:
    """Tell whether the clock of such a file was reset, if it moved by so many seconds."""
    return not -_LEAP_BACK < leap < _LEAP_AHEAD


def read_through(pixel_format: PixelFormat, threads: int, frame_index: FrameIndex) -> Iterator[Frame]:
    """Yield every frame, and fill the `frame_index`."""
    info, convert = pixel_format.info, pixel_format.converter()
    numbered = info.first_number is not None
    for stored in _index_files(info, frame_index) if numbered else _index_stream(info, threads, frame_index):
        frame = Frame(convert(stored), pixel_format)
        frame_index.checksums.append(frame.checksum())
        yield frame


def _index_stream(info: StreamInfo, threads: int, frame_index: FrameIndex) -> Iterator[av.VideoFrame]:
    tally, first_error, seekable = Tally(), None, True
    with info.open() as container, logged_errors() as logged:
        container.streams[info.stream].codec_context.thread_count = threads
        spliced = can_be_spliced(container)
        start = round((container.start_time or 0) / av.time_base / info.tick)
        frame_index.shifts.append(-start if spliced else 0)
        for index, stored in enumerate(decoded(container, info.stream, tally)):
            if index == 0:  # a recording may well begin in the middle of a group of frames
                tally.errors = stored.is_corrupt
            while logged:
                tally.errors += is_damage(logged.pop(), container)
            if tally.errors and first_error is None:
                first_error = index
            splices = len(frame_index.shifts)
            seekable &= _note_time(frame_index, stored, info, spliced)
            if (
                len(frame_index.shifts) > splices
                and first_error is not None
                and index - first_error <= _AT_SPLICE
            ):
                tally.errors, first_error = 0, None
            # Concealed damage looks different after a seek.
            if stored.key_frame and first_error is None:
                frame_index.entries.append(index)
            yield stored
        tally.errors += sum(is_damage(message, container) for message in logged)
        short = is_cut_short(info, container, tally) or (tally.errors > 0 and first_error is None)
    if not seekable:
        del frame_index.entries[:]
    frame_index.damage = _damage(info, frame_index, first_error, short)


def _index_files(info: StreamInfo, frame_index: FrameIndex) -> Iterator[av.VideoFrame]:
    """A frame is shown until the next one's number is due, so a lost one does not shift the rest."""
    tally, numbers = Tally(), list(numbered_files(info.path))
    step = math.gcd(*(number - numbers[0] for number in numbers)) or 1  # they may count in tens
    frame_index.shifts.append(0)
    for index, stored in enumerate(decoded_files(info, tally)):
        stamp = stored.pts or 0
        lost = (stamp - frame_index.stamps[-1]) // step - 1 if index else 0
        frame_index.times.append(frame_index.end + (lost if lost <= _LONGEST_HELD else 0))
        frame_index.stamps.append(stamp)
        frame_index.entries.append(index)
        frame_index.end = frame_index.times[-1] + 1
        yield stored
    if gaps := [number + step for number, following in pairwise(numbers) if following - number > step]:
        names = _some([frame_path(info.path, gap).name for gap in gaps])
        log.warning("%s has gaps in its numbers, at %s.", info.path, names)
    if tally.unreadable:
        frame_index.damage = f"{info.path} is damaged: {_some(tally.unreadable)} cannot be read."


def _some(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")


def _note_time(frame_index: FrameIndex, stored: av.VideoFrame, info: StreamInfo, spliced: bool) -> bool:
    """Note the frame's time, and return whether its own timestamp was there and in order."""
    stamp = stored.best_effort_timestamp
    orderly = stamp is not None and (not frame_index.stamps or stamp > frame_index.stamps[-1])
    time = frame_index.end if stamp is None else stamp + frame_index.shifts[-1]
    if frame_index.times and spliced and is_splice(float((time - frame_index.end) * info.tick)):
        frame_index.shifts.append(frame_index.shifts[-1] + frame_index.end - time)
        time = frame_index.end
    if frame_index.times and time <= frame_index.times[-1]:
        time = frame_index.end if stamp is None else frame_index.times[-1] + 1
    frame_index.stamps.append(stamp or 0)
    frame_index.times.append(time)
    frame_index.end = time + max(1, stored.duration or round(1 / (info.rate * info.tick)))
    return orderly


def _damage(info: StreamInfo, frame_index: FrameIndex, first_error: int | None, short: bool) -> str:
    def clock(time: int) -> str:
        minutes, seconds = divmod(round(float(time * info.tick), 2), 60)
        return f"{minutes:.0f}:{seconds:05.2f}"

    count = len(frame_index.times)
    end = f"it ends after {count} frames, at {clock(frame_index.end)}"
    if short:
        return f"{info.path} is cut short: {end}."
    if first_error is None:
        return ""
    place = f"near frame {first_error}, at {clock(frame_index.times[first_error])}"
    return f"{info.path} is damaged {place}, and {end}."
