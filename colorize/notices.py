"""The flags that change the luminance are never set unasked, so a scan that needs one gets a notice."""

import logging
from collections.abc import Sequence

import numpy as np

from colorize.imageops import luminance_of
from colorize.model.negatives import is_negative
from colorize.scene import Scene
from colorize.settings import Settings

log = logging.getLogger(__name__)

# Colours that are scaled to less than this look pale enough for the user to wonder why.
_PALE = 0.6
# So do those of a halftone whose typical pixel lies within this many levels of black or white.
_NO_ROOM = 20


def suggest_flags(scenes: Sequence[Scene], settings: Settings) -> None:
    """Give at most one notice about the prints of one target."""
    if not settings.scanned:
        return
    largest, name = scenes[0], scenes[0].target.name
    if not settings.negative and is_negative(largest.luminance, settings):
        log.warning("%s looks like a negative. --negative makes the positive.", name)
    elif any(scene.contrast < _PALE for scene in scenes):
        log.warning("%s is faded or dark, so its colours are pale too. --tones auto restores both.", name)
    elif largest.dotted and _room_for_colour(largest) < _NO_ROOM:
        log.warning("%s is made of black and white dots, which hold little colour. Try --descreen.", name)


def _room_for_colour(scene: Scene) -> float:
    levels = luminance_of(scene.target.pixels[::7, ::5])
    return float(np.median(np.minimum(levels, 255 - levels)))
