"""Where a print lies on its page: a rectangle that may be askew, and have round corners or any outline."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from colorize.imageops import Floats, Pixels, Shape, scaled, shrink

Box = tuple[slice, slice]

# A copy that is only measured need not average every pixel of a large scan: two each way will do.
_SAMPLES = 2


@dataclass(frozen=True)
class Frame:
    """A rectangle in the page's pixels. Its centre is (x, y), and `angle` turns it clockwise, in radians.

    `rounding` is the share of its width and of its height that the corners' curves take: (1, 1) is an oval.
    A cut-out has an `outline`: points from the centre, in shares of the width and the height.
    """

    x: float
    y: float
    width: float
    height: float
    angle: float = 0
    rounding: tuple[float, float] = (0, 0)
    outline: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    @classmethod
    def around(cls, shape: tuple[int, ...]) -> Self:
        """Return the frame of a whole image."""
        return cls.between(0, shape[0], 0, shape[1])

    @classmethod
    def between(cls, top: float, bottom: float, left: float, right: float) -> Self:
        return cls((left + right) / 2, (top + bottom) / 2, right - left, bottom - top)

    @property
    def is_rectangle(self) -> bool:
        return not (any(self.rounding) or self.outline)

    @property
    def fills_box(self) -> bool:
        return not self.angle and self.is_rectangle

    @property
    def area(self) -> float:
        return self.width * self.height

    def on_page(self, across: Any, down: Any) -> tuple[Any, Any]:
        """Return the page's (x, y) of points that are given along the frame's sides, from its centre."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return self.x + across * cos - down * sin, self.y + across * sin + down * cos

    def within(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The inverse of `on_page`."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return (x - self.x) * cos + (y - self.y) * sin, (y - self.y) * cos - (x - self.x) * sin

    def holds(self, other: "Frame") -> bool:
        """Whether the other's centre lies in this frame."""
        across, down = self.within(other.x, other.y)
        return bool(abs(across) <= self.width / 2 and abs(down) <= self.height / 2)

    def grown(self, margin: float) -> "Frame":
        return replace(self, width=self.width + 2 * margin, height=self.height + 2 * margin)

    def locate(self, inner: "Frame", shape: tuple[int, ...]) -> "Frame":
        """Return the place on the page of a frame that was found on a `straightened` copy of `shape`."""
        wide, high = self.width / shape[1], self.height / shape[0]
        x, y = self.on_page(inner.x * wide - self.width / 2, inner.y * high - self.height / 2)
        return replace(
            inner,
            x=x,
            y=y,
            width=inner.width * wide,
            height=inner.height * high,
            angle=self.angle + inner.angle,
        )

    def box(self, page: tuple[int, ...]) -> Box:
        """Return the rows and columns that hold the frame, on a page of that shape."""
        cos, sin = abs(math.cos(self.angle)), abs(math.sin(self.angle))
        wide, high = self.width * cos + self.height * sin, self.width * sin + self.height * cos
        rows, columns = (
            slice(max(0, round(middle - size / 2)), min(limit, round(middle + size / 2)))
            for middle, size, limit in ((self.y, high, page[0]), (self.x, wide, page[1]))
        )
        return rows, columns

    def covers(self, box: Box, shape: tuple[int, ...] | None = None) -> NDArray[np.bool_]:
        """Return which pixels of the box lie in the frame, or which pixels of a copy of it at `shape`."""
        if self.outline:
            return self._fill_outline(box, shape)
        across, down = self.within(*_centres(box, shape))
        inside: NDArray[np.bool_] = (abs(across) <= self.width / 2) & (abs(down) <= self.height / 2)
        if any(self.rounding):
            inside &= self._in_corner(across, down)[2] <= 1
        return inside

    def mirrored_out(self, plane: Floats, box: Box) -> Floats:
        """Return an (H, W) copy of the box in which the print's mirror image replaces the paper's corners."""
        x, y = _centres(box, plane.shape)
        pixel = (box[1].stop - box[1].start) / plane.shape[1]
        # The outermost pixel is part paper, so the mirror stands behind it.
        across, down = (
            2 * np.clip(place, pixel - side / 2, side / 2 - pixel) - place
            for place, side in zip(self.within(x, y), (self.width, self.height), strict=True)
        )
        if any(self.rounding):
            *past, depth = self.grown(-pixel)._in_corner(across, down)
            back = 2 - 2 / np.maximum(depth, 1)
            across, down = across - back * past[0], down - back * past[1]
        columns, rows = (
            ((place - span.start) * size / (span.stop - span.start)).astype(int).clip(0, size - 1)
            for place, span, size in zip(
                self.on_page(across, down), box[::-1], plane.shape[::-1], strict=True
            )
        )
        mirrored: Floats = plane[rows, columns]
        return mirrored

    def straightened(self, grey: Pixels, size: float) -> Floats:
        """Return what the frame holds of an (H, W) page, upright, in at most about `size`² pixels."""
        scale = min(1, size / self.area**0.5)
        box, stride = self.box(grey.shape), max(1, int(1 / scale / _SAMPLES))
        held = grey[box]
        small = shrink(held[::stride, ::stride], scaled(held.shape, scale))
        if not self.angle and held.shape == (self.height, self.width):
            return small
        wide, high = (small.shape[axis] / held.shape[axis] for axis in (1, 0))
        x, y = (self.x - box[1].start) * wide, (self.y - box[0].start) * high
        there = Frame(x, y, self.width * wide, self.height * high, self.angle)
        return there.cut_from(small, scaled((round(self.height), round(self.width)), scale))

    def cut_from(self, plane: Floats, shape: Shape) -> Floats:
        """Return what the frame holds of a plane, at `shape`. Past the plane's edge, that edge goes on."""
        corners = [(-1, -1), (-1, 1), (1, 1), (1, -1)]
        quad = np.array([self.on_page(i * self.width / 2, j * self.height / 2) for i, j in corners])
        margin = 1 + math.ceil(max(0, -quad.min(), *(quad - plane.shape[::-1]).ravel()))
        padded = Image.fromarray(np.pad(plane, margin, mode="edge"))
        data = (quad + margin).ravel().tolist()
        return np.asarray(
            padded.transform(shape[::-1], Image.Transform.QUAD, data, Image.Resampling.BILINEAR)
        )

    def _fill_outline(self, box: Box, shape: tuple[int, ...] | None) -> NDArray[np.bool_]:
        sides = np.array([span.stop - span.start for span in box[::-1]])
        size = np.array(shape[1::-1]) if shape else sides
        points = np.transpose(self.on_page(*(np.array(self.outline) * (self.width, self.height)).T))
        points = (points - (box[1].start, box[0].start)) * size / np.maximum(sides, 1) - 0.5
        mask = Image.new("1", (int(size[0]), int(size[1])))
        ImageDraw.Draw(mask).polygon(points.ravel().tolist(), 1)
        return np.array(mask)

    def _in_corner(self, across: Floats, down: Floats) -> tuple[Floats, Floats, Floats]:
        """Return how far points lie past the centre of a corner's curve: across, down, and in its radii."""
        halves = np.array([self.width, self.height], np.float32) / 2
        radii = halves * np.array(self.rounding, np.float32)
        x, y = (
            place - place.clip(-end, end) for place, end in zip((across, down), halves - radii, strict=True)
        )
        return x, y, np.hypot(x / radii[0], y / radii[1])


def _centres(box: Box, shape: tuple[int, ...] | None) -> tuple[Floats, Floats]:
    """Return the page's x, (1, W), and y, (H, 1), of the pixels of a box, or of its copy at `shape`."""
    sizes = shape or [span.stop - span.start for span in box]
    y, x = (
        span.start + (np.arange(size, dtype=np.float32) + 0.5) * ((span.stop - span.start) / size)
        for span, size in zip(box, sizes, strict=False)
    )
    return x[None], y[:, None]
