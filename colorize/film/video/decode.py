"""Decoding all that can be decoded, and telling what could not."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import av
import av.logging
from av.container import InputContainer

from colorize.film.names import numbered_files
from colorize.film.video.stream_info import StreamInfo


@dataclass
class Tally:
    """What has been read so far.

    Attributes:
        errors: how many things were wrong.
        seconds, position: the latest time and the furthest byte that any stream has reached.
        unreadable: the names of such numbered frames.
    """

    errors: int = 0
    seconds: float = 0.0
    position: int = 0
    last_is_corrupt: bool = False
    unreadable: list[str] = field(default_factory=list)


def packets(container: InputContainer, *streams: Any) -> Iterator[Any]:
    """Yield the packets of those streams, or of all."""
    with suppress(IndexError):  # PyAV 18 ends so, if it has met a stream that the header did not name
        yield from (packet for packet in container.demux(*streams) if packet.size)


def decoded_files(info: StreamInfo, tally: Tally, start: int = 0) -> Iterator[av.VideoFrame]:
    """Yield the readable numbered frames, from the `pts` of `start` on. The first file's is 0."""
    with info.open() as container:
        codec = container.streams.video[0].codec_context.name
    for number, file in numbered_files(info.path).items():
        if (stamp := number - (info.first_number or 0)) < start:
            continue
        decoder: Any = av.CodecContext.create(codec, "r")
        decoder.thread_count = 1
        try:
            frame = (decoder.decode(av.Packet(file.read_bytes())) or decoder.decode(None))[0]
        except MemoryError:
            raise
        except (av.FFmpegError, OSError, IndexError):
            tally.unreadable.append(file.name)
            continue
        frame.pts, frame.time_base = stamp, info.tick
        yield frame


def decoded(container: InputContainer, stream: int, tally: Tally) -> Iterator[av.VideoFrame]:
    """Yield the stream's frames from where the container stands, passing over what is broken."""
    video: Any = container.streams[stream]

    def decode(packet: Any) -> list[av.VideoFrame]:
        try:
            frames: list[av.VideoFrame] = video.decode(packet)
        except MemoryError:
            raise
        except av.FFmpegError:
            tally.errors += 1
            return []
        tally.errors += sum(frame.is_corrupt for frame in frames)
        return frames

    try:
        for packet in packets(container):
            tally.position = max(tally.position, (packet.pos or 0) + packet.size)
            tally.last_is_corrupt = packet.is_corrupt
            if packet.pts is not None and packet.time_base:
                end = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                tally.seconds = max(tally.seconds, end)
            if packet.stream_index == stream:
                tally.errors += packet.is_corrupt
                yield from decode(packet)
    except MemoryError:
        raise
    except av.FFmpegError:
        tally.errors += 1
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
