"""From samples of any type and range to 8-bit or 16-bit levels."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.errors import FileError
from colorize.imageops import Pixels

log = logging.getLogger(__name__)

# Floats may overshoot their white, as after sharpening, and still be on its scale.
_HEADROOM = 4


def white_of(samples: NDArray[Any], name: str) -> int:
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


def to_levels(samples: NDArray[Any], white: float, depth: np.dtype[Any]) -> Pixels:
    """Scale 0…white to the whole range of `depth`, rounding and clipping. The result is contiguous."""
    top = np.iinfo(depth).max
    if white == top and samples.dtype.kind == "u" and samples.itemsize == depth.itemsize:
        return np.ascontiguousarray(samples, depth)
    scaled = samples.astype(np.float32, order="C")
    scaled *= top / white
    scaled += 0.5
    return scaled.clip(0, top, out=scaled).astype(depth)
