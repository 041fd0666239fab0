"""Context descriptors: what surrounds a place, on a grid of half the working size.

Each is a list of (D, H/2, W/2) parts, weighted so that one unit is about as telling in each. Lengths are in
cells of the grid. A criterion's own constants are the defaults of its arguments.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from colorize.imageops import Floats, blur, halve, smooth

Descriptor = list["Floats | Edges"]
# What crossing the whole frame counts for, down and across.
Frame = tuple[float, float]

# Contrast is measured an octave apart. Its logarithm tells fur from grass in any light, above the noise.
_SCALES, _CONTRAST_WEIGHT, _CONTRAST_FLOOR = (0.7, 1.5, 3.5), 6, 0.7
# The finest contrast is the residue of a blur of one pixel, which is about half as strong as a slope.
_RESIDUE_WEIGHT = 2
# The histogram's steps are soft, so that a small change of exposure is a small change of descriptor.
_STEPS, _STEP_WIDTH, _STEP_WEIGHT = np.arange(24, 250, 34, dtype=np.float32), 20, 2
# The (reach, edge) within which texture is pooled: inside the object, and a little beyond it.
_NEAR, _FAR = (2, 40), (10, 120)
# Edges are half normalised by their strength, above a floor that keeps flat places from amplifying noise.
_EDGE_WEIGHT, _EDGE_FLOOR = 6, 0.3
# (blur, weight) of the brightness around a place, which tells sky from snow. Its own counts for most.
_OWN_BRIGHTNESS, _SURROUNDINGS = 1.2, ((5, 0.5), (16, 0.5))


@dataclass(frozen=True)
class Measures:
    """What the descriptors are made of, measured once for an image, on the grid.

    Attributes:
        grey: the luminance.
        orientations: (8, h, w), the rise in each of eight directions.
        statistics: log contrast by scale and direction, and the terms of a soft cumulative histogram.
    """

    grey: Floats
    orientations: Floats
    statistics: Floats

    @classmethod
    def of(cls, luminance: Floats) -> Self:
        """Measure an (H, W) luminance."""
        grey, rises = halve(luminance), orientations(luminance)
        contrasts = [
            rises[:4] + rises[4:],
            _RESIDUE_WEIGHT * halve(np.abs(luminance - blur(luminance, 1)))[None],
        ]
        contrasts += [scale * np.abs(_slopes(blur(grey, scale))) for scale in _SCALES]
        above = np.tanh((grey - _STEPS[:, None, None]) / _STEP_WIDTH)
        texture = _CONTRAST_WEIGHT * np.log(np.concatenate(contrasts) + _CONTRAST_FLOOR)
        return cls(grey, rises, np.concatenate([texture, _STEP_WEIGHT * above]))


class Edges:
    """Orientations pooled at 3×3 places, as in DAISY (Tola et al., 2010), and half normalised.

    It is sliced as a (72, h, w) array would be, and makes only the rows and columns that are asked for.
    """

    def __init__(self, rises: Floats, spacing: int) -> None:
        count, height, width = rises.shape
        offsets = range(0, 3 * spacing, spacing)
        places = [np.s_[..., y : y + height, x : x + width] for y in offsets for x in offsets]
        pooled = np.pad(
            blur(rises, spacing / 2), [(0, 0), (spacing, spacing), (spacing, spacing)], mode="edge"
        )
        energy = pooled.mean(axis=0)
        around = np.mean([energy[place] for place in places], axis=0)
        self._gain = _EDGE_WEIGHT / np.sqrt(np.sqrt(around) + _EDGE_FLOOR)
        np.sqrt(pooled, out=pooled)
        self._around, self.shape = [pooled[place] for place in places], (len(places) * count, height, width)

    def __getitem__(self, where: tuple[slice, slice, slice]) -> Floats:
        terms, *cells = where
        values: Floats = np.concatenate([planes[:, *cells] for planes in self._around])
        values *= self._gain[*cells]
        return values[terms]


def outlines(
    image: Measures, spacing: int = 1, brightness: float = 0.1, frame: Frame = (25, 20)
) -> Descriptor:
    """The edges close by. Brightness counts for little, so it holds under other lighting."""
    return [Edges(image.orientations, spacing), brightness * image.grey[None], _place(image, *frame)]


def shapes(
    image: Measures, near: int = 2, far: int = 6, brightness: float = 0.2, frame: Frame = (35, 10)
) -> Descriptor:
    """The edges near and far, and the brightness, which together tell the parts of a thing apart."""
    levels = brightness * np.stack([image.grey, blur(image.grey, near)])
    return [Edges(image.orientations, near), Edges(image.orientations, far), levels, _place(image, *frame)]


def texture(
    image: Measures, far_weight: float = 0.6, brightness: float = 0.3, frame: Frame = (55, 10)
) -> Descriptor:
    """Contrast at several scales and the histogram, within the edges of the object.

    A material has no shape to go by, so its brightness and its height in the frame count for most here.
    """
    guide = blur(image.grey, _SCALES[0])
    near, far = smooth(image.statistics, guide, *_NEAR), smooth(image.statistics, guide, *_FAR)
    return [near, far_weight * far, brightness * _brightness(image), _place(image, *frame)]


def regions(
    image: Measures, near: int = 5, far: int = 17, brightness: float = 0.12, frame: Frame = (40, 40)
) -> Descriptor:
    """The same statistics over the wide surroundings, which finds like parts of a like composition."""
    around = blur(image.statistics, near)
    return [around, blur(around, far), brightness * _brightness(image), _place(image, *frame)]


def appearance(image: Measures, spacing: int = 2) -> Descriptor:
    """Texture and edges, wherever in the frame they are: for comparing whole photos."""
    *parts, _ = texture(image)
    return [*parts, Edges(image.orientations, spacing)]


def orientations(luminance: Floats) -> Floats:
    """Return (8, H/2, W/2): how steeply the luminance rises in each of eight directions."""
    slopes = _slopes(luminance)
    signed, unsigned = halve(slopes), halve(np.abs(slopes))
    return np.concatenate([unsigned + signed, unsigned - signed]) / 2


def _slopes(luminance: Floats) -> Floats:
    """Return (4, H, W): the slope at 0, 45, 90 and 135 degrees."""
    padded = np.pad(luminance / 2, 1, mode="edge")
    down, across = padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]
    return np.stack([across, (down + across) * 0.5**0.5, down, (down - across) * 0.5**0.5])


def _brightness(image: Measures) -> Floats:
    return np.stack(
        [_OWN_BRIGHTNESS * image.grey, *(weight * blur(image.grey, sigma) for sigma, weight in _SURROUNDINGS)]
    )


def _place(image: Measures, height: float, width: float) -> Floats:
    """The place in the frame, whose sides count as `height` and `width`: skies are up, and grass is down."""
    rows, columns = image.grey.shape
    sides = np.linspace(0, height, rows, dtype=np.float32), np.linspace(0, width, columns, dtype=np.float32)
    return np.stack(np.meshgrid(*sides, indexing="ij"))
