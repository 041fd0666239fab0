"""From stored samples to an upright sRGB photo, in one pass that holds no whole-image temporary."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imagefile.levels import depth_for, to_levels, white_of
from colorize.imagefile.photo import Photo, row_bands
from colorize.imagefile.profiles import srgb_converter
from colorize.imagefile.raster import CHANNELS, Raster
from colorize.imageops import Pixels


def develop(raster: Raster, name: str) -> Photo:
    """Return the photo that the raster stands for. The samples are never changed, but may be shared."""
    samples = _upright(np.atleast_3d(raster.samples), raster.orientation)
    height, width, channels = samples.shape
    space = raster.space or ("gray" if channels < 3 else "rgb")
    colours = CHANNELS[space]
    white = raster.white or white_of(samples, name)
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
        stored = _gathered(samples[rows])
        band = to_levels(stored[..., :colours], white, depth)
        if alpha is not None:
            alpha[rows] = to_levels(stored[..., colours], white, depth)
            if raster.premultiplied:
                band = _unmultiplied(band, alpha[rows])
        if raster.inverted:
            band = ~band
        pixels[rows] = (convert(band) if convert else band).reshape(pixels[rows].shape)

    from patchmatch.runtime import parallel_map  # only now, as it imports Numba

    parallel_map(develop_band, row_bands(height, width))
    return Photo(pixels, None if alpha is None or alpha.min() == top else alpha, name, metadata)


def _upright(samples: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Return a view with the EXIF orientation undone."""
    if orientation >= 5:
        samples = samples.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return samples[::down, ::across]


def _gathered(view: NDArray[Any]) -> NDArray[Any]:
    """Return a contiguous (H, W, N) array. NumPy turns whole pixels twice as fast as their samples."""
    if view.strides[2] != view.itemsize:
        return np.ascontiguousarray(view)
    return np.ascontiguousarray(view.view(f"V{view.shape[2] * view.itemsize}")).view(view.dtype)


def _unmultiplied(band: Pixels, alpha: Pixels) -> Pixels:
    return to_levels(band / np.maximum(alpha, 1, dtype=np.float32)[..., None], 1, band.dtype)
