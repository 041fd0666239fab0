"""The repair as the settings ask for it: of the damage that is found, or of what a mask file marks."""

import logging
from dataclasses import replace

import numpy as np

from colorize.errors import FileError
from colorize.imagefile import Photo, load_photo
from colorize.imageops import Floats, Pixels, resize, unit
from colorize.progress import OnProgress, no_progress
from colorize.restore.damage import Mask, find_damage
from colorize.restore.mending import mend
from colorize.settings import Settings
from patchmatch.runtime import use_threads

log = logging.getLogger(__name__)

# Soft brushes leave some grey in a mask. A photo that was named by mistake is mostly grey.
_MOST_GREY = 0.25


def repair(photo: Photo, settings: Settings, on_progress: OnProgress = no_progress) -> Photo:
    """Return the photo with its damage mended, if the settings say so."""
    if not settings.repairs:
        return photo
    with use_threads(settings.threads):
        if settings.repair_mask:
            mask = read_mask(settings.repair_mask, photo, settings.max_megapixels)
        else:
            mask = find_damage(photo.pixels, on_progress)
        log.info("repair: mending %.2f%% of the photo", 100 * mask.mean())
        return replace(photo, pixels=mend(photo.pixels, mask, on_progress))


def read_mask(path: str, photo: Photo, max_megapixels: float) -> Mask:
    """Return where a picture is white, at the size of the photo. Transparent counts as black.

    Raises:
        FileError: it cannot be read, has other proportions than the photo, or does not look like a mask.
    """
    picture = load_photo(path, role="the repair mask", max_megapixels=max_megapixels)
    (height, width), (rows, columns) = photo.pixels.shape[:2], picture.pixels.shape[:2]
    # A resized copy may be a pixel off either way.
    if abs(rows * width - columns * height) > max(height, width, rows, columns):
        raise FileError(
            f"{path} is {columns}×{rows} and {photo.name or 'the photo'} is {width}×{height}. "
            "A repair mask must have the photo's proportions."
        )
    levels = _levels(picture.pixels, picture.alpha)
    advice = "Paint white where to mend, on black or on a transparent layer."
    if np.mean((levels > 32) & (levels < 223)) > _MOST_GREY:
        raise FileError(f"{path} is no repair mask, as much of it is grey. {advice}")
    # Reducing a mask must not lose its thin lines.
    mask: Mask = resize(levels, (height, width)) > 127.5 * min(1, width / columns)
    if mask.mean() > 0.5:
        raise FileError(f"{path} marks most of the photo for repair. {advice}")
    if not mask.any():
        log.warning("%s marks nothing, so nothing is mended. %s", path, advice)
    return mask


def _levels(pixels: Pixels, alpha: Pixels | None) -> Floats:
    """The brightest channel on 0–255, so that red paint marks as white does."""
    levels: Floats = np.divide(np.atleast_3d(pixels).max(axis=2), unit(pixels), dtype=np.float32)
    if alpha is not None:
        levels *= alpha / np.float32(255 * unit(alpha))
    return levels
