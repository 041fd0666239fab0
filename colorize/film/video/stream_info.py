"""What a film's file says of its picture."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from colorize.errors import FileError
from colorize.film.names import is_numbered, numbered_files
from colorize.settings import Settings

# FFmpeg's numbers for a range, and for the field orders that show the bottom field first.
LIMITED, FULL = 1, 2
_TOP_FIRST, _BOTTOM_FIRST = (2, 4), (3, 5)
# Of numbered frames, and of a file that states none: that of sound film.
USUAL_RATE = Fraction(24)
_ALL = str(2**60)
# Old files have tags that are not UTF-8. PyAV 19 reads those unasked, and refuses this argument.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}


@dataclass(frozen=True)
class StreamInfo:
    """A film's picture as it is stored.

    Attributes:
        first_number: of numbered frames, or None for one file.
        pixels: FFmpeg's name for the pixel format.
        range, matrix, primaries, transfer: FFmpeg's numbers, which may say "unspecified".
        aspect: a pixel's width over its height.
        turn: to show it upright, whether to transpose it, then to mirror left and right, and top and bottom.
        fields: "tff" or "bff" if it is interlaced, and otherwise "prog".
        tick: the unit of its timestamps, in seconds.
        estimated_frames: how many frames it seems to have, or 0.
        has_tracks: there is sound, or there are subtitles.
        negative: it is turned into its positive as it is read.
    """

    path: Path
    first_number: int | None
    rate: Fraction
    stream: int
    width: int
    height: int
    pixels: str
    range: int
    matrix: int
    primaries: int
    transfer: int
    aspect: Fraction
    turn: tuple[bool, bool, bool]
    display_matrix: tuple[int, ...] | None
    fields: str
    tick: Fraction
    estimated_frames: int
    has_tracks: bool
    negative: bool

    def open(self) -> InputContainer:
        """Open the file, or the first of the numbered frames that can be read."""
        return _open(self.path) if self.first_number is None else _open_first_frame(self.path, self.rate)

    def open_with_all_tracks(self) -> InputContainer:
        """In an MPEG stream a track may begin anywhere, so this looks through the whole file first."""
        with self.open() as container:
            kind = container.format.name
        if kind not in ("mpeg", "mpegts"):
            return self.open()
        options = {"probesize": _ALL, "analyzeduration": _ALL, "fflags": "+nobuffer"}
        container = _open(self.path, None, options | ({"scan_all_pmts": "1"} if kind == "mpegts" else {}))
        container.seek(0, unsupported_byte_offset=True)  # what it read was not kept
        return container


def probe(path: Path, settings: Settings) -> StreamInfo:
    """Read the header and the first frame, or raise a FileError."""
    numbers = list(numbered_files(path)) if is_numbered(path) else []
    if is_numbered(path) and not numbers:
        raise FileError(f"{path} matches no file. Check the path, and the number of digits.")
    first = numbers[0] if numbers else None
    rate = _as_fraction(settings.frame_rate) if numbers and settings.frame_rate else USUAL_RATE
    with _open_first_frame(path, rate) if numbers else _open(path) as container:
        # A song's cover is no film.
        videos = [
            video for video in container.streams.video if not video.disposition & Disposition.attached_pic
        ]
        if not videos:
            raise FileError(f"{path} has no picture. Name a film.")
        if not (videos := [video for video in videos if video.codec_context is not None]):
            raise FileError(f"{path} has a picture that FFmpeg cannot decode. Convert it first.")
        video = max(videos, key=lambda video: video.codec_context.width * video.codec_context.height)
        width, height = video.codec_context.width, video.codec_context.height
        if width * height > settings.max_megapixels * 1e6:
            raise FileError(f"{path} has frames of {width}x{height}. Raise --max-megapixels.")
        order = video.codec_context.field_order
        frame = next(_readable(container, video), None)
        if frame is None:
            raise FileError(f"{path} has no picture that can be read. Copy it again.")
        rate = rate if numbers else Fraction(video.guessed_rate or video.average_rate or rate)
        seconds = (container.duration or 0) / av.time_base
        shown = frame.side_data.get("DISPLAYMATRIX")
        matrix = None if shown is None else tuple(np.frombuffer(bytes(shown), np.int32).tolist())
        return StreamInfo(
            *(path, first, rate, video.index, frame.width, frame.height, frame.format.name),
            *(frame.color_range, frame.colorspace, frame.color_primaries, frame.color_trc),
            aspect=Fraction(video.sample_aspect_ratio or video.codec_context.sample_aspect_ratio or 1),
            turn=_turn(matrix),
            display_matrix=matrix,
            fields=_fields(frame, order),
            tick=Fraction(video.time_base or 1 / rate),
            estimated_frames=len(numbers) or video.frames or round(seconds * rate),
            has_tracks=bool(container.streams.audio or container.streams.subtitles),
            negative=settings.negative,
        )


def _open_first_frame(pattern: Path, rate: Fraction) -> InputContainer:
    options = {"framerate": str(rate), "pattern_type": "none"}
    for file in numbered_files(pattern).values():
        with suppress(FileError), _open(file, "image2", options) as trial:
            if any(video.codec_context and any(_readable(trial, video)) for video in trial.streams.video):
                return _open(file, "image2", options)
    raise FileError(f"{pattern} has no picture that can be read. Copy it again.")


def _open(path: Path, kind: str | None = None, options: dict[str, str] | None = None) -> InputContainer:
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise FileError(f"{path} is not a plain file, and a film is read more than once. Save it first.")
    # An absolute path cannot be taken for a protocol, and a playlist may name nothing but files.
    name, options = str(path.absolute()), {"protocol_whitelist": "file", **(options or {})}
    try:
        return cast(InputContainer, av.open(name, "r", kind, container_options=options, **LENIENT_TAGS))
    except FileNotFoundError:
        raise FileError(f"{path} does not exist. Check the path.") from None
    except PermissionError:
        raise FileError(f"{path} cannot be read: Permission denied. Check its permissions.") from None
    except av.FFmpegError:
        cause = "it is no film, or it is cut short before its index"
        raise FileError(f"{path} has no picture that can be read: {cause}. Copy it again.") from None


def _readable(container: InputContainer, video: av.VideoStream) -> Iterator[av.VideoFrame]:
    with suppress(av.FFmpegError, IndexError):
        for packet in container.demux(video):
            with suppress(av.FFmpegError):
                yield from video.decode(packet)


def _as_fraction(rate: float) -> Fraction:
    """23.976 and 29.97 stand for the television rates."""
    television = Fraction(round(rate) * 1000, 1001)
    return (
        television
        if round(rate) - rate > 1e-5 and abs(rate - television) < 0.005
        else Fraction(f"{rate:.3f}")
    )


def _turn(matrix: tuple[int, ...] | None) -> tuple[bool, bool, bool]:
    """The matrix shows the pixel (x, y) at (ax + cy, bx + dy). Angles are rounded to right ones."""
    a, b, _, c, d = (matrix or (1, 0, 0, 0, 1))[:5]
    return (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)


def _fields(frame: av.VideoFrame, order: int) -> str:
    """The frame knows best, but PyAV does not pass its field order on. A filter that selects by it tells."""
    if not frame.interlaced_frame:
        return "tff" if order in _TOP_FIRST else "bff" if order in _BOTTOM_FIRST else "prog"
    graph: Any = av.filter.Graph()
    source = graph.add_buffer(
        width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
    )
    graph.link_nodes(source, graph.add("select", "eq(interlace_type,TOPFIRST)"), graph.add("buffersink"))
    graph.push(frame)
    try:
        graph.pull()
    except BlockingIOError:
        return "bff"
    return "tff"
