"""Mending a given mask: a network continues the tones and edges, and grain is copied from close by."""

from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from colorize.imageops import Floats, Pixels, chroma_of, halve, luminance_of, resize, to_rgb, unit
from colorize.progress import OnProgress, no_progress
from colorize.restore.damage import Mask
from colorize.restore.networks import run_network
from colorize.restore.tiles import map_tiles

# The network fills this many pixels in from a hole's rim. What lies deeper comes from a half-size copy.
_DEPTH = 5
# How much of the photo around the mask is looked at, and of the next tile.
_CONTEXT, _OVERLAP = 96, 16
# Grain is what a blur of this many pixels takes away. It is copied in square cells.
_GRAIN_SIGMA, _CELL = 1.5, 8
# What exceeds this many times a cell's median grain is an edge or a feature, and is not copied.
_STRONGEST = 3.5
_TRIES = 24


def mend(pixels: Pixels, mask: Mask, on_progress: OnProgress = no_progress) -> Pixels:
    """Return a copy of grey or RGB pixels, of 8 or 16 bits, that is mended where the (H, W) mask is true.

    No other pixel changes, and what lay under the mask has no effect. The time depends on the box around
    the mask, so one stroke on a large photo is quick.

    Raises:
        ValueError: the mask has another size, or leaves nothing to mend from.
    """
    mask = np.asarray(mask, bool)
    if mask.shape != pixels.shape[:2]:
        raise ValueError(f"The mask's shape is {mask.shape}, and the photo's is {pixels.shape[:2]}.")
    if mask.all():
        raise ValueError("The mask covers the whole photo, so there is nothing to mend it from.")
    mended = pixels.copy()
    if not mask.any():
        return mended
    box = _box_around(mask)
    part, hole = mended[box], mask[box]
    planes = luminance_of(part)[None]
    if part.ndim == 3 and (part[..., 1:] != part[..., :1])[~hole].any():
        planes = np.concatenate([planes, chroma_of(part)])
    values = _filled(planes, hole, partial(on_progress, "mending"))[:, hole]
    if len(planes) == 3:
        part[hole] = to_rgb(values[0], values[1:], pixels.dtype.type)
    else:
        np.atleast_3d(part)[hole] = np.rint(values.T.clip(0, 255) * unit(pixels))
    return mended


def _box_around(mask: Mask) -> tuple[slice, ...]:
    spans = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    return tuple(slice(max(span[0] - _CONTEXT, 0), span[-1] + 1 + _CONTEXT) for span in spans)


def _filled(planes: Floats, hole: Mask, on_progress: Callable[[int, int], None]) -> Floats:
    """Return (C, H, W) planes with the hole filled, coarse to fine. `planes` is overwritten."""
    from scipy import ndimage  # slow to import, and most runs mend nothing

    planes[:, hole] = 0
    deep = ndimage.minimum_filter(hole, 2 * _DEPTH + 1)
    if deep.any():
        known = halve((~hole).astype(np.float32))
        coarse = _filled(halve(planes) / np.maximum(known, 0.25), known == 0, lambda done, total: None)
        for plane, small in zip(planes, coarse, strict=True):
            doubled = resize(small, (2 * small.shape[0], 2 * small.shape[1]))
            plane[deep] = doubled[: hole.shape[0], : hole.shape[1]][deep]
    stack = np.concatenate([planes, [hole & ~deep]], dtype=np.float32)
    planes[:] = map_tiles(_fill_tile, stack, overlap=_OVERLAP, on_progress=on_progress)[:-1]
    del stack
    _add_grain(planes, hole)
    return planes


def _fill_tile(stack: Floats) -> Floats:
    """Fill each plane but the last, which is the hole."""
    hole = stack[-1]
    if not hole.any():
        return stack
    return np.stack([*(run_network("filler", plane=plane, hole=hole) for plane in stack[:-1]), hole])


def _add_grain(planes: Floats, hole: Mask) -> None:
    """Give each cell of the hole the fine detail of a sound cell that is near it and like it."""
    from scipy import ndimage

    holes = _cells(hole)
    lost = holes.mean(axis=(2, 3))
    targets = np.nonzero(lost)
    inside = holes[targets]
    cell, down, across = np.nonzero(inside)
    rows, columns = targets[0][cell] * _CELL + down, targets[1][cell] * _CELL + across
    sources = None
    for plane in planes:
        grain = _cells(plane - ndimage.gaussian_filter(plane, _GRAIN_SIGMA, truncate=3))
        if sources is None:  # the luminance chooses for the chrominance too
            sources = _choose_sources(_cells(plane), grain, lost)
        copied = grain[sources]
        limit = _STRONGEST * np.median(np.abs(copied), axis=(1, 2), keepdims=True)
        plane[rows, columns] += copied.clip(-limit, limit)[inside]


def _choose_sources(tones: Floats, grain: Floats, lost: Floats) -> tuple[np.ndarray, ...]:
    """For each cell that has `lost` pixels, return the row and column of the best of a few cells around."""
    from scipy import ndimage

    tone, strength = tones.mean(axis=(2, 3)), np.abs(grain).mean(axis=(2, 3))
    targets = np.nonzero(lost)
    distance, nearest = ndimage.distance_transform_edt(lost > max(lost.min(), 0.1), return_indices=True)
    reach = 2 + 1.5 * distance[targets]
    offsets = np.random.default_rng(0).uniform(-1, 1, (2, _TRIES, len(reach))) * reach
    tried = np.rint(np.array(targets)[:, None] + offsets).astype(np.intp)
    tried[:, 0] = nearest[:, *targets]
    rows, columns = (axis.clip(0, size - 1) for axis, size in zip(tried, lost.shape, strict=True))
    # A sound cell of the same tone has the same grain. Of those, a quiet one is least likely to hold an edge.
    cost = (
        60 * lost[rows, columns] + np.abs(tone[rows, columns] - tone[targets]) / 4 + strength[rows, columns]
    )
    best = cost.argmin(axis=0), np.arange(len(reach))
    return rows[best], columns[best]


def _cells(plane: Floats | Mask) -> Floats:
    """Return a plane as (rows, columns, 8, 8) cells, padded with zeros."""
    padded = np.pad(plane, [(0, -size % _CELL) for size in plane.shape])
    return cast(Floats, padded.reshape(len(padded) // _CELL, _CELL, -1, _CELL).swapaxes(1, 2))
