"""One decoded frame: reading its luminance and chroma, and giving it new colours."""

import zlib
from copy import copy
from typing import Any

import av
import cv2
import numpy as np
from numpy.typing import NDArray

from colorize.film.video.pixel_format import LUMA_SHARES, PixelFormat
from colorize.film.video.primaries import in_primaries
from colorize.film.video.stream_info import FULL
from colorize.imagefile import draw_label
from colorize.imageops import (
    Floats,
    Pixels,
    Shape,
    chroma_of,
    colour_lines,
    grey_pixels,
    lightened,
    luminance_of,
    to_rgb,
)
from colorize.imageops.yuv import LUMA, U_PER_BLUE, V_PER_RED
from patchmatch.runtime import kernel


class Frame:
    """What goes in and out is upright, and on the scale of 0 to 255, whatever the pixel format."""

    def __init__(self, stored: av.VideoFrame, pixel_format: PixelFormat) -> None:
        self.stored, self._format = stored, pixel_format
        self._yuv = pixel_format.name.startswith("yuv")
        # The codes of black and of no colour, and how many codes make a level of luma and of chroma.
        step, top = 2.0 ** (pixel_format.depth - 8), (2**pixel_format.depth - 1) / 255
        self._black, self._neutral = 0.0 if pixel_format.range == FULL else 16 * step, 128 * step
        self._gains = (top, top) if pixel_format.range == FULL else (219 / 255 * step, 224 / 255 * step)
        self.highest_code = 2**pixel_format.depth - 1
        if pixel_format.info.negative:
            stored.make_writable()
            white = round(2 * self._black + 255 * self._gains[0])
            for plane in self.planes()[: 1 if self._yuv else 3]:
                plane[:] = white - np.minimum(plane, white)

    def copy(self) -> "Frame":
        """Return a frame that keeps these pixels, whatever is then painted on this one."""
        twin = copy(self)
        twin.stored = av.VideoFrame(self.stored.width, self.stored.height, self.stored.format.name)
        for new, old in zip(twin.planes(), self.planes(), strict=True):
            new[:] = old
        return twin

    def checksum(self) -> int:
        """Return a number by which to know this frame again."""
        return zlib.crc32(self.planes()[0][::3, ::3].tobytes())

    def rgb(self) -> Pixels:
        """Return the (H, W, 3) pixels of an RGB frame."""
        return np.dstack(self.planes())

    def luminance(self, shape: Shape) -> Floats:
        """Return the (H, W) luminance at that shape."""
        luma = self.planes()[0] if self._yuv else grey_pixels(self.rgb())
        levels: Floats = (self._upright(luma, shape) - self._black) / self._gains[0]
        return levels.clip(0, 255)

    def stored_luminance(self) -> Floats:
        """Return the (H, W) luminance at full size, turned as it is stored."""
        luma = self.planes()[0] if self._yuv else grey_pixels(self.rgb())
        return (luma.astype(np.float32) - self._black) / self._gains[0]

    def chroma(self, shape: Shape) -> Floats:
        """Return its own (2, H, W) chrominance at that shape, near enough to tell colour from a tint."""
        if not self._yuv:
            return chroma_of(
                np.dstack([self._upright(plane, shape) for plane in self.planes()]) / self._gains[0]
            )
        return (np.stack([self._upright(plane, shape) for plane in self.planes()[1:]]) - self._neutral) / (
            self._gains[1]
        )

    def paint(self, chroma: Floats, luminance: Floats, keep: Floats | None = None) -> None:
        """Replace the colours by a small sRGB chroma, found for that luminance. Its own stays as it is.

        `keep` is a small (H, W) mask, from 0 to 1, of where the old colours stay.
        """
        old = None if keep is None else self.copy()
        if self._format.output_format:  # photos are sRGB
            chroma = in_primaries(chroma, luminance, self._format.info.primaries, self._format.info.transfer)
        self._paint_lines(colour_lines(chroma, luminance))
        if old and keep is not None:
            mask = self._as_stored(keep[None])[0]
            for new, own in list(zip(self.planes(), old.planes(), strict=True))[self._yuv :]:
                new[:] = np.rint(new + (own.astype(np.float32) - new) * _resized(mask, new.shape))

    def lighten(self, lightness: Floats) -> None:
        """Change the luminance by a small (H, W) plane of an edit's lightness."""
        before = self.stored_luminance()
        change = lightened(before.clip(0, 255), _resized(self._as_stored(lightness[None])[0], before.shape))
        change = (change - before.clip(0, 255)) * self._gains[0]
        for plane in self.writable_planes()[: 1 if self._yuv else 3]:
            plane[:] = np.rint(plane + change).clip(0, self.highest_code)

    def label(self, text: str) -> None:
        """Draw the visible label."""
        transposed, mirrored, flipped = self._format.turn
        height, width = map(round, self._format.shown)
        for number, plane in enumerate(self.writable_planes()):
            upright = (plane.T if transposed else plane)[:: -1 if flipped else 1, :: -1 if mirrored else 1]
            tones = self._black, self._black + 255 * self._gains[0]
            black, white = (self._neutral, self._neutral) if self._yuv and number else tones
            draw_label(upright, text, black, white, (height, width))

    def writable_planes(self) -> list[NDArray[Any]]:
        """Return `planes` that no decoder shares."""
        self.stored.make_writable()
        return self.planes()

    def _paint_lines(self, lines: Floats) -> None:
        planes, lines = self.writable_planes(), self._as_stored(lines.reshape(4, *lines.shape[2:]))
        if not self._yuv:
            luminance = luminance_of(self.rgb())
            fine = [_resized(line, luminance.shape) for line in lines]
            chroma = np.stack([fine[0] * luminance + fine[2], fine[1] * luminance + fine[3]])
            painted = to_rgb(luminance, chroma, planes[0].dtype.type)
            for channel, plane in enumerate(planes):
                plane[:] = painted[..., channel]
            return
        # The fields of an interlaced frame are two moments, and each has its own rows of chroma.
        count = 2 if self._format.fields != "prog" and len(planes[0]) % 4 == 0 else 1
        scales = np.array(
            [self._black, self._neutral, *self._gains, *LUMA_SHARES[self._format.matrix]], np.float32
        )
        for field in range(count):
            luma, blue, red = (plane[field::count] for plane in planes)
            flat = tuple(_resized(line, blue.shape).ravel() for line in lines)
            codes = np.empty((2, blue.size), np.uint16)
            _to_codes(_resized(luma, blue.shape).astype(np.float32).ravel(), flat, scales, codes)
            blue[:], red[:] = codes.reshape(2, *blue.shape)

    def planes(self) -> list[NDArray[Any]]:
        """Return views of Y, Cb and Cr, or of R, G and B."""
        pixels, kind = self._format.name, np.dtype(np.uint8 if self._format.depth == 8 else "<u2")
        across = {"rgb24": 3, "rgb48le": 3, "bgr0": 4}.get(pixels, 1)
        views = []
        for plane in self.stored.planes:
            rows = np.frombuffer(memoryview(plane), kind).reshape(plane.height, -1)[
                :: -1 if plane.line_size < 0 else 1
            ]
            views += [rows[:, start : across * plane.width : across] for start in range(across)]
        return [views[index] for index in {"bgr0": (2, 1, 0), "gbrp16le": (2, 0, 1)}.get(pixels, (0, 1, 2))]

    def _upright(self, plane: NDArray[Any], shape: Shape) -> Floats:
        transposed, mirrored, flipped = self._format.turn
        small = _resized(plane, shape[::-1]).T if transposed else _resized(plane, shape)
        return np.ascontiguousarray(small[:: -1 if flipped else 1, :: -1 if mirrored else 1], np.float32)

    def _as_stored(self, planes: Floats) -> Floats:
        transposed, mirrored, flipped = self._format.turn
        planes = planes[:, :: -1 if flipped else 1, :: -1 if mirrored else 1]
        return np.ascontiguousarray(planes.swapaxes(1, 2) if transposed else planes)


