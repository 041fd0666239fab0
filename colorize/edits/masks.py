"""Masks: where an edit applies. A mask covers the whole upright photo, at any size."""

import base64
import io
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from colorize.errors import SettingsError
from colorize.imageops import Floats, Shape, resize, working_shape
from colorize.model.segmenter import Point

Mask = NDArray[np.bool_]

# New masks have about this many pixels squared, and stored ones at most the second.
_SIZE, _LARGEST = 1024, 4096


def mask_shape(photo: tuple[int, ...]) -> Shape:
    """Return the shape at which masks are made for a photo of this shape."""
    return working_shape(photo, _SIZE)


def encode_mask(mask: Mask) -> str:
    """Return the mask as a 1-bit PNG in Base64."""
    file = io.BytesIO()
    Image.fromarray(mask).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()


@lru_cache(maxsize=24)  # the page sends the same masks with each step of a slider
def decode_mask(text: str) -> Mask:
    """Return the light pixels of a PNG in Base64, or raise a SettingsError."""
    try:
        with Image.open(io.BytesIO(base64.b64decode(text, validate=True)), formats=["PNG"]) as image:
            if image.width * image.height <= _LARGEST**2:
                mask = np.asarray(image.convert("L")) > 127
                mask.flags.writeable = False
                return mask
    except Exception:  # Pillow raises whatever the bad bytes lead to
        raise SettingsError("mask is damaged: it must be a PNG file in Base64.") from None
    raise SettingsError(f"mask has more than {_LARGEST}×{_LARGEST} pixels.")


def coverage(mask: Mask, shape: Shape) -> Floats:
    """Return the share of each pixel that the mask covers, at another shape."""
    small = Image.fromarray(mask.view(np.uint8) * np.uint8(255)).resize(
        shape[::-1], Image.Resampling.BILINEAR
    )
    return np.asarray(small, np.float32) / 255


def resized(mask: Mask, shape: Shape) -> Mask:
    """Return the mask at another shape."""
    return mask if mask.shape == shape else coverage(mask, shape) > 0.5


def positive(logits: Floats, shape: Shape) -> Mask:
    """Return where a plane is above 0, with a smooth outline at any shape."""
    return resize(logits, shape) > 0


def overlap(one: Mask, other: Mask) -> float:
    """Return the intersection over the union."""
    return int(np.count_nonzero(one & other)) / max(int(np.count_nonzero(one | other)), 1)


def pixel_at(point: Point, shape: tuple[int, ...]) -> tuple[int, int]:
    """Return the row and the column of a place."""
    return min(int(point[1] * shape[0]), shape[0] - 1), min(int(point[0] * shape[1]), shape[1] - 1)


def stroke_mask(points: Sequence[Point], radius: float, shape: Shape) -> Mask:
    """Return what a round brush covers along the points. `radius` is a fraction of the photo's width."""
    image = Image.new("1", shape[::-1])
    draw, reach = ImageDraw.Draw(image), max(radius * shape[1] - 0.5, 0.5)
    path = [(x * shape[1] - 0.5, y * shape[0] - 0.5) for x, y in points]
    draw.line([(round(x), round(y)) for x, y in path], fill=1, width=math.floor(2 * reach))
    for x, y in path:
        draw.ellipse([round(x - reach), round(y - reach), round(x + reach), round(y + reach)], fill=1)
    return np.asarray(image.convert("L")) > 0
