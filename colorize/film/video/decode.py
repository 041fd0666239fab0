"""Decoding all that can be decoded, and telling what could not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import av
import av.logging
from av.container import InputContainer

# A file may claim to be this much longer than its packets, in seconds and in frames, and yet be whole.
_SLACK_SECONDS, _SLACK_FRAMES = 0.1, 1.5
# A whole transport stream is a number of packets of one of these sizes, in bytes.
_TRANSPORT_PACKETS = 188, 192, 204


@dataclass
class DecodeErrors:
    """How many things were wrong so far, and the latest second that any stream has reached."""

    count: int = 0
    reached: float = 0.0


def decoded(container: InputContainer, stream: int, errors: DecodeErrors) -> Iterator[av.VideoFrame]:
    """Yield the stream's frames from where the container stands, passing over what is broken."""
    video: Any = container.streams[stream]

    def decode(packet: Any) -> list[av.VideoFrame]:
        try:
            frames: list[av.VideoFrame] = video.decode(packet)
        except MemoryError:
            raise
        except av.FFmpegError:
            errors.count += 1
            return []
        errors.count += sum(frame.is_corrupt for frame in frames)
        return frames

    try:
        for packet in container.demux():
            if packet.pts is not None and packet.time_base:
                end = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                errors.reached = max(errors.reached, end)
            if packet.size and packet.stream_index == stream:
                errors.count += packet.is_corrupt
                yield from decode(packet)
    except MemoryError:
        raise
    except av.FFmpegError:
        errors.count += 1
    yield from decode(None)


@contextmanager
def logged_errors() -> Iterator[list[tuple[int, str, str]]]:
    """Yield a list that gathers FFmpeg's errors as (level, who, text). Some damage shows nowhere else."""
    level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture(local=False) as logged:
            yield logged
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips)


def is_damage(message: tuple[int, str, str], container: InputContainer) -> bool:
    """Decoders also complain of sound films, so only the container's word counts, and a failed checksum."""
    _, who, text = message
    return who == container.format.name or "CRC mismatch" in text


def is_cut_short(container: InputContainer, stream: int, errors: DecodeErrors, rate: float) -> bool:
    """Tell whether a file that was read to its end had promised more. Only some containers promise."""
    video, kind = container.streams[stream], container.format.name
    if kind.startswith("mov"):
        entries = video.index_entries
        return len(entries) > 0 and entries[-1].pos + entries[-1].size > (container.size or 0)
    if kind == "mpegts":
        return all((container.size or 0) % size for size in _TRANSPORT_PACKETS)
    if kind == "avi":
        promised = float(video.frames * (video.time_base or 0))
    elif kind.startswith(("matroska", "flv", "mxf")):
        promised = (container.duration or 0) / av.time_base
    else:
        return False
    return promised > errors.reached + _SLACK_SECONDS + _SLACK_FRAMES / rate
