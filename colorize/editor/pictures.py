"""What the page is sent to draw: pictures as JPEG, and outlines as SVG paths."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image, ImageFilter
from skimage.measure import find_contours

from colorize.edits.masks import Mask
from colorize.imagefile import Photo
from colorize.imageops import Pixels, grey_pixels, scaled, unit
from colorize.scene import Place, Scene, recombine

Box = Sequence[float]  # left, top, right and bottom, as fractions

# An outline's coordinates run up to this.
_UNITS = 10_000
# The most pixels on the longer side of the repair's marks.
_MARKS = 2500


def jpeg(pixels: Pixels, size: int, box: Box = (0, 0, 1, 1)) -> bytes:
    """Return that part of the pixels, with at most `size` on its longer side."""
    height, width = pixels.shape[:2]
    top, left = min(round(box[1] * height), height - 1), min(round(box[0] * width), width - 1)
    part: Any = pixels[
        top : max(round(box[3] * height), top + 1), left : max(round(box[2] * width), left + 1)
    ]
    image = Image.fromarray(part if unit(part) == 1 else (part >> 8).astype(np.uint8))
    if max(image.size) > size:
        shape = scaled(part.shape, size / max(image.size))
        image = image.resize(shape[::-1], Image.Resampling.HAMMING, reducing_gap=2)
    file = io.BytesIO()
    image.save(file, "JPEG", quality=92, subsampling="4:4:4")
    return file.getvalue()


def marks(mask: Mask) -> bytes:
    """Return a PNG that is red on the mask and clear elsewhere. However it is reduced, no speck is lost."""
    step = -(-max(mask.shape) // _MARKS)
    image = (
        Image.fromarray(mask.view(np.uint8) * np.uint8(255)).reduce(step).point(lambda level: int(level > 0))
    )
    image.putpalette([0, 0, 0, 255, 40, 40])
    file = io.BytesIO()
    image.save(file, "PNG", transparency=0, bits=1)
    return file.getvalue()


def outline(mask: Mask) -> str:
    """Return the mask's smooth outline as an SVG path, in ten-thousandths of its width and height."""
    image = Image.fromarray(mask.view(np.uint8) * np.uint8(255))
    if not (box := image.getbbox()):
        return ""
    left, top = box[0] - 2, box[1] - 2
    soft = np.asarray(image.crop((left, top, box[2] + 2, box[3] + 2)).filter(ImageFilter.BoxBlur(1)))
    # A speck or a hairline is still drawn, however the blur would thin it.
    level = min(127.5, soft.max() / 2)
    paths = []
    for contour in find_contours(soft, level):
        points = contour[:: 2 if len(contour) > 24 else 1, ::-1] + (left + 0.5, top + 0.5)
        numbers = np.rint(points * _UNITS / mask.shape[::-1]).astype(int).ravel().tolist()
        paths.append(f"M{' '.join(map(str, numbers))}Z")
    return "".join(paths)


def reduced_scenes(scenes: Sequence[Scene], size: int) -> list[Scene]:
    """Return the scenes on a smaller copy of their photo, which spares each preview from reducing it."""
    page = recombine({scene: np.zeros((2, *scene.luminance.shape), np.float32) for scene in scenes}, size)
    reduced = []
    for scene in scenes:
        place = None
        if scene.place:
            frame, factor = scene.place.frame, max(page.pixels.shape) / max(scene.place.page.pixels.shape)
            sizes = {name: factor * getattr(frame, name) for name in ("x", "y", "width", "height")}
            place = Place(page, replace(frame, **sizes))
        grey = grey_pixels(page.pixels[place.box] if place else page.pixels)
        reduced.append(replace(scene, target=Photo(grey), place=place, unrepaired=None))
    return reduced
