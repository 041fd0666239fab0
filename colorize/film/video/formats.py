"""The kinds of file that are written, and what each can hold."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class OutputFormat:
    """A container and its codecs.

    Attributes:
        pixels: the pixel format. None keeps the film's own.
        even: the width and the height must be.
        odd_codec: a slower encoder, for the odd widths that the usual one refuses.
        turns: every player obeys its tag for rotation. In the others the frames themselves are turned.
        sounds, subtitles: how the names of the codecs that are copied begin. The rest becomes the first.
    """

    muxer: str
    codec: str
    options: dict[str, str]
    pixels: str | None
    sounds: tuple[str, ...]
    subtitles: tuple[str, ...]
    even: bool = False
    odd_codec: str | None = None
    turns: bool = False
    interlaces: bool = True
    muxer_options: dict[str, str] = field(default_factory=dict)


# How many frames H.264 may be decoded ahead of their showing.
REORDERING = 2

_ANY = ""
# Sound may begin before zero, to prime its decoder. That must not shift the picture.
_MATROSKA = {"avoid_negative_ts": "disabled", "write_crc32": "0"}
# The index comes first, so that a browser starts at once. A finer clock than 1 ms keeps a late start exact.
_QUICKTIME = {"movflags": "+faststart", "movie_timescale": "90000"}

OUTPUT_FORMATS = {
    ".mp4": OutputFormat(
        "mp4",
        "libx264",
        # At this rate factor the loss is hard to see. Stitchable segments share one header.
        {"crf": "17", "preset": "veryfast", "profile": "high", "x264-params": "stitchable=1"},
        "yuv420p",
        sounds=("aac", "mp3"),  # it could hold others, which browsers would not play
        subtitles=("mov_text",),
        even=True,
        turns=True,
        muxer_options=_QUICKTIME,
    ),
    ".mkv": OutputFormat(
        "matroska",
        "ffv1",
        # As archives ask: every frame stands alone, with checksums.
        {"level": "3", "g": "1", "slicecrc": "1"},
        None,
        sounds=("flac", _ANY),
        subtitles=(
            "ass",
            "subrip",
            "srt",
            "ssa",
            "webvtt",
            "dvd",
            "dvb_subtitle",
            "dvbsub",
            "hdmv_pgs",
            "pgs",
        ),
        muxer_options=_MATROSKA,
    ),
    ".mov": OutputFormat(
        "mov",
        "prores_aw",
        {"profile": "3"},  # 422 HQ
        "yuv422p10le",
        sounds=("pcm_s24le", "pcm_s", "pcm_f", "pcm_u8", "aac", "mp3", "alac", "ac3", "eac3"),
        odd_codec="prores_ks",
        subtitles=("mov_text",),
        turns=True,
        muxer_options=_QUICKTIME,
    ),
    ".webm": OutputFormat(
        "webm",
        "libvpx-vp9",
        {"crf": "22", "b": "0", "cpu-used": "5", "row-mt": "1", "lag-in-frames": "0"},
        "yuv420p",
        sounds=("libopus", "opus", "vorbis"),
        subtitles=("webvtt",),
        interlaces=False,
        muxer_options=_MATROSKA,
    ),
}
