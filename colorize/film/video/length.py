"""Checking what a container says of its own length against what could be read of it."""

from collections.abc import Callable
from dataclasses import dataclass

import av
from av.container import InputContainer

from colorize.film.video.decode import Tally
from colorize.film.video.stream_info import StreamInfo

# A file may claim to be this much longer than its packets, in seconds and in frames, and yet be whole.
_SLACK_SECONDS, _SLACK_FRAMES = 0.1, 1.5
# So much is read of each end, in bytes. It holds the longest Ogg page.
_END = 2**16
# A copy into a file that was given its full size first ends in zeros. Padding is shorter than this.
_ZEROS = 2**13
# A whole transport stream is a number of packets of one of these sizes, in bytes.
_TRANSPORT_PACKETS = 188, 192, 204
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")


@dataclass(frozen=True)
class _File:
    """One that has been read to its end. `head` and `tail` are its first and last bytes."""

    info: StreamInfo
    container: InputContainer
    tally: Tally
    size: int
    head: bytes
    tail: bytes

    def ends_before(self, seconds: float) -> bool:
        return seconds > self.tally.seconds + _SLACK_SECONDS + _SLACK_FRAMES / self.info.rate


def is_cut_short(info: StreamInfo, container: InputContainer, tally: Tally) -> bool:
    """Tell whether the file promises more than was read, or holds nothing where it goes on."""
    with info.path.open("rb") as stored:
        head, size = stored.read(_END), stored.seek(0, 2)
        stored.seek(max(0, size - _END))
        file = _File(info, container, tally, size, head, stored.read())
    kind = container.format.name.split(",")[0]
    # In the others, zeros at the end may be room that was left for tags or for an index.
    if kind in ("mpeg", "mpegts", "asf") and size - tally.position > _ZEROS and not any(file.tail[-_ZEROS:]):
        return True
    return kind in _CHECKS and _CHECKS[kind](file)


def _by_duration(file: _File) -> bool:
    return file.ends_before((file.container.duration or 0) / av.time_base)


def _quicktime(file: _File) -> bool:
    indexes = (stream.index_entries for stream in file.container.streams)
    return any(len(index) > 0 and index[-1].pos + index[-1].size > file.size for index in indexes)


def _avi(file: _File) -> bool:
    """One that was written to a pipe has no true lengths, as its writer could not go back to fill them in."""
    if int.from_bytes(file.head[4:8], "little") in (0, 2**32 - 1):
        return file.tally.position > file.size or file.tally.last_is_corrupt
    video = file.container.streams[file.info.stream]
    return file.tally.last_is_corrupt or file.ends_before(float(video.frames * (video.time_base or 0)))


def _asf(file: _File) -> bool:
    _, _, properties = file.head.partition(_ASF_PROPERTIES)
    return int.from_bytes(properties[24:32], "little") > file.size


def _ogg(file: _File) -> bool:
    """The last page is whole, and is flagged as the end of its stream."""
    page = file.tail[file.tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return True
    return not page[5] & 4 or 27 + page[26] + sum(page[27 : 27 + page[26]]) > len(page)


def _program_stream(file: _File) -> bool:
    """Follow the lengths of the packets in the last pack."""
    tail, start = file.tail, file.tail.rfind(b"\0\0\1\xba")
    if start < 0 or start + 14 > len(tail):
        return start >= 0
    start += 14 + tail[start + 13] % 8 if tail[start + 4] >> 6 == 1 else 12  # MPEG-2, or MPEG-1
    while tail[start : start + 3] == b"\0\0\1" and tail[start + 3 : start + 4] > b"\xba":
        start += 6 + int.from_bytes(tail[start + 4 : start + 6])
    return start > len(tail)


def _transport_stream(file: _File) -> bool:
    return all(file.size % packet for packet in _TRANSPORT_PACKETS)


def _whole_frames(file: _File) -> bool:
    return file.tally.position != file.size


_CHECKS: dict[str, Callable[[_File], bool]] = {
    **dict.fromkeys(("matroska", "flv", "mxf"), _by_duration),
    **dict.fromkeys(("dv", "yuv4mpegpipe"), _whole_frames),
    "mov": _quicktime,
    "avi": _avi,
    "asf": _asf,
    "ogg": _ogg,
    "mpeg": _program_stream,
    "mpegts": _transport_stream,
}
