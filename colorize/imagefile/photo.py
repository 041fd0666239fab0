"""The value that reading returns and writing takes."""

from dataclasses import dataclass, field
from typing import cast

import numpy as np

from colorize.imagefile.metadata import Metadata
from colorize.imageops import Pixels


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
