"""Small 8-bit copies of photos, to embed in a page."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from colorize.imagefile import Photo, load_photo
from colorize.imageops import Pixels

if TYPE_CHECKING:
    from colorize.result import Result

_THUMBNAIL_SIDE = 240
_THUMBNAIL_QUALITY = 70
_BACKDROP = "#d8d8d8"


def thumbnail(result: "Result") -> bytes:
    """Return a JPEG of the result for the gallery."""
    return thumbnail_of_photo(result.photo)


def thumbnail_of_file(path: Path, page: int | None = None) -> bytes:
    """Return a JPEG of an earlier output, or of its original, for the gallery."""
    return thumbnail_of_photo(load_photo(path, page=page, at_least=_THUMBNAIL_SIDE))


def preview(photo: Photo, side: int) -> Pixels:
    """Return opaque 8-bit RGB with at most `side` pixels on the long side."""
    # Four samples a pixel each way are enough against aliasing, and a huge scan is never copied whole.
    step = max(1, max(photo.pixels.shape) // (4 * side))
    alpha = None if photo.alpha is None else photo.alpha[::step, ::step]
    samples = Photo(photo.pixels[::step, ::step], alpha).interleaved()
    image = Image.fromarray((samples >> 8).astype(np.uint8) if samples.itemsize > 1 else samples)
    image.thumbnail((side, side), Image.Resampling.LANCZOS)
    if alpha is not None:
        image = Image.alpha_composite(Image.new("RGBA", image.size, _BACKDROP), image.convert("RGBA"))
    return np.array(image.convert("RGB"))


def jpeg(pixels: Pixels, quality: int = 88) -> bytes:
    file = io.BytesIO()
    subsampling = "4:4:4" if quality > _THUMBNAIL_QUALITY else "4:2:0"
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, subsampling=subsampling)
    return file.getvalue()


def thumbnail_of_photo(photo: Photo) -> bytes:
    return jpeg(preview(photo, _THUMBNAIL_SIDE), _THUMBNAIL_QUALITY)
