"""The pixel format in which frames are painted: the output's own, so that nothing is converted twice."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, Self

import av

from colorize.film.video.formats import OUTPUT_FORMATS, OutputFormat
from colorize.film.video.stream_info import FULL, LIMITED, StreamInfo

# The shares of red and of blue in luma, by FFmpeg's number for the matrix.
LUMA_SHARES = {1: (0.2126, 0.0722), 6: (0.299, 0.114), 9: (0.2627, 0.0593)}
_RGB, _BT709, _BT601 = 0, 1, 6
_CONVERTIBLE = (*LUMA_SHARES, 4, 5, 7)
_UNSTATED, _HIGH_DYNAMIC_RANGE = (0, 2, 3), (16, 18)
# Players take a film that names no matrix for BT.709 if it is larger than standard definition.
_SD_WIDTH, _SD_HEIGHT = 1279, 576
_SUBSAMPLINGS = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (4, 1): "422"}
_EXACT = "flags=bicubic+accurate_rnd+full_chroma_int"
_UPRIGHT = (False, False, False)


@dataclass(frozen=True)
class PixelFormat:
    """A film's frames as they will be stored. The attributes mean what those of `StreamInfo` do."""

    info: StreamInfo
    output_format: OutputFormat | None  # None for numbered frames
    name: str
    width: int
    height: int
    range: int
    matrix: int
    aspect: Fraction
    turn: tuple[bool, bool, bool]
    fields: str

    @classmethod
    def of(cls, info: StreamInfo, suffix: str) -> Self:
        """Choose the pixel format for an output that ends in `suffix`."""
        output_format = OUTPUT_FORMATS.get(suffix.lower())
        pixels = _pixels(info, output_format)
        width, height, aspect, turn = info.width, info.height, info.aspect, info.turn
        fields = info.fields if output_format and output_format.interlaces else "prog"
        if not (output_format and output_format.turns) and turn != _UPRIGHT:
            if turn[0]:
                width, height, aspect = height, width, 1 / aspect
            turn, fields = _UPRIGHT, "prog"
        if output_format and output_format.even:
            width, height = width + width % 2, height + -height % (2 if fields == "prog" else 4)
        range_, matrix = _colour_space(info)
        if not pixels.startswith("yuv"):
            range_, matrix = FULL, _RGB
        elif output_format and output_format.pixels:
            range_ = LIMITED  # some players know no other
        # That of PAL and JPEG is the same matrix under another number, for which ProRes has no tag.
        matrix = matrix if matrix in (_RGB, *LUMA_SHARES) else _BT601
        return cls(info, output_format, pixels, width, height, range_, matrix, aspect, turn, fields)

    @property
    def depth(self) -> int:
        """Bits in a sample."""
        return depth_of(self.name)

    @property
    def frame_bytes(self) -> int:
        """The size of one frame in memory."""
        return self.width * self.height * av.VideoFormat(self.name).padded_bits_per_pixel // 8

    @property
    def shown(self) -> tuple[float, float]:
        """The height and the width at which it is shown: upright, in square pixels."""
        sides = float(self.height), float(self.width * self.aspect)
        return sides[::-1] if self.turn[0] else sides

    @property
    def tags(self) -> dict[str, int]:
        """The colour tags, under PyAV's names. Colours are found in sRGB, whose primaries are BT.709's."""
        stated = {"color_primaries": self.info.primaries, "color_trc": self.info.transfer}
        known = {name: _BT709 if value in _UNSTATED else value for name, value in stated.items()}
        if (
            self.output_format
            and self.output_format.muxer == "mov"
            and known["color_trc"] not in _HIGH_DYNAMIC_RANGE
        ):
            known["color_trc"] = _BT709  # the only other curve that ProRes has a tag for
        return {"color_range": self.range, "colorspace": self.matrix, **known}

    def losses(self) -> Iterator[str]:
        """Yield what the output cannot keep of the picture."""
        info = self.info
        if self.depth < depth_of(info.pixels):
            yield f"it holds {self.depth} bits of the film's {depth_of(info.pixels)}. Use .mkv for all."
        if self.width * self.height != info.width * info.height:
            yield f"H.264 needs even sizes, so the edge is repeated to {self.width}x{self.height}."
        if self.fields != info.fields:
            yield "it cannot be marked as interlaced, so moving things show combs. Use .mov."
        if self.output_format is None and self.aspect != 1:
            yield f"photos cannot say that the pixels are {float(self.aspect):.3f} times as wide as high."
        if _has_alpha(info.pixels) and info.first_number is None:
            yield "transparency is not kept."

    def converter(self) -> Callable[[av.VideoFrame], av.VideoFrame]:
        """Return a function from decoded frames to this format. A film may change its size half-way."""
        graphs = cache(self._graph)

        def convert(frame: av.VideoFrame) -> av.VideoFrame:
            graph = graphs(frame.width, frame.height, frame.format.name)
            graph.push(frame)
            converted: av.VideoFrame = graph.pull()
            return converted

        return convert

    def _graph(self, width: int, height: int, pixels: str) -> Any:
        graph: Any = av.filter.Graph()
        graph.threads = 1
        source = graph.add_buffer(width=width, height=height, format=pixels, time_base=self.info.tick)
        filters = [graph.add(*text.split("=", 1)) for text in self._filters(pixels)]
        graph.link_nodes(source, *filters, graph.add("buffersink")).configure()
        return graph

    def _filters(self, pixels: str) -> Iterator[str]:
        info, tags = self.info, self.tags
        range_, matrix = _colour_space(info)
        yield f"setparams=field_mode={info.fields}:color_primaries=unknown:color_trc=unknown"
        if _is_grey(pixels) and range_ == LIMITED:  # the scaler takes all grey for full range
            yield from ("scale=in_range=pc:out_range=pc", f"format={_planar('444', depth_of(pixels))}")
        if not _is_rgb(pixels):
            yield f"setparams=range={range_}:colorspace={matrix}"
        scale = f"scale={_EXACT}:interl=-1:out_range={self.range}"
        scale += "" if self.matrix == _RGB else f":out_color_matrix={self.matrix}"
        yield f"{scale}:w={info.width}:h={info.height}"
        if self.turn != info.turn:
            yield from (
                step for step, on in zip(("transpose", "hflip", "vflip"), info.turn, strict=True) if on
            )
        elif (self.width, self.height) != (info.width, info.height):
            edges = f"right={self.width - info.width}:bottom={self.height - info.height}"
            yield from ("format=yuv444p", f"pad={self.width}:{self.height}", f"fillborders={edges}", scale)
        yield f"format={self.name}"
        yield f"setsar={self.aspect}:max=65535"
        yield "setparams=field_mode={}:range={}:colorspace={}:color_primaries={}:color_trc={}".format(
            self.fields, *tags.values()
        )


