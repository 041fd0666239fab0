"""Encoding segments, and joining them at the film's own times, with its sound, subtitles and chapters."""

import heapq
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.video.frame import PictureType

from colorize.errors import FileError
from colorize.film.video import matroska
from colorize.film.video.formats import OUTPUT_FORMATS, REORDERING
from colorize.film.video.frame import Frame
from colorize.film.video.frame_index import FrameIndex
from colorize.film.video.metadata import (
    add_covers,
    add_xmp,
    film_tags,
    losses,
    source_type_tag,
    stream_tags,
    with_room_for,
)
from colorize.film.video.pixel_format import PixelFormat
from colorize.film.video.tracks import Tracks
from colorize.imagefile import atomic_write

log = logging.getLogger(__name__)


FIELD_ORDERS = {"prog": 1, "tff": 2, "bff": 3}
# A faster rate is the clock of a film whose rate varies, and would mislead the encoder.
_FASTEST = Fraction(120)


def segment_rate(pixel_format: PixelFormat) -> Fraction:
    """Return the even rate at which a segment is stamped. Joining gives the frames their own times."""
    return max(Fraction(1), min(pixel_format.info.rate, _FASTEST))


def write_segment(path: Path, frames: Iterable[Frame], pixel_format: PixelFormat) -> None:
    """Encode the frames, and write the file whole or not at all."""
    output_format = pixel_format.output_format
    assert output_format
    rate, odd = segment_rate(pixel_format), pixel_format.width % 2
    codec = output_format.odd_codec if odd and output_format.odd_codec else output_format.codec
    with atomic_write(path) as file, muxing(file, path, output_format.muxer, {}) as container:
        stream: Any = container.add_stream(codec, rate, output_format.options, time_base=1 / rate)
        encoder = stream.codec_context
        encoder.width, encoder.height = pixel_format.width, pixel_format.height
        encoder.pix_fmt = pixel_format.name
        tag(stream, pixel_format)
        encoder.thread_count = 1  # segments fill the cores, and more would change the pixels
        if pixel_format.fields != "prog":
            encoder.flags |= Flags.interlaced_dct
        for index, frame in enumerate(frames):
            stored = frame.stored
            stored.pts, stored.duration, stored.time_base = index, 1, 1 / rate
            stored.pict_type = PictureType.NONE
            container.mux(stream.encode(stored))
        container.mux(stream.encode())


def tag(stream: Any, pixel_format: PixelFormat) -> None:
    """Say how the stream's frames are to be shown."""
    stream.codec_context.sample_aspect_ratio = pixel_format.aspect
    stream.codec_context.field_order = FIELD_ORDERS[pixel_format.fields]
    for name, value in pixel_format.tags.items():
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


def join(
    path: Path,
    output: Path,
    segments: Sequence[Path],
    pixel_format: PixelFormat,
    frame_index: FrameIndex,
    provenance: Mapping[str, Any],
    advance: Callable[[int], None],
) -> None:
    """Write the whole film to `path`. Messages call it `output`. Nothing of the picture is encoded again."""
    info, output_format = pixel_format.info, pixel_format.output_format
    assert output_format
    muxer, tags = output_format.muxer, film_tags(info, provenance)
    crop = matroska.read_crop(info.path) if info.first_number is None else {}
    is_matroska = muxer in ("matroska", "webm")
    keeps_crop = is_matroska and pixel_format.turn == info.turn
    reshaped = is_matroska and (pixel_format.aspect != 1 or bool(crop and keeps_crop))
    tags |= source_type_tag(provenance) if is_matroska else {}
    options = with_room_for(tags, output_format.muxer_options)
    with info.open_with_all_tracks() as film, muxing(path, output, muxer, options) as container:
        video = _add_picture(container, segments[0], pixel_format)
        picture_tags = stream_tags(film.streams[info.stream], muxer)
        video.metadata.update(picture_tags | ({"title": matroska.PLACEHOLDER} if reshaped else {}))
        container.metadata.update(tags)
        container.set_chapters(film.chapters())
        shifts = [float(shift * info.tick) for shift in frame_index.shifts]
        tracks = Tracks(film, info.stream, container, output_format, shifts)
        container.mux(add_covers(info, container, muxer))
        picture = _picture(segments, video, pixel_format, frame_index, advance)
        for packet in heapq.merge(picture, tracks.packets(), key=_moment):
            container.mux(packet)
    if not is_matroska:
        add_xmp(path, provenance)
    if reshaped:
        matroska.set_display(path, pixel_format.aspect, crop if keeps_crop else {})
    notices = [*tracks.notices, *losses(info, path, tags, [("picture", picture_tags), *tracks.added])]
    if crop and not keeps_crop:
        notices.append("it shows the edges that the film's crop hides.")
    for notice in notices:
        log.warning("%s: %s", output, notice)


def _add_picture(container: OutputContainer, segment: Path, pixel_format: PixelFormat) -> Any:
    info = pixel_format.info
    with av.open(str(segment.absolute())) as first:
        video: Any = container.add_stream_from_template(first.streams.video[0], opaque=True)
    tag(video, pixel_format)
    video.time_base, video.codec_context.framerate = info.tick, info.rate
    if pixel_format.output_format and pixel_format.output_format.turns:
        video.set_display_matrix(info.display_matrix)
    return video


def _picture(
    segments: Sequence[Path],
    video: Any,
    pixel_format: PixelFormat,
    frame_index: FrameIndex,
    advance: Callable[[int], None],
) -> Iterator[Any]:
    times, rate, done = frame_index.times, segment_rate(pixel_format), 0
    ahead = REORDERING if pixel_format.output_format == OUTPUT_FORMATS[".mp4"] else 0
    first_step = (times[1] if len(times) > 1 else frame_index.end) - times[0]
    for segment in segments:
        start = done
        with av.open(str(segment.absolute())) as container:
            for packet in container.demux(video=0):
                if packet.pts is None:
                    continue
                index = start + round(packet.pts * packet.time_base * rate)
                packet.stream, packet.time_base = video, pixel_format.info.tick
                packet.pts = times[index]
                packet.dts = times[done - ahead] if done >= ahead else times[0] - (ahead - done) * first_step
                following = times[index + 1] if index + 1 < len(times) else frame_index.end
                packet.duration = following - times[index]
                done += 1
                yield packet
        advance(done - start)


def _moment(packet: Any) -> float:
    return float((packet.dts or 0) * packet.time_base)
