"""Reading the reference photos once, for any number of targets."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from colorize.errors import FileError
from colorize.imagefile import ImageLike, Photo, list_images, load_photo
from colorize.imageops import Floats, grey_pixels, shrink_shown, working_shape
from colorize.scene.prints import find_prints
from colorize.scene.scene import Reference
from colorize.scene.tones import exposure
from colorize.settings import Settings

log = logging.getLogger(__name__)

# Rounding and JPEG leave about this much chrominance, in levels, in a grey photo that is stored as RGB.
_GREY = 1.5
# A large JPEG is decoded at a fraction of its size, but at no less than this many times the working size.
_OVERSAMPLING = 3
# In a screenshot, pictures under this share of the largest one's area are thumbnails and advertisements.
_MINOR = 1 / 3


class References:
    """Reference photos, read, checked and reduced to the working size.

    Pass one to `colorize` in place of its source to colour many targets without reading them again.
    What the model and the matching extract from a reference is kept with it too.

    Args:
        sources: an array, a PIL image, a file or a folder, or a list of them. In a folder, photos that
            are grey or unreadable are passed over with a notice.
        settings: their `working_size`, `whole_page` and `max_megapixels` apply.
    """

    def __init__(self, sources: ImageLike | Sequence[ImageLike], settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self.named: list[Reference] = []
        self.from_folders: list[Reference] = []
        self.files: tuple[Path, ...] = ()
        each: Sequence[Any] = sources if isinstance(sources, list | tuple) else [sources]
        for source in each:
            if isinstance(source, str | PathLike) and Path(source).is_dir():
                self.from_folders += self._read_folder(Path(source))
            else:
                self.named.append(self._read(source))

    def __len__(self) -> int:
        return len(self.named) + len(self.from_folders)

    def _read_folder(self, folder: Path) -> list[Reference]:
        references = []
        for file in list_images(folder):
            try:
                references.append(self._read(file))
            except FileError as error:
                log.warning("Passing over a reference: %s", error)
        if not references:
            raise FileError(f"{folder} holds no colour photo to use as a reference.")
        return references

    def _read(self, source: ImageLike) -> Reference:
        if isinstance(source, str | PathLike):
            self.files += (Path(source),)
        size, limit = self._settings.working_size, self._settings.max_megapixels
        photo = load_photo(source, role="the source", max_megapixels=limit, at_least=_OVERSAMPLING * size)
        if photo.pixels.ndim == 3:
            framed = self._settings.scanned and not self._settings.whole_page
            reference = Reference(
                _reduced(_unframed(photo) if framed else photo, size, self._settings.scanned)
            )
            if np.abs(reference.chroma).max() > _GREY:
                return reference
        raise FileError(
            f"{photo.name} has no colour to give. The colour reference comes first: colorize SOURCE TARGET."
        )


Source = ImageLike | Sequence[ImageLike] | References | None


def is_empty(source: Source) -> bool:
    """Tell, without reading anything, whether the source names no reference."""
    return source is None or (isinstance(source, list | tuple | References) and len(source) == 0)


def read_references(source: Source, settings: Settings) -> References:
    """Return the source as prepared references, which it may be already."""
    return (
        source if isinstance(source, References) else References([] if source is None else source, settings)
    )


def _unframed(photo: Photo) -> Photo:
    """Return the photo without its frame or the window around it, if it has one."""
    if photo.alpha is not None:  # the user has said what may give colour
        return photo
    frames = find_prints(grey_pixels(photo.pixels))
    if not frames:
        return photo
    frames = [frame for frame in frames if frame.area >= _MINOR * frames[0].area]
    rows, columns = (
        slice(min(span.start for span in spans), max(span.stop for span in spans))
        for spans in zip(*(frame.box(photo.pixels.shape) for frame in frames), strict=True)
    )
    shown = np.logical_or.reduce([frame.covers((rows, columns)) for frame in frames])
    alpha = None if shown.all() else shown.astype(photo.pixels.dtype) * np.iinfo(photo.pixels.dtype).max
    log.info("%s: taking colour only from inside its frame", photo.name)
    return replace(photo, pixels=photo.pixels[rows, columns].copy(), alpha=alpha)


def _reduced(photo: Photo, size: int, brighten: bool) -> Photo:
    """Return the photo at the working size, in 8 bits. What is transparent looks like what is nearest."""
    pixels, cover = shrink_shown(photo.pixels, photo.alpha, working_shape(photo.pixels.shape, size))
    if not cover.any():
        raise FileError(f"{photo.name} has no colour to give: it is wholly transparent.")
    opaque = cover >= cover.max() / 2
    if opaque.all():
        return Photo(
            np.rint(_in_full_light(pixels) if brighten else pixels).astype(np.uint8), name=photo.name
        )
    from scipy import ndimage  # slow to import

    nearest = ndimage.distance_transform_edt(~opaque, return_distances=False, return_indices=True)
    return Photo(np.rint(pixels[tuple(nearest)]).astype(np.uint8), opaque.astype(np.uint8) * 255, photo.name)


def _in_full_light(pixels: Floats) -> Floats:
    """Return a dark photo as a longer exposure would show it. A target's dark tones are widened too."""
    return (pixels * exposure(pixels[::2, ::2].max(axis=2))).clip(max=255)
