"""From stored samples of any type and range to an upright sRGB photo, with no whole-image temporary."""

import dataclasses
import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.errors import FileError
from colorize.imagefile.photo import CHANNELS, Photo, Raster, quantize, row_bands
from colorize.imagefile.profiles import srgb_converter
from colorize.imageops import Pixels

log = logging.getLogger(__name__)

# Floats may overshoot their white, as after sharpening, and still be on its scale.
_HEADROOM = 4


def develop(raster: Raster, name: str) -> Photo:
    """Return the photo that the raster stands for. The samples are never changed, but may be shared."""
    samples = _apply_orientation(np.atleast_3d(raster.samples), raster.orientation)
    height, width, channels = samples.shape
    space = raster.space or ("gray" if channels < 3 else "rgb")
    colours = CHANNELS[space]
    white = raster.white or white_level(samples, name)
    depth = depth_for(samples, white)
    top = np.iinfo(depth).max
    convert = srgb_converter(raster.profile, space, depth, name)
    metadata = raster.metadata
    if raster.orientation >= 5 and metadata.dpi:
        metadata = dataclasses.replace(metadata, dpi=metadata.dpi[::-1])
    shape = (height, width) if space == "gray" else (height, width, 3)

    as_stored = channels == colours and samples.dtype == depth and white == top and raster.orientation == 1
    if as_stored and not convert and not raster.inverted:
        return Photo(np.require(samples.reshape(shape), depth, ["C", "A", "W"]), None, name, metadata)

    pixels = np.empty(shape, depth)
    alpha = np.empty((height, width), depth) if channels > colours else None

    def develop_band(rows: slice) -> None:
        stored = _contiguous(samples[rows])
        band = quantize(stored[..., :colours], white, depth)
        if alpha is not None:
            alpha[rows] = quantize(stored[..., colours], white, depth)
            if raster.premultiplied:
                band = _unpremultiply(band, alpha[rows])
        if raster.inverted:
            band = ~band
        pixels[rows] = (convert(band) if convert else band).reshape(pixels[rows].shape)

    from patchmatch.runtime import parallel_map  # only now, as it imports Numba

    parallel_map(develop_band, row_bands(height, width))
    return Photo(pixels, None if alpha is None or alpha.min() == top else alpha, name, metadata)


def _apply_orientation(samples: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Return a view with the EXIF orientation undone."""
    if orientation >= 5:
        samples = samples.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return samples[::down, ::across]


def _contiguous(view: NDArray[Any]) -> NDArray[Any]:
    """Return a contiguous (H, W, N) array. NumPy turns whole pixels twice as fast as their samples."""
    if view.strides[2] != view.itemsize:
        return np.ascontiguousarray(view)
    return np.ascontiguousarray(view.view(f"V{view.shape[2] * view.itemsize}")).view(view.dtype)


def _unpremultiply(band: Pixels, alpha: Pixels) -> Pixels:
    return quantize(band / np.maximum(alpha, 1, dtype=np.float32)[..., None], 1, band.dtype)


def white_level(samples: NDArray[Any], name: str) -> int:
    """Return the value that stands for white: the type's largest, or the usual scale that fits the values."""
    if samples.dtype.kind == "b":
        return 1
    if samples.dtype.kind == "u" and samples.itemsize <= 2:
        return int(np.iinfo(samples.dtype).max)
    low, high = float(samples.min()), float(samples.max())
    if not np.isfinite([low, high]).all():
        raise FileError(f"{name} has values that are NaN or infinite. Replace them with numbers from 0 to 1.")
    if samples.dtype.kind == "f":
        white = next((white for white in (1, 255) if high <= _HEADROOM * white), 65535)
        usual = white == 1
    else:
        largest = int(np.iinfo(samples.dtype).max)
        white = min(largest, next((white for white in (255, 65535) if high <= white), largest))
        usual = white <= 65535
    if not usual or low < -0.1 * white or high > 1.1 * white:
        log.warning(
            "%s has values from %g to %g: 0 is taken as black and %d as white.", name, low, high, white
        )
    return white


def depth_for(samples: NDArray[Any], white: int) -> np.dtype[Any]:
    """Return uint8 if it holds all the levels, and otherwise uint16."""
    return np.dtype(np.uint16 if samples.dtype.kind == "f" or white > 255 else np.uint8)
