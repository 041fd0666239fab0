"""Optical flow, by dense inverse search (Kroeger et al., 2016).

A flow here holds positions, as `cv2.remap` takes them, and not displacements.
"""

import threading
from functools import lru_cache
from typing import Any, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, Shape

# The search needs room for its patches at several scales.
SMALLEST_SIDE = 32
# More steps cost more time than they gain colour. The variational refinement doubles it, for less jitter.
_DESCENT_STEPS, _REFINING_STEPS = 12, 5
# The search follows a pan of this share of the shorter side by itself.
_WITHIN_REACH = 0.05

_thread = threading.local()


def flow(luminance: Floats, other: Floats, refined: bool = False) -> Floats:
    """Return (H, W, 2): the (x, y) in `other` of each pixel."""
    searches: dict[object, Any] = vars(_thread).setdefault("searches", {})
    if (key := (luminance.shape, refined)) not in searches:  # a search adapts itself to its first size
        search = searches[key] = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        search.setFinestScale(1)  # half the size
        search.setVariationalRefinementIterations(_REFINING_STEPS if refined else 0)
        search.setGradientDescentIterations(_DESCENT_STEPS)
    found: Floats = searches[key].calc(cv2.convertScaleAbs(luminance), cv2.convertScaleAbs(other), None)
    found += identity(cast(Shape, luminance.shape))
    return found


def long_range_flow(luminance: Floats, other: Floats) -> Floats:
    """Return `flow` for frames that lie far apart. A pan too long for the search is undone first."""
    pan, _ = cv2.phaseCorrelate(luminance - luminance.mean(), other - other.mean())
    shift = np.rint(pan).astype(np.float32)
    if np.abs(shift).max() < _WITHIN_REACH * min(luminance.shape):
        return flow(luminance, other)
    panned = flow(luminance, warp(other, identity(luminance.shape) + shift)) + shift
    found = flow(luminance, other), panned
    return min(found, key=lambda where: float(np.median(np.abs(warp(other, where) - luminance))))


@lru_cache(maxsize=8)
def identity(shape: Shape) -> Floats:
    """Return the flow from a picture to itself."""
    grid: Floats = np.dstack(tuple(np.indices(shape, np.float32))[::-1])
    grid.flags.writeable = False
    return grid


def inverse(where: Floats) -> Floats:
    """Return the flow the other way. For a small motion, that is as good as a search."""
    grid = identity(where.shape[:2])
    motion = where - grid
    return grid - warp(motion, grid - motion)


def enlarged(where: Floats, shape: Shape) -> Floats:
    """Return the flow between the same two pictures at a larger shape."""
    gains = np.divide(shape[::-1], where.shape[1::-1], dtype=np.float32)
    return identity(shape) + resized((where - identity(where.shape[:2])) * gains, shape)


def outside(where: Floats) -> NDArray[np.bool_]:
    """Return (H, W): which positions lie beyond the picture's edge."""
    limits = np.array(where.shape[1::-1], float)
    return np.equal(cv2.inRange(where, np.full(2, -1.0), limits), 0)


def warp(picture: Floats, where: Floats, sharp: bool = False) -> Floats:
    """Return what the (H, W) or (H, W, C) picture shows at those positions. `sharp` keeps fine detail."""
    way = cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR
    return cast(Floats, cv2.remap(picture, where, cast(Any, None), way, borderMode=cv2.BORDER_REPLICATE))


def blurred(picture: Floats, sigma: float) -> Floats:
    """Return the picture under a Gaussian blur."""
    return cast(Floats, cv2.GaussianBlur(picture, (2 * round(2 * sigma) + 1,) * 2, sigma))


def resized(picture: Floats, shape: Shape) -> Floats:
    """Return the (H, W) or (H, W, C) picture at another shape."""
    way = cv2.INTER_AREA if shape[0] < picture.shape[0] else cv2.INTER_LINEAR
    return cast(Floats, cv2.resize(picture, shape[::-1], interpolation=way))


def shape_for(height: float, width: float, pixels: float) -> Shape:
    """Return the even shape of those proportions with about so many pixels, on which motion can be found."""
    scale = (pixels / (height * width)) ** 0.5
    return max(SMALLEST_SIDE, 2 * round(height * scale / 2)), max(SMALLEST_SIDE, 2 * round(width * scale / 2))
