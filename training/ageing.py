"""Making a colour photo look like an old grey print: early film, faded paper, grain, dust and cracks."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from colorize.imageops import Floats, blur, luminance_of, resize

_AGED_SHARE, _DAMAGED_SHARE = 0.5, 0.3


def in_grey(pixels: Floats, random: Generator) -> Floats:
    """Return the luminance or, for half of the photos, what old film and paper would have made of it."""
    if random.random() > _AGED_SHARE:
        return luminance_of(pixels)
    sensitivity = random.dirichlet([2, 4, 2]).astype(np.float32)  # early film saw more blue than the eye does
    grey = blur(pixels @ sensitivity / 255, random.uniform(0.1, 1.1)).clip(0, 1)
    grey **= np.exp(random.normal(0, 0.25))
    grey += random.uniform(-0.3, 0.7) * (grey**2 * (3 - 2 * grey) - grey)
    grey *= 1 + resize(random.normal(0, 0.05, (3, 3)).astype(np.float32), grey.shape[:2])  # uneven fading
    black, white = random.uniform(-8, 35), random.uniform(205, 270)
    grey = black + (white - black) * grey
    if random.random() < _DAMAGED_SHARE:
        grey += _marks(grey.shape[:2], random) * (random.choice([25, 235, 250]) - grey)
    grain = random.uniform(0, 6) * random.standard_normal(grey.shape, np.float32)
    return np.asarray(grey + grain, np.float32).clip(0, 255)


def _marks(shape: tuple[int, ...], random: Generator) -> Floats:
    """Return how far dust and cracks cover each pixel. They are drawn at twice the size."""
    size = 2 * np.array(shape[::-1])
    layer = Image.new("L", tuple(size))
    pen = ImageDraw.Draw(layer)
    for _ in range(random.integers(60)):
        centre, radii = random.uniform(0, size), random.lognormal(0.4, 0.5, 2)
        pen.ellipse([*(centre - radii), *(centre + radii)], int(random.integers(120, 256)))
    for _ in range(random.integers(7)):
        count = random.integers(8, 70)
        angles = random.uniform(0, 7) + random.normal(0, 0.08, count).cumsum() + random.normal(0, 0.4, count)
        path = random.uniform(0, size) + 8 * np.column_stack([np.cos(angles), np.sin(angles)]).cumsum(axis=0)
        pen.line(path.ravel().tolist(), int(random.integers(120, 256)), int(random.integers(1, 6)))
    return np.asarray(layer.reduce(2), np.float32) / 255
