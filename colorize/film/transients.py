"""Finding what is in view only between two key frames, and so would get no colour from either."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from colorize.film.flow import blurred, flow, inverse, resized, shape_for, warp
from colorize.imageops import Floats

_PIXELS = 112**2
# A place is unexplained if it differs by so many levels from what the flow brings from either key frame.
_UNEXPLAINED = 18
# A thing covers at least this share of the frame.
_SMALLEST = 0.01
# It is new if its best match anywhere in the key frames still differs by this share of that.
_NEW = 0.4


def frame_with_new_thing(luminances: Sequence[Floats], spoiled: Collection[int]) -> int | None:
    """Return which of the frames best shows a thing that neither the first nor the last has, if any does."""
    height, width = luminances[0].shape
    shape = shape_for(height, width, min(_PIXELS, height * width))
    sound = [index for index in range(len(luminances)) if index not in spoiled]
    frames = [resized(luminances[index], shape) for index in sound]
    if len(frames) < 4:
        return None
    steps = [flow(frame, before) for before, frame in pairwise(frames)]
    ahead = _errors(frames, steps)
    behind = _errors(frames[::-1], [inverse(step) for step in reversed(steps)])[::-1]
    errors = np.minimum(ahead, behind)
    boxes = [_largest(error > _UNEXPLAINED) for error in errors]
    # A blotch lasts one frame, and a thing longer.
    areas = np.array([box[4] for box in boxes])
    lasting = np.where(np.maximum(np.roll(areas, 1), np.roll(areas, -1)) > areas / 2, areas, 0)
    best = int(lasting.argmax())
    if lasting[best] < _SMALLEST * frames[0].size:
        return None
    left, top, across, down, _ = boxes[best]
    box = np.s_[top : top + down, left : left + across]
    mask = (errors[best][box] > _UNEXPLAINED).astype(np.float32)
    nearest = min(
        cv2.matchTemplate(
            key - key.mean() + frames[best].mean(), frames[best][box], cv2.TM_SQDIFF, mask=mask
        ).min()
        for key in (frames[0], frames[-1])
    )
    return sound[best] if nearest > _NEW**2 * (mask * errors[best][box] ** 2).sum() else None


def _errors(frames: Sequence[Floats], steps: Sequence[Floats]) -> list[Floats]:
    """Return how far each frame is from the first, as the flow brings it there."""
    errors, first = [np.zeros_like(frames[0])], frames[0]
    for frame, step in zip(frames[1:], steps, strict=True):
        first = warp(first, step, sharp=True)
        difference = frame - first
        errors.append(np.abs(blurred(difference - np.median(difference[::3, ::3]), 1)))
    return errors


def _largest(mask: NDArray[Any]) -> list[int]:
    """Return the left, top, width, height and area of its largest part. Slivers do not count."""
    solid = cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    parts = cv2.connectedComponentsWithStats(solid)[2][1:].tolist()
    return max(parts, key=lambda part: part[4], default=[0] * 5)
