"""Encoding a run of frames as a file of its own, which is later joined to the others as it is."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.video.frame import PictureType

from colorize.errors import FileError
from colorize.film.reel.canvas import Canvas
from colorize.film.reel.formats import Format
from colorize.film.reel.frame import Frame
from colorize.imagefile import atomic_write

FIELD_ORDERS = {"prog": 1, "tff": 2, "bff": 3}
# A faster rate is the clock of a film whose rate varies, and would mislead the encoder.
_FASTEST = Fraction(120)


def piece_rate(canvas: Canvas) -> Fraction:
    """Return the even rate at which the frames of a piece are stamped. Joining gives them their own times."""
    return max(Fraction(1), min(canvas.footage.rate, _FASTEST))


def write_piece(path: Path, frames: Iterable[Frame], canvas: Canvas, form: Format) -> None:
    """Encode the frames, and write the file whole or not at all."""
    rate, codec = piece_rate(canvas), form.odd_codec if canvas.width % 2 and form.odd_codec else form.codec
    with atomic_write(path) as file, muxing(file, path, form.muxer, {}) as container:
        stream: Any = container.add_stream(codec, rate, form.options, time_base=1 / rate)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = canvas.width, canvas.height, canvas.pixels
        tag(stream, canvas)
        encoder.thread_count = 1  # pieces fill the cores, and more would change the pixels
        if canvas.fields != "prog":
            encoder.flags |= Flags.interlaced_dct
        for index, frame in enumerate(frames):
            stored = frame.stored
            stored.pts, stored.duration, stored.time_base = index, 1, 1 / rate
            stored.pict_type = PictureType.NONE
            container.mux(stream.encode(stored))
        container.mux(stream.encode())


def tag(stream: Any, canvas: Canvas) -> None:
    """Say how the stream's frames are to be shown."""
    stream.codec_context.sample_aspect_ratio = canvas.aspect
    stream.codec_context.field_order = FIELD_ORDERS[canvas.fields]
    for name, value in canvas.tags.items():
        setattr(stream.codec_context, name, value)


@contextmanager
def muxing(
    file: BinaryIO | Path, name: Path, muxer: str, options: dict[str, str]
) -> Iterator[OutputContainer]:
    """Yield a container that writes to the file. A full disk stays an OSError."""
    target: Any = str(file.absolute()) if isinstance(file, Path) else file
    container = av.open(target, "w", muxer, container_options=options)
    try:
        yield container
        container.close()
    except av.FFmpegError as error:
        if isinstance(error, OSError | MemoryError):
            raise
        raise FileError(f"{name} cannot be written: FFmpeg says {error.strerror!r}. Try .mkv.") from error
    finally:
        with suppress(av.FFmpegError, OSError):
            container.close()
