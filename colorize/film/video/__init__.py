"""A film's file: its frames in and out, its clock, its sound. Only this folder knows FFmpeg."""

from colorize.film.video.encode import join, write_segment
from colorize.film.video.frame import Frame
from colorize.film.video.frame_index import FrameIndex, SeekPoint, read_through
from colorize.film.video.metadata import recorded
from colorize.film.video.pixel_format import PixelFormat
from colorize.film.video.seek import FrameReader
from colorize.film.video.stream_info import StreamInfo, probe

__all__ = [
    "Frame",
    "FrameIndex",
    "FrameReader",
    "PixelFormat",
    "SeekPoint",
    "StreamInfo",
    "join",
    "probe",
    "read_through",
    "recorded",
    "write_segment",
]
