"""Taking out dust and blotches that last one frame, by the frames on either side along the flow.

A speck is a blob that is lighter, or darker, than anything near its place in both neighbours: the rank-order
detector of Nadenau and Mitra (1997). So is a small thing that moves too fast for the flow, but that shows in
the neighbours as well, further along its path.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from colorize.film.flow import blurred, flow, identity, outside, resized, shape_for, warp
from colorize.film.video import Frame
from colorize.imageops import Floats, Shape

Flags = NDArray[np.bool_]

_FLOW_PIXELS = 512**2
# A blob stands out by so many levels somewhere, and by so many at its rim; and by so many times the grain.
_PEAK, _RIM = (12, 4.0), (5, 2.0)
# Around a speck, and under it, the three frames differ by less than these shares of its contrast.
_AROUND, _UNDER = 0.3, 0.5
# A larger share of the frame than this is no blotch.
_LARGEST = 0.02
# A thing moves by at most this share of the longer side in a frame. It strays from a straight, even path by
# at most so many pixels and such a share of its step, and its mass changes by at most this factor.
_FASTEST, _STRAY, _SWERVE, _ALIKE = 0.15, 3, 0.1, 2.0
# One of so many pixels is known again in one neighbour alone, if it is this alike: it may bounce, or leave.
_DISTINCT, _VERY_ALIKE = 30, 1.25
# Rain is at least so many streaks, so many times as long as they are wide, within this angle of each other.
_STREAKS, _SLENDER, _PARALLEL = 6, 2.5, np.radians(10)
# A frame with more blobs than this shows spray, glitter or a flash.
_MOST = 1000

_SQUARE = np.ones((3, 3), np.uint8)


def without_dust(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Yield the frames, mended. The first and the last lack a neighbour, and stay as they are."""
    before: Frame | None = None
    current: Frame | None = None
    for after in frames:
        if current is not None:
            unmended = current.copy()
            if before is not None:
                _mend(current, before, after)
            before = unmended
            yield current
        current = after
    if current is not None:
        yield current


def find_dust(luminance: Floats, before: Floats, after: Floats) -> Flags:
    """Return (H, W): where the dust is. The neighbours have been warped onto the frame."""
    before, after = (each + np.median((luminance - each)[::4, ::4]) for each in (before, after))  # flicker
    error = np.abs(luminance - (before + after) / 2)
    grain = 1.5 * float(np.median(error[::4, ::4]))
    blobs = _Blobs.of(luminance, before, after, grain)
    if not 0 < len(blobs.area) <= _MOST:
        return np.zeros(luminance.shape, bool)
    dust = _explained_around(blobs, error, np.abs(before - after)) & (blobs.area < _LARGEST * luminance.size)
    earlier, later = _Blobs.of(before, luminance, after, grain), _Blobs.of(after, before, luminance, grain)
    dust &= ~_moving(blobs, earlier, later) & ~_rain(blobs)
    found: Flags = np.append(False, dust)[blobs.labels]
    return found


def _mend(frame: Frame, *neighbours: Frame) -> None:
    luminance = frame.stored_luminance()
    others = [each.stored_luminance() for each in neighbours]
    motions = [_motion(luminance, other) for other in others]
    flows = [_at(motion, luminance.shape) for motion in motions]
    dust = find_dust(luminance, *map(partial(warp, sharp=True), others, flows))
    dust &= ~(outside(flows[0]) | outside(flows[1]))
    if not dust.any():
        return
    cover = np.maximum(blurred(cv2.dilate(dust.astype(np.uint8), _SQUARE).astype(np.float32), 0.7), dust)
    for plane, *theirs in zip(frame.writable_planes(), *(each.planes() for each in neighbours), strict=True):
        shape = cast(Shape, plane.shape)
        pairs = zip(theirs, motions, strict=True)
        fill = np.mean(
            [warp(other.astype(np.float32), _at(motion, shape), sharp=True) for other, motion in pairs],
            axis=0,
        )
        change = fill - plane
        change -= np.median(change[::4, ::4])
        plane[:] = np.rint(plane + change * resized(cover, shape)).clip(0, frame.highest_code)


def _motion(luminance: Floats, other: Floats) -> Floats:
    """Return the (h, w, 2) displacements, as shares of the sides."""
    height, width = luminance.shape
    shape = shape_for(height, width, min(_FLOW_PIXELS, height * width))
    found = flow(resized(luminance, shape), resized(other, shape), refined=True)
    return (found - identity(shape)) / np.array(shape[::-1], np.float32)


