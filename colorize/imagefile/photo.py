"""The package's values: what a decoder is asked for, what it returns, and the photo made of that."""

from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from colorize.errors import FileError
from colorize.imagefile.metadata import Metadata
from colorize.imageops import Pixels

Space = Literal["gray", "rgb", "cmyk", "lab"]
CHANNELS: dict[Space, int] = {"gray": 1, "rgb": 3, "cmyk": 4, "lab": 3}
# The most pages that are taken from one file at once.
MAX_PAGES = 1000


@dataclass(frozen=True)
class Photo:
    """An upright sRGB picture.

    Attributes:
        pixels: (H, W) grey or (H, W, 3); uint8 or uint16; C-contiguous.
        alpha: (H, W) of the same type, not multiplied into the pixels; None when all is opaque.
        name: for messages: the path as it was given, or the role of an array.
    """

    pixels: Pixels
    alpha: Pixels | None = None
    name: str = ""
    metadata: Metadata = field(default_factory=Metadata)

    def interleaved(self) -> Pixels:
        """Return the pixels with the alpha, if there is one, as their last channel."""
        return self.pixels if self.alpha is None else cast(Pixels, np.dstack((self.pixels, self.alpha)))


def row_bands(height: int, width: int) -> list[slice]:
    """Cut an image into bands of about a megapixel, which bound the size of temporary arrays."""
    rows = max(1, 2**20 // width)
    return [slice(top, min(top + rows, height)) for top in range(0, height, rows)]


@dataclass(frozen=True)
class Request:
    """The caller's wishes and limits, which a decoder checks from the header, before any pixel."""

    name: str
    max_megapixels: float
    page: int | None
    at_least: int

    def check_size(self, width: int, height: int) -> None:
        if width < 1 or height < 1:
            raise FileError(f"{self.name} has no pixels: it is {width}×{height}.")
        if (megapixels := width * height / 1e6) > self.max_megapixels:
            raise FileError(
                f"{self.name} is {width}×{height}, or {megapixels:g} megapixels, and the limit is "
                f"{self.max_megapixels:g}. If that size is right, raise the limit with --max-megapixels."
            )

    def page_index(self, count: int, noun: str = "page") -> int:
        """Return which of the file's `count` pages to read, from 0."""
        if self.page is None and count > 1:
            every = ", or give a folder as OUT" if noun != "frame" else ""
            raise FileError(
                f"{self.name} has {count if count <= MAX_PAGES else f'over {MAX_PAGES:,}'} {noun}s. "
                f"For a target, choose one with --page N{every}; "
                "otherwise save the one that you want as a file of its own."
            )
        if not 1 <= (page := self.page or 1) <= count:
            raise FileError(f"{self.name} has no {noun} {page}: it has only {count}. Change --page.")
        return page - 1


@dataclass(frozen=True)
class Raster:
    """Samples as they are stored, and what they mean.

    Attributes:
        samples: (H, W) or (H, W, N), of any real type and layout. Alpha, if any, follows the colours.
        space: None for grey or RGB, by the number of channels. Lab is in the ICC's unsigned encoding.
        white: the sample that stands for full intensity; None to go by the type and the values.
        inverted: whether zero is white.
        premultiplied: whether the colours have been multiplied by the alpha.
        orientation: as in EXIF, from 1 to 8.
    """

    samples: NDArray[Any]
    space: Space | None = None
    white: int | None = None
    inverted: bool = False
    premultiplied: bool = False
    profile: bytes | None = None
    orientation: int = 1
    metadata: Metadata = field(default_factory=Metadata)


def quantize(samples: NDArray[Any], white: float, depth: np.dtype[Any]) -> Pixels:
    """Scale 0…white to the whole range of `depth`, rounding and clipping. The result is contiguous."""
    top = np.iinfo(depth).max
    if white == top and samples.dtype.kind == "u" and samples.itemsize == depth.itemsize:
        return np.ascontiguousarray(samples, depth)
    scaled = samples.astype(np.float32, order="C")
    scaled *= top / white
    scaled += 0.5
    return scaled.clip(0, top, out=scaled).astype(depth)
