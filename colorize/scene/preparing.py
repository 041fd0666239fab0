"""From the caller's images to the scenes: each print restored, and a clean copy at the working size."""

import logging
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np

from colorize.errors import ColorizeError
from colorize.imagefile import ImageLike, Photo, load_photo
from colorize.imageops import Pixels, grey_pixels, luminance_of, shrink, working_shape
from colorize.progress import OnProgress
from colorize.restore import (
    denoise,
    estimate_noise,
    find_damage,
    looks_damaged,
    mend,
    repair,
    restore,
    strength_for,
)
from colorize.scene.halftone import descreened, halftone_period
from colorize.scene.prints import Box, find_prints
from colorize.scene.references import References
from colorize.scene.scene import Place, Scene
from colorize.scene.tones import Tones
from colorize.settings import Settings

log = logging.getLogger(__name__)

# Pixels that are picked at these uneven steps show a halftone's ink and paper, which averaging would mix.
_SPARSE = np.s_[::7, ::5]


def read_images(
    target: ImageLike, hints: ImageLike | None, settings: Settings
) -> tuple[Photo, Photo | None, tuple[Path, ...]]:
    """Return the target, the hints, and the files that they came from."""
    limit = settings.max_megapixels
    return (
        load_photo(target, role="the target", max_megapixels=limit, page=settings.page),
        None if hints is None else load_photo(hints, role="the hints image", max_megapixels=limit),
        (*(Path(image) for image in (target, hints) if isinstance(image, str | PathLike)), *settings.files),
    )


def prepare(page: Photo, references: References, settings: Settings, on_progress: OnProgress) -> list[Scene]:
    """Return a scene for each print on the page, the largest first. Most targets are one print."""
    grey = replace(page, pixels=grey_pixels(page.pixels))
    if settings.negative:
        page = grey = replace(grey, pixels=np.invert(grey.pixels))
    frames = find_prints(grey.pixels) if settings.scanned and not settings.whole_page else []
    if frames:
        log.info("prints on the page: %s", ", ".join(f"{f.width:.0f}×{f.height:.0f}" for f in frames))
    scan, grey = grey.pixels, repair(grey, settings, on_progress)
    if frames and settings.repair_mask:  # what is marked by hand may lie on the mount, which keeps its tint
        page = grey if settings.negative else repair(page, settings, on_progress)
    places = [Place(page, frame) for frame in frames]
    return [_scene(grey, scan, place, references, settings, on_progress) for place in places or (None,)]


def _scene(
    grey: Photo,
    scan: Pixels,
    place: Place | None,
    references: References,
    settings: Settings,
    on_progress: OnProgress,
) -> Scene:
    """Restore one grey print as far as the settings ask, and make the copy on which colours are found.

    `scan` is the page before any repair.
    """
    target = _cropped(grey, place.box) if place else grey
    scan = scan[place.box] if place else scan
    mended = target.pixels != scan if settings.repairs else None
    named, library = tuple(references.named), tuple(references.from_folders)
    period = halftone_period(target.pixels) if settings.scanned or settings.descreen else None
    if period:
        log.info("a halftone, with %.1f pixels from dot to dot: matching on a copy without them", period)
    if settings.descreen and period:
        target, period = replace(target, pixels=descreened(target.pixels, period)), None
    elif settings.descreen:
        log.info("no halftone dots were found, so there are none to take out")
    target = restore(target, replace(settings, repair=False, repair_mask=None), on_progress)
    plain = descreened(target.pixels, period) if period else target.pixels
    luminance = shrink(plain, working_shape(plain.shape, settings.working_size))
    if place and not place.frame.fills_box:
        luminance = place.frame.mirrored_out(luminance, place.box)
    if settings.tones == "auto":
        tones, contrast = Tones.full(luminance), 1.0
        target = replace(target, pixels=tones.restored(target.pixels))
    else:
        theirs = (reference.luminance for reference in (*named, *library))
        tones = Tones.for_matching(luminance, theirs) if settings.scanned else Tones()
        contrast = 1 / tones.gain
        if period:  # dots are only as faded as their ink and paper are
            contrast = max(contrast, 1 / Tones.for_matching(luminance_of(target.pixels[_SPARSE]), ()).gain)
    scene = Scene(target, tones.applied(luminance), named, library, place, contrast, dotted=bool(period))
    if mended is not None:
        scan = tones.restored(scan) if settings.tones == "auto" else scan
        scene = replace(scene, unrepaired=cast(Pixels, np.where(mended, scan, target.pixels)))
    if settings.scanned and not settings.repairs:
        scene = _noting_damage(scene, mend_copy=settings.ignore_grain)
    return without_grain(scene) if settings.ignore_grain else scene


def _noting_damage(scene: Scene, mend_copy: bool) -> Scene:
    """Return the scene marked as `damaged`, if it badly is. Colours would stop at cracks in its copy."""
    try:
        if not looks_damaged(scene.luminance):
            return scene
    except ColorizeError:  # ONNX Runtime cannot load, and the presets without the model do not need it
        return scene
    if not mend_copy:
        return replace(scene, damaged=True)
    log.info("cracks or scratches: matching on a mended copy")
    levels = np.rint(scene.luminance.clip(0, 255)).astype(np.uint8)
    return replace(scene, luminance=mend(levels, find_damage(levels)).astype(np.float32), damaged=True)


def _cropped(photo: Photo, box: Box) -> Photo:
    alpha = None if photo.alpha is None else photo.alpha[box].copy()
    return replace(photo, pixels=photo.pixels[box].copy(), alpha=alpha)


# Less grain than this, in levels at the working size, does no harm.
_NOTICEABLE = 3
# Nobody sees the copy, so it may lose more detail than a restored photo should.
_THOROUGHNESS = 1.25


def without_grain(scene: Scene) -> Scene:
    """Return the scene with a denoised target, if it is grainier than its references.

    The matching and the coupled TV would take grain for texture.
    """
    ours = estimate_noise(scene.luminance)
    if ours < _NOTICEABLE:
        return scene
    # Fine texture reads as grain too, but then a reference of the same things has it as well.
    theirs = min((reference.grain for reference in (*scene.references, *scene.library)), default=0)
    grain = max(ours**2 - theirs**2, 0) ** 0.5
    if grain < _NOTICEABLE:
        return scene
    log.info("grain of %.1f levels: matching on a denoised copy", grain)
    return replace(scene, luminance=denoise(scene.luminance, _THOROUGHNESS * strength_for(grain)))
