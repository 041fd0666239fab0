"""Changing the size of planes and pixels, and reading planes between their pixels."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from colorize.imageops.arrays import Floats, Pixels
from colorize.imageops.yuv import unit
from patchmatch.runtime import kernel

Shape = tuple[int, int]

# Up to this side, two matrix products on a whole stack of planes are quicker than Pillow on each.
_SMALL = 200


def scaled(shape: tuple[int, ...], factor: float) -> Shape:
    """Return (height, width) times `factor`, and at least one pixel."""
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def resize(planes: Floats, shape: Shape, rows: tuple[int, int] | None = None) -> Floats:
    """Resize (..., H, W) planes bilinearly, without aliasing. `rows` asks for one band of the result."""
    height, width = planes.shape[-2:]
    top, bottom = rows or (0, shape[0])
    if (height, width) == shape:
        return planes[..., top:bottom, :]
    if max(height, width, *shape) <= _SMALL:
        across = planes.reshape(-1, width).astype(np.float32, copy=False) @ _tents(shape[1], width).T
        return _tents(shape[0], height)[top:bottom] @ across.reshape(*planes.shape[:-1], -1)
    box = (0, top * height / shape[0], width, bottom * height / shape[0])
    resized = np.empty((*planes.shape[:-2], bottom - top, shape[1]), np.float32)
    for at in np.ndindex(planes.shape[:-2]):
        plane = Image.fromarray(planes[at])
        resized[at] = np.asarray(plane.resize((shape[1], bottom - top), Image.Resampling.BILINEAR, box))
    return resized


@lru_cache(maxsize=64)
def _tents(new: int, old: int) -> Floats:
    """Return the (new, old) matrix of Pillow's bilinear filter."""
    gaps = (np.arange(new)[:, None] + 0.5) * old / new - (np.arange(old) + 0.5)
    shares = np.maximum(1 - np.abs(gaps) / max(1, old / new), 0)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True), np.float32)


def shrink(pixels: Pixels, shape: Shape) -> Floats:
    """Return (H, W) or (H, W, 3) pixels at `shape`, as floats from 0 to 255, with no full-size float copy."""
    if pixels.ndim == 3:
        return np.stack([shrink(pixels[..., channel], shape) for channel in range(3)], axis=-1)
    height, width = pixels.shape
    rows = max(1, 2**21 // width)
    narrowed = np.empty((height, shape[1]), np.float32)
    for top in range(0, height, rows):
        band = Image.fromarray(pixels[top : top + rows].astype(np.float32))
        band = band.resize((shape[1], band.height), Image.Resampling.HAMMING, reducing_gap=4)
        narrowed[top : top + rows] = np.asarray(band)
    small = Image.fromarray(narrowed).resize(shape[::-1], Image.Resampling.HAMMING)
    shrunk: Floats = np.clip(np.asarray(small) / np.float32(unit(pixels)), 0, 255)
    return shrunk


def shrink_shown(pixels: Pixels, alpha: Pixels | None, shape: Shape) -> tuple[Floats, Floats]:
    """Return the pixels at `shape`, with nothing of what transparency hides, and the share of each shown."""
    if alpha is None:
        return shrink(pixels, shape), np.ones(shape, np.float32)
    shown = alpha > alpha.max() // 2
    cover = shrink(shown.view(np.uint8), shape)
    planes = np.moveaxis(np.atleast_3d(pixels), -1, 0)
    small = np.dstack([shrink(plane * shown, shape) / np.maximum(cover, 1e-6) for plane in planes])
    return small.clip(0, 255).reshape(shape + pixels.shape[2:]), cover


def working_shape(shape: tuple[int, ...], size: int) -> Shape:
    """Return the shape with about `size`² pixels and the same proportions. Size 0 keeps the shape.

    Patches and λ are in pixels, so a small photo is enlarged too, though at most twice.
    """
    return scaled(shape, min(2, size / (shape[0] * shape[1]) ** 0.5) if size else 1)


def halve(planes: Floats) -> Floats:
    """Average each 2×2 block of (..., H, W) planes. An odd last row or column counts twice."""
    even = padded_even(planes)
    rows = even[..., ::2, :] + even[..., 1::2, :]
    return (rows[..., ::2] + rows[..., 1::2]) * np.float32(0.25)


def padded_even(planes: Floats) -> Floats:
    """Repeat the last row and the last column of (..., H, W) planes, where their number is odd."""
    padding = [(0, 0)] * (planes.ndim - 2) + [(0, size % 2) for size in planes.shape[-2:]]
    return np.pad(planes, padding, mode="edge") if np.any(padding) else planes


def sample(planes: Floats, points: NDArray[np.floating[Any]], mirrored: bool = True) -> Floats:
    """Interpolate (K, H, W) planes at (2, ...) rows and columns. Outside they are mirrored, or else zero."""
    rows, columns = np.ascontiguousarray(points, np.float32).reshape(2, -1)
    values = np.zeros((len(planes), len(rows)), np.float32)
    _sample(np.ascontiguousarray(planes, np.float32), rows, columns, mirrored, values)
    return values.reshape(len(planes), *points.shape[1:])


@kernel
def _sample(planes: Floats, rows: Floats, columns: Floats, mirrored: bool, values: Floats) -> None:
    count, height, width = planes.shape
    for at in range(len(rows)):
        top, left = int(np.floor(rows[at])), int(np.floor(columns[at]))
        for y in range(top, top + 2):
            for x in range(left, left + 2):
                row, column = y, x
                if not (0 <= y < height and 0 <= x < width):
                    if not mirrored:
                        continue
                    row, column = y % (2 * height), x % (2 * width)
                    row, column = min(row, 2 * height - 1 - row), min(column, 2 * width - 1 - column)
                share = (1 - abs(rows[at] - y)) * (1 - abs(columns[at] - x))
                for plane in range(count):
                    values[plane, at] += share * planes[plane, row, column]
