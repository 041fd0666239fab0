"""The healing brush, for what the repair missed, and its eraser, for what was no damage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from colorize.edits.document import Stroke
from colorize.edits.masks import Mask, stroke_mask
from colorize.errors import SettingsError
from colorize.imageops import Pixels
from colorize.restore import mend
from colorize.scene import Scene


def healed(scene: Scene, strokes: Sequence[Stroke]) -> Scene:
    """Return the scene with the strokes applied in turn to its full-size luminance. Its colours stay."""
    pixels = scene.target.pixels
    unrepaired = pixels if scene.unrepaired is None else scene.unrepaired
    page = scene.place.page.pixels.shape if scene.place else pixels.shape
    for stroke in strokes:
        mask = stroke_mask(stroke.along, stroke.radius, (page[0], page[1]))
        mask = mask[scene.place.box] if scene.place else mask
        if stroke.erase:
            pixels = cast(Pixels, np.where(mask, unrepaired, pixels))
        elif mask.all():
            raise SettingsError(
                "a healing stroke covers the whole photo, and leaves nothing to mend it from."
            )
        else:
            pixels = mend(pixels, mask)
    return replace(scene, target=replace(scene.target, pixels=pixels), unrepaired=unrepaired)


def mended(scenes: Sequence[Scene]) -> Mask:
    """Return the pixels of the whole photo that the repair or the healing brush has changed."""
    first = scenes[0]
    mask = np.zeros((first.place.page if first.place else first.target).pixels.shape[:2], bool)
    for scene in scenes:
        if scene.unrepaired is not None:
            mask[scene.place.box if scene.place else ...] |= scene.target.pixels != scene.unrepaired
    return mask
