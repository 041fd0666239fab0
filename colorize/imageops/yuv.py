"""YUV (BT.601, on the 0–255 scale), luminance remapping, and the return to the RGB gamut."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imageops.arrays import Floats, Pixels
from patchmatch.runtime import bands, kernel

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
U_PER_BLUE, V_PER_RED = 0.436 / 0.886, 0.615 / 0.701


def unit(pixels: NDArray[Any]) -> float:
    """Return how many of the array's levels make one 8-bit level."""
    return 257.0 if pixels.dtype == np.uint16 else 1.0


def luminance_of(pixels: Pixels | Floats) -> Floats:
    """Return Y, (H, W), of grey (H, W) or RGB (H, W, 3) pixels."""
    if pixels.ndim == 2:
        return np.divide(pixels, unit(pixels), dtype=np.float32)
    red, green, blue = LUMA / np.float32(unit(pixels))
    luminance: Floats = pixels[..., 0] * red + pixels[..., 1] * green + pixels[..., 2] * blue
    return luminance


def grey_pixels(pixels: Pixels) -> Pixels:
    """Return the (H, W) luminance at the pixels' own depth."""
    if pixels.ndim == 2:
        return pixels
    grey = np.empty_like(pixels[..., 0])
    for top, bottom in bands(len(grey), 64):
        grey[top:bottom] = np.rint(luminance_of(pixels[top:bottom]) * unit(pixels))
    return grey


def chroma_of(pixels: Pixels | Floats) -> Floats:
    """Return (U, V), (2, H, W), of grey or RGB pixels."""
    if pixels.ndim == 2:
        return np.zeros((2, *pixels.shape), np.float32)
    luminance, scale = luminance_of(pixels), np.float32(1 / unit(pixels))
    blue, red = pixels[..., 2] * scale - luminance, pixels[..., 0] * scale - luminance
    return np.stack([U_PER_BLUE * blue, V_PER_RED * red], dtype=np.float32)


def remapped(luminance: Floats, own: Floats, other: Floats, share: float = 1.0) -> Floats:
    """Shift and scale `luminance` by the map that gives the sample `own` the mean and deviation of `other`.

    With a `share` under 1 it goes only that part of the way.
    """
    gain = (float(other.std()) + 1e-3) / (float(own.std()) + 1e-3)
    whole_way = (luminance - float(own.mean())) * gain + float(other.mean())
    return (luminance + share * (whole_way - luminance)).astype(np.float32, copy=False)


def lightened(luminance: Any, lightness: Any) -> Any:
    """Return the luminance at a lightness from -100 to 100. Black stays black, and white is never passed.

    Below 0 it is scaled, as a dye would. At 50 the darkest tones are doubled.
    """
    room = np.clip(1 - luminance / np.float32(255), 0, 1)
    lighter = 255 * (1 - room ** np.exp2(lightness / 50))
    return np.where(lightness > 0, lighter, luminance * (1 + lightness / 100))


def to_rgb(luminance: Floats, chroma: Floats, dtype: type[np.uint8 | np.uint16] = np.uint8) -> Pixels:
    """Return (H, W, 3) pixels. A colour outside the RGB cube is shortened, at constant luminance and hue."""
    pixels: Any = np.empty((*luminance.shape, 3), dtype)
    planes = [np.require(plane, np.float32, ["C", "W"]) for plane in (luminance, *chroma)]
    _to_rgb(planes[0].ravel(), planes[1].ravel(), planes[2].ravel(), unit(pixels), pixels.ravel())
    result: Pixels = pixels
    return result


@kernel
def _to_rgb(luminance: Floats, u: Floats, v: Floats, scale: float, pixels: Pixels) -> None:
    f = np.float32
    for i in range(len(luminance)):
        y = min(max(luminance[i], f(0)), f(255))
        red, blue = v[i] * f(1 / V_PER_RED), u[i] * f(1 / U_PER_BLUE)
        green = red * f(-0.299 / 0.587) + blue * f(-0.114 / 0.587)
        rise, fall = max(red, green, blue, f(1e-6)), -min(red, green, blue, f(-1e-6))
        share = min(f(1), (f(255) - y) / rise, y / fall)
        pixels[3 * i] = np.int32((y + share * red) * f(scale) + f(0.5))
        pixels[3 * i + 1] = np.int32((y + share * green) * f(scale) + f(0.5))
        pixels[3 * i + 2] = np.int32((y + share * blue) * f(scale) + f(0.5))
