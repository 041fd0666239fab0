"""The training photos: which are used, how they are split, and how one is made to look old."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps
from scipy import ndimage

from colorize.imagefile import list_images
from colorize.imageops import Floats, chroma_of, luminance_of

# A grey or toned print has one colour for each luminance. A colour photo strays from that by more, in levels.
_LEAST_VARIETY = 2.5
_AGED_SHARE = 0.4


def colour_photos(folder: Path, seed: int) -> list[Path]:
    """Return the folder's photos that are neither grey nor toned, shuffled."""
    files = [file for file in list_images(folder, recursive=True) if _has_colour(file)]
    return [files[number] for number in np.random.default_rng(seed).permutation(len(files))]


def read(file: Path, most: int = 512) -> Image.Image:
    """Return the upright RGB photo, at most `most` pixels long."""
    with Image.open(file) as image:
        image.draft("RGB", (most, most))
        photo = ImageOps.exif_transpose(image).convert("RGB")
    photo.thumbnail((most, most))
    return photo


def square(photo: Image.Image, side: int, random: np.random.Generator) -> Floats:
    """Return a (side, side, 3) crop of most of the photo, mirrored half of the time."""
    size = min(photo.size) * random.uniform(0.85, 1)
    left, top = (random.uniform(0, length - size) for length in photo.size)
    crop = photo.resize((side, side), Image.Resampling.LANCZOS, (left, top, left + size, top + size))
    return np.asarray(crop, np.float32)[:, :: random.choice([-1, 1])]


def in_grey(pixels: Floats, random: np.random.Generator) -> Floats:
    """Return the luminance or, for some photos, what old film and paper would have made of the scene."""
    if random.random() > _AGED_SHARE:
        return luminance_of(pixels)
    sensitivity = random.dirichlet([3, 5, 2])  # early film saw more blue than the eye does
    grey = ndimage.gaussian_filter(pixels @ sensitivity / 255, random.uniform(0, 0.9)).clip(0, 1)
    grey **= np.exp(random.normal(0, 0.22))
    grey += random.uniform(-0.3, 0.6) * (grey**2 * (3 - 2 * grey) - grey)
    black, white = random.uniform(-8, 30), random.uniform(215, 265)
    grain = random.normal(0, random.uniform(0, 5), grey.shape)
    return np.asarray(black + (white - black) * grey + grain, np.float32).clip(0, 255)


def variety(luminance: NDArray[Any], chroma: NDArray[Any]) -> float:
    """Return how far the (2, H, W) chrominance is from any function of the luminance, in levels."""
    powers, colours = np.vander(luminance.ravel() / 255, 4), chroma.reshape(2, -1).T
    left = colours - powers @ np.linalg.lstsq(powers, colours, rcond=None)[0]
    return float(np.sqrt((left**2).sum(axis=1).mean()))


def _has_colour(file: Path) -> bool:
    try:
        pixels = np.asarray(read(file, 64))
    except OSError:
        return False
    return variety(luminance_of(pixels), chroma_of(pixels)) > _LEAST_VARIETY
