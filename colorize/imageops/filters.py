"""Blurring, edge-aware smoothing, and guided upsampling of (..., H, W) planes.

The filters are recursive, so their cost does not grow with their reach.
"""

import numpy as np

from colorize.imageops.arrays import Floats
from colorize.imageops.resampling import Shape, resize
from patchmatch.runtime import kernel

# Two passes, the second of half the reach, add up to a deviation of one reach at this rate of decay: √(5/2).
_DECAY = 1.58
# No tie is weaker than e to this power, which keeps denormals out.
_FLOOR = -12


def blur(planes: Floats, sigma: float) -> Floats:
    """Return the planes under a bell-shaped blur whose standard deviation is `sigma` pixels."""
    variance = sigma**2 / 2
    ties = np.full((2, *planes.shape[-2:]), (variance + 1 - (2 * variance + 1) ** 0.5) / variance, np.float32)
    return _filtered(planes, ties, ties.reshape(2, ties.shape[2], ties.shape[1]))


def smooth(planes: Floats, guide: Floats, reach: float, edge: float) -> Floats:
    """Average over about `reach` pixels, but not across steps in the (H, W) `guide` of over `edge` levels.

    This is the domain transform of Gastal and Oliveira (2011). A second, shorter pass hides the first's
    streaks.
    """

    def ties(image: Floats) -> Floats:
        length = np.abs(np.diff(image, axis=0, append=image[-1:])) / edge + 1 / reach
        first = np.exp(np.maximum(-_DECAY * length, _FLOOR), dtype=np.float32)
        return np.stack([first, first**2])

    return _filtered(planes, ties(guide), ties(np.ascontiguousarray(guide.T)))


def _filtered(planes: Floats, down: Floats, across: Floats) -> Floats:
    """Filter twice along each axis: down, across, across, down. `across` is (2, W, H)."""
    result = np.array(planes, np.float32, order="C")
    stack, turned = result.reshape(-1, *planes.shape[-2:]), np.empty(across.shape[1:], np.float32)
    _filter(stack, np.ascontiguousarray(down), np.ascontiguousarray(across), turned)
    return result


@kernel
def _filter(planes: Floats, down: Floats, across: Floats, turned: Floats) -> None:
    # A recursion vectorises only across its direction, so rows are filtered as the columns of a transpose.
    for number in range(len(planes)):
        plane = planes[number]
        _down_and_up(plane, down[0])
        _transpose(plane, turned)
        _down_and_up(turned, across[0])
        _down_and_up(turned, across[1])
        _transpose(turned, plane)
        _down_and_up(plane, down[1])


@kernel
def _down_and_up(plane: Floats, ties: Floats) -> None:
    """`ties[y]` is how far rows y and y + 1 pull on each other."""
    links = len(plane) - 1
    for step in range(2 * links):
        link, back = (step, 0) if step < links else (2 * links - 1 - step, 1)
        row, last, tie = plane[link + 1 - back], plane[link + back], ties[link]
        for x in range(len(row)):
            row[x] += tie[x] * (last[x] - row[x])


@kernel
def _transpose(plane: Floats, turned: Floats) -> None:
    height, width = plane.shape
    blocks = height // 8
    for block in range(blocks):
        for x in range(width):
            for y in range(8):
                turned[x, np.uint64(8 * block + y)] = plane[np.uint64(8 * block + y), x]
    for y in range(8 * blocks, height):
        for x in range(width):
            turned[x, y] = plane[y, x]


# Luminance that varies by less than the root of this, in levels, is grain and carries no colour edge.
_GRAIN = 100


def colour_lines(chroma: Floats, luminance: Floats) -> Floats:
    """Return (2, 2, H, W) slopes and offsets: near each pixel, chroma ≈ slope·luminance + offset.

    The slopes are the guided filter's (He, Sun and Tang, 2010). Each line passes through its own pixel's
    colour, so nothing is blurred.
    """
    centred = luminance - 128
    moments = blur(np.stack([centred, centred**2, *chroma, *(chroma * centred)]), 1)
    slope = (moments[4:] - moments[0] * moments[2:4]) / (moments[1] - moments[0] ** 2 + _GRAIN)
    return np.stack([slope, chroma - slope * luminance])


def enlarge(lines: Floats, luminance: Floats, shape: Shape, rows: tuple[int, int] | None = None) -> Floats:
    """Return the chroma that `lines` give a finer `luminance`: an image of `shape`, or those rows of it."""
    slope, offset = resize(lines, shape, rows)
    chroma: Floats = slope * luminance + offset
    return chroma