def _resized(plane: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Halving while it can, and then interpolating, is several times quicker than a true mean of areas."""
    while plane.shape[0] >= 2 * shape[0] and plane.shape[1] >= 2 * shape[1]:
        plane = cv2.resize(plane, (plane.shape[1] // 2, plane.shape[0] // 2))
    if plane.shape == shape:
        return plane
    uneven = plane.shape[0] > 2 * shape[0] or plane.shape[1] > 2 * shape[1]
    return cv2.resize(plane, shape[::-1], interpolation=cv2.INTER_AREA if uneven else cv2.INTER_LINEAR)


_GREEN_PER_RED, _GREEN_PER_BLUE = float(-LUMA[0] / LUMA[1]), float(-LUMA[2] / LUMA[1])


@kernel
def _to_codes(luma: Floats, lines: tuple[Floats, ...], scales: Floats, codes: Pixels) -> None:
    """Write Cb and Cr. A colour outside the RGB cube is shortened, at constant luma and hue."""
    f = np.float32
    u_slope, v_slope, u, v = lines
    black, neutral, luma_gain, chroma_gain = scales[0], scales[1], scales[2], scales[3]
    of_red, of_blue = scales[4], scales[5]
    for i in range(len(luma)):
        y = min(max((luma[i] - black) / luma_gain, f(0)), f(255))
        blue, red = (u_slope[i] * y + u[i]) * f(1 / U_PER_BLUE), (v_slope[i] * y + v[i]) * f(1 / V_PER_RED)
        green = red * f(_GREEN_PER_RED) + blue * f(_GREEN_PER_BLUE)
        # These differences from grey have no luma by BT.601, and must have none by the output's matrix.
        excess = of_red * red + of_blue * blue + (f(1) - of_red - of_blue) * green
        red, green, blue = red - excess, green - excess, blue - excess
        rise, fall = max(red, green, blue, f(1e-6)), -min(red, green, blue, f(-1e-6))
        share = min(f(1), (f(255) - y) / rise, y / fall) * chroma_gain * f(0.499)  # pure blue must not wrap
        codes[0, i] = np.int32(neutral + share * blue / (f(1) - of_blue) + f(0.5))
        codes[1, i] = np.int32(neutral + share * red / (f(1) - of_red) + f(0.5))
