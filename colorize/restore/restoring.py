"""Restoration as the settings ask for it: from pixels to planes, through each step, and back."""

import dataclasses
import logging

import numpy as np

from colorize.imagefile import Photo
from colorize.imageops import Floats, Pixels, luminance_of, unit
from colorize.progress import OnProgress, no_progress
from colorize.restore.denoising import denoise_planes, strength_for
from colorize.restore.noise import estimate_noise
from colorize.restore.repairing import repair
from colorize.settings import Settings
from patchmatch.runtime import use_threads

log = logging.getLogger(__name__)


def restore(photo: Photo, settings: Settings, on_progress: OnProgress = no_progress) -> Photo:
    """Return the photo repaired, deblurred and denoised as the settings say. All else of it is kept."""
    photo = repair(photo, settings, on_progress)
    if not settings.denoise and not settings.deblur:
        return photo
    planes = _planes(photo.pixels)
    with use_threads(settings.threads):
        # Denoising leaves sharp little steps, which deblurring would take for blurred and make ring.
        if settings.deblur:
            _sharpen(planes, photo.name, settings, on_progress)
        if settings.denoise:
            planes = _denoised(planes, settings, on_progress)
    return dataclasses.replace(photo, pixels=_pixels(planes, like=photo.pixels))


def _sharpen(planes: Floats, name: str, settings: Settings, on_progress: OnProgress) -> None:
    """Deblur the luminance in place. The chrominance has little detail to win back, and much noise."""
    # Denoising alone should not wait for SciPy's filters to load.
    from colorize.restore.deblurring import Deblurring, deblur, unexplained_detail, weight_for

    luminance = planes[0] if len(planes) == 1 else luminance_of(np.moveaxis(planes, 0, 2))
    grain, unexplained = estimate_noise(luminance), unexplained_detail(luminance, settings.deblur)
    # What a blur of σ pixels leaves of an ordinary photo at those frequencies is well under σ levels.
    if unexplained > 2 * max(grain, settings.deblur):
        log.warning(
            "%s looks sharper than a blur of %g pixels. If you see halos or lost detail, deblur less.",
            name or "The photo",
            settings.deblur,
        )
    noise = max(grain, unexplained)
    problem = Deblurring(settings.deblur, weight_for(noise), settings.deblur_tv == "isotropic")
    log.info("deblurring: noise of %.1f levels, so a TV weight of %.3g", noise, problem.weight)
    detail = deblur(luminance, problem, on_progress)
    detail -= luminance
    planes += detail


def _denoised(planes: Floats, settings: Settings, on_progress: OnProgress) -> Floats:
    strength = settings.denoise
    if strength == "auto":
        noise = float(np.sqrt(np.mean([estimate_noise(plane) ** 2 for plane in planes])))
        strength = strength_for(noise, len(planes))
        log.info("denoising: grain of %.1f levels, so a strength of %.3g", noise, strength)
    planes, run = denoise_planes(planes, strength, on_progress)
    log.log(
        logging.INFO if run.converged else logging.WARNING,
        "denoising: within %.2f levels of the exact result after %d iterations",
        run.residual,
        run.iterations,
    )
    return planes


def _planes(pixels: Pixels) -> Floats:
    """(C, H, W) on 0–255. Grey is one plane even if stored as RGB, so both give the same result."""
    channels = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    if all(np.array_equal(channels[0], channel) for channel in channels[1:]):
        channels = channels[:1]
    planes: Floats = np.divide(channels, unit(pixels), dtype=np.float32, order="C")
    return planes


def _pixels(planes: Floats, like: Pixels) -> Pixels:
    """Round the planes, which are overwritten, to the shape and depth of `like`."""
    np.clip(planes, 0, 255, out=planes)
    planes *= unit(like)
    pixels = np.empty_like(like)
    np.atleast_3d(pixels)[:] = np.moveaxis(np.rint(planes, out=planes), 0, 2)
    return pixels