def _at(motion: Floats, shape: Shape) -> Floats:
    return resized(motion, shape) * np.array(shape[::-1], np.float32) + identity(shape)


@dataclass(frozen=True)
class _Blobs:
    """What one picture shows and two others do not. `labels` count from 1, and the rest has a row for each.

    Attributes:
        mass: the sum of its pixels' contrasts, which is negative for a dark one.
        centre: x + iy.
        axis: its angle is twice the long axis's, and its length goes from 0, round, to 1, a line.
    """

    labels: NDArray[np.int32]
    area: NDArray[Any]
    mass: NDArray[Any]
    centre: NDArray[Any]
    axis: NDArray[Any]

    @classmethod
    def of(cls, picture: Floats, one: Floats, other: Floats, grain: float) -> "_Blobs":
        low, high = np.minimum(one, other), np.maximum(one, other)
        contrast = picture - picture.clip(low, high)
        beyond = np.maximum(picture - cv2.dilate(high, _SQUARE), cv2.erode(low, _SQUARE) - picture)
        rim = np.abs(contrast) > max(_RIM[0], _RIM[1] * grain)
        count, every = cv2.connectedComponents(rim.astype(np.uint8))
        peaked = np.unique(every[rim & (beyond > max(_PEAK[0], _PEAK[1] * grain))])
        numbers = np.zeros(count, np.int32)
        numbers[peaked] = np.arange(1, len(peaked) + 1)
        labels = numbers[every]
        rows, columns = np.nonzero(labels)
        own, place = labels[rows, columns] - 1, columns + 1j * rows

        def total(values: NDArray[Any]) -> NDArray[Any]:
            sums = np.zeros(len(peaked), values.dtype)
            np.add.at(sums, own, values)
            return sums

        area = total(np.ones(len(own)))
        centre = total(place) / area
        offset = place - centre[own]
        axis = total(offset**2) / (total(np.abs(offset) ** 2) + area / 6)  # a pixel has its own extent
        return cls(labels, area, total(contrast[rows, columns]), centre, axis)


def _explained_around(blobs: _Blobs, error: Floats, disagreement: Floats) -> Flags:
    """Where the flow is wrong, as at a limb or across a cut, the frames differ around the blob too."""
    near = cv2.dilate(blobs.labels.astype(np.uint16), _SQUARE)
    far = cv2.dilate(near, _SQUARE, iterations=2)

    def mean(values: Floats, where: NDArray[Any]) -> NDArray[Any]:
        own, length = far[where], len(blobs.area) + 1
        counts = np.bincount(own, minlength=length).clip(1)
        means: NDArray[Any] = np.bincount(own, values[where], length) / counts
        return means[1:]

    contrast = np.abs(blobs.mass) / blobs.area
    around, under = mean(error, (far > 0) & (near == 0)), mean(disagreement, far > 0)
    explained: Flags = (around < _AROUND * contrast) & (under < _UNDER * contrast)
    return explained


def _moving(blobs: _Blobs, earlier: _Blobs, later: _Blobs) -> Flags:
    reach = _FASTEST * max(blobs.labels.shape)

    def steps_to(others: _Blobs, index: int, factor: float) -> NDArray[Any]:
        steps, ratio = others.centre - blobs.centre[index], others.mass / (blobs.mass[index] or 1)
        alike = (np.abs(steps) < reach) & (ratio > 1 / factor) & (ratio < factor)
        alike &= np.abs(np.log(others.area / blobs.area[index])) < np.log(factor)
        found: NDArray[Any] = steps[alike]
        return found

    def moves(index: int) -> bool:
        back, forth = steps_to(earlier, index, _ALIKE), steps_to(later, index, _ALIKE)
        if (np.abs(back[:, None] + forth) < _STRAY + _SWERVE * np.abs(forth)).any():
            return True
        again = (steps_to(others, index, _VERY_ALIKE).size for others in (earlier, later))
        return bool(blobs.area[index] >= _DISTINCT and any(again))

    return np.array([moves(index) for index in range(len(blobs.area))])


def _rain(blobs: _Blobs) -> Flags:
    """A drop is in one frame only, as dust is. But drops are many, and fall side by side."""
    streak = np.abs(blobs.axis) > (_SLENDER**2 - 1) / (_SLENDER**2 + 1)
    parallel = np.abs(np.angle(blobs.axis[:, None] * blobs.axis.conj())) < 2 * _PARALLEL
    like = parallel & streak & (blobs.mass[:, None] * blobs.mass > 0)
    rain: Flags = like.sum(axis=1) >= max(_STREAKS, streak.sum() / 2)
    return rain
