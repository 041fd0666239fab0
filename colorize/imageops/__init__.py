"""Arithmetic on planes of pixels: YUV and gamut, resampling, smoothing and enlarging. It knows no files."""

from colorize.imageops.arrays import Floats, Pixels
from colorize.imageops.filters import blur, colour_lines, enlarge, smooth
from colorize.imageops.pixel_graph import distance_from, interpolate, on_links, shadow_gain, steps
from colorize.imageops.resampling import (
    Shape,
    halve,
    padded_even,
    resize,
    sample,
    scaled,
    shrink,
    shrink_shown,
    working_shape,
)
from colorize.imageops.yuv import chroma_of, grey_pixels, lightened, luminance_of, remapped, to_rgb, unit

__all__ = [
    "Floats",
    "Pixels",
    "Shape",
    "blur",
    "chroma_of",
    "colour_lines",
    "distance_from",
    "enlarge",
    "grey_pixels",
    "halve",
    "interpolate",
    "lightened",
    "luminance_of",
    "on_links",
    "padded_even",
    "remapped",
    "resize",
    "sample",
    "scaled",
    "shadow_gain",
    "shrink",
    "shrink_shown",
    "smooth",
    "steps",
    "to_rgb",
    "unit",
    "working_shape",
]
