"""The flags that change the luminance are never set unasked, so a scan that needs one gets a notice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from colorize.candidates import Sources
from colorize.imageops import luminance_of
from colorize.model.negatives import is_negative
from colorize.scene import Scene
from colorize.settings import Settings

# Colours that are scaled to less than this look pale enough for the user to wonder why.
_PALE = 0.6
# So do those of a halftone whose typical pixel lies within this many levels of black or white.
_NO_ROOM = 20


@dataclass(frozen=True)
class Notice:
    """What to tell the user, and the change of settings that it suggests."""

    text: str
    changes: Mapping[str, Any]


def notices_for(prints: Sequence[Sources], settings: Settings) -> tuple[Notice, ...]:
    """Return at most one notice about the prints of one target."""
    if not settings.scanned:
        return ()
    largest, name = prints[0].scene, prints[0].scene.target.name
    features = prints[0].prediction.features if prints[0].prediction else None
    if not settings.negative and is_negative(largest.luminance, settings, features):
        return (Notice(f"{name} looks like a negative. --negative makes the positive.", {"negative": True}),)
    if any(each.scene.damaged for each in prints):
        return (Notice(f"{name} looks cracked or scratched. --repair mends that.", {"repair": True}),)
    if any(each.scene.contrast < _PALE for each in prints):
        text = f"{name} is faded or dark, so its colours are pale too. --tones auto restores both."
        return (Notice(text, {"tones": "auto"}),)
    if largest.dotted and _room_for_colour(largest) < _NO_ROOM:
        text = f"{name} is made of black and white dots, which hold little colour. Try --descreen."
        return (Notice(text, {"descreen": True}),)
    return ()


def _room_for_colour(scene: Scene) -> float:
    levels = luminance_of(scene.target.pixels[::7, ::5])
    return float(np.median(np.minimum(levels, 255 - levels)))
