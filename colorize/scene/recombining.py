"""Putting the chosen chrominance back on the target's own luminance, at full size."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from colorize.imagefile import Photo
from colorize.imageops import (
    Floats,
    Pixels,
    Shape,
    colour_lines,
    enlarge,
    lightened,
    luminance_of,
    resize,
    scaled,
    shrink,
    to_rgb,
    unit,
)
from colorize.scene.scene import Scene
from patchmatch.runtime import bands, parallel_map

# Rows are painted in bands of this many pixels, so that no full-size plane of floats is needed.
_BAND_PIXELS = 2**18
# Less lightness than this is rounding.
_NO_LIGHTNESS = 1e-3


def recombine(
    chromas: Mapping[Scene, Floats], size: int | None = None, lightness: Floats | None = None
) -> Photo:
    """Return the whole target, with each scene in its chrominance, which was chosen at the working size.

    A preview is reduced so that its longer side is at most `size`. `lightness` covers the target at any size,
    and is the only thing that changes its luminance.
    """
    first = next(iter(chromas))
    page = first.place.page if first.place else first.target
    longer = max(page.pixels.shape[:2])
    shape = scaled(page.pixels.shape, min(1, (size or longer) / longer))
    if first.place is None:
        page = _reduced(page, shape)
        return replace(page, pixels=_coloured(first, page.pixels, chromas[first], lightness))
    is_preview = shape != page.pixels.shape[:2]
    page = _reduced(_with_prints(page, chromas) if is_preview else page, shape)
    pixels = np.empty((*shape, 3), page.pixels.dtype)
    pixels[:] = np.atleast_3d(page.pixels)
    for scene, chroma in chromas.items():
        assert scene.place
        box = scene.place.box_in(shape)
        own = None if lightness is None else lightness[scene.place.box_in(lightness.shape)]
        coloured = _coloured(scene, page.pixels[box] if is_preview else scene.target.pixels, chroma, own)
        np.copyto(
            pixels[box], coloured, where=scene.place.frame.covers(scene.place.box, coloured.shape)[..., None]
        )
    return replace(page, pixels=cast(Pixels, pixels))


def on_page(planes: Mapping[Scene, Floats]) -> Floats:
    """Lay each scene's (H, W) plane out as the prints lie, in as many pixels. The paper gets their mean."""
    first = next(iter(planes))
    if first.place is None:
        return planes[first]
    page, values = first.place.page.pixels.shape, np.concatenate([*planes.values()], axis=None)
    whole = np.full(scaled(page, (values.size / (page[0] * page[1])) ** 0.5), values.mean(), np.float32)
    for scene, plane in planes.items():
        assert scene.place
        part = whole[scene.place.box_in(whole.shape)]
        np.copyto(
            part, resize(plane, part.shape[:2]), where=scene.place.frame.covers(scene.place.box, part.shape)
        )
    return whole


def _with_prints(page: Photo, scenes: Iterable[Scene]) -> Photo:
    """Return the page with each print as it was restored, so that all can be reduced on one grid."""
    pixels = page.pixels.copy()
    for scene in scenes:
        assert scene.place
        box = scene.place.box
        covered = scene.place.frame.covers(box)[..., None]
        np.copyto(np.atleast_3d(pixels[box]), np.atleast_3d(scene.target.pixels), where=covered)
    return replace(page, pixels=pixels)


def _reduced(photo: Photo, shape: Shape) -> Photo:
    def reduce(pixels: Pixels) -> Pixels:
        return cast(Pixels, np.rint(shrink(pixels, shape) * unit(pixels)).astype(pixels.dtype))

    if shape == photo.pixels.shape[:2]:
        return photo
    alpha = None if photo.alpha is None else reduce(photo.alpha)
    return replace(photo, pixels=reduce(photo.pixels), alpha=alpha)


def _coloured(scene: Scene, grey: Pixels, chroma: Floats, lightness: Floats | None) -> Pixels:
    """Return `grey`, which is the scene's target or a smaller copy of it, in colour."""
    target = scene.target
    height, width = grey.shape[:2]
    pixels: Any = np.empty((height, width, 3), grey.dtype)
    # A colour follows the edges of the target as it is, whatever was done to the copy's tones.
    guide = scene.luminance if scene.contrast == 1 else shrink(target.pixels, scene.luminance.shape[:2])
    chroma = chroma * scene.contrast
    lines = colour_lines(chroma, guide)

    def paint(rows: tuple[int, int]) -> None:
        detail, shape = luminance_of(grey[slice(*rows)]), (height, width)
        # The edge of a dot is no edge of a thing.
        fine = resize(chroma, shape, rows) if scene.dotted else enlarge(lines, detail, shape, rows)
        if lightness is not None:
            amounts = resize(lightness, shape, rows)
            changed = np.abs(amounts) > _NO_LIGHTNESS
            detail[changed] = lightened(detail[changed], amounts[changed])
        pixels[slice(*rows)] = to_rgb(detail, fine, pixels.dtype.type)

    parallel_map(paint, bands(height, max(1, _BAND_PIXELS // width)))
    return cast(Pixels, pixels)