def depth_of(pixels: str) -> int:
    """Return the bits in a sample of that pixel format, from 8 to 16."""
    return min(16, max(8, *(component.bits for component in av.VideoFormat(pixels).components)))


def _pixels(info: StreamInfo, output_format: OutputFormat | None) -> str:
    depth = depth_of(info.pixels)
    if output_format is None:
        return "rgb24" if depth == 8 else "rgb48le"
    if output_format.pixels:
        return output_format.pixels
    if _is_rgb(info.pixels):
        return "bgr0" if depth == 8 else "gbrp16le"
    stored = av.VideoFormat(info.pixels)
    return _planar(
        _SUBSAMPLINGS.get((4 // stored.chroma_width(4), 4 // stored.chroma_height(4)), "444"), depth
    )


def _planar(subsampling: str, depth: int) -> str:
    return f"yuv{subsampling}p" + ("" if depth == 8 else f"{next(n for n in (10, 12, 16) if n >= depth)}le")


def _colour_space(info: StreamInfo) -> tuple[int, int]:
    """Return the film's range and matrix, or those that a player would assume."""
    full = _is_rgb(info.pixels) or _is_grey(info.pixels) or info.pixels.startswith("yuvj")
    large = info.width > _SD_WIDTH or info.height > _SD_HEIGHT
    matrix = info.matrix if info.matrix in _CONVERTIBLE else _BT709 if large else _BT601
    return info.range or (FULL if full else LIMITED), matrix


def _is_rgb(pixels: str) -> bool:
    return av.VideoFormat(pixels).is_rgb or av.VideoFormat(pixels).has_palette or pixels.startswith("xyz")


def _is_grey(pixels: str) -> bool:
    return len(av.VideoFormat(pixels).components) < 3 and not _is_rgb(pixels)


def _has_alpha(pixels: str) -> bool:
    """Only in YUV does it mean much: RGB decoders add one to opaque pictures too."""
    return pixels.startswith("yuva")
