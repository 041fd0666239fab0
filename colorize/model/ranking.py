"""How well each photo of a folder suits the target, by the things that the backbone sees in both."""

from collections.abc import Sequence

import numpy as np

from colorize.imageops import Floats
from colorize.model.backbone import WIDTH
from colorize.model.layers import unit
from colorize.model.sight import glance
from colorize.scene import Reference
from colorize.settings import Settings
from patchmatch.runtime import parallel_map


def unlikeness(target: Floats, references: Sequence[Reference], settings: Settings) -> Floats:
    """Return (references, cells): how badly each one would serve each part of the target."""
    folder = settings.model_folder
    others = parallel_map(lambda reference: reference.features(_of_reference, folder), references)
    ours = _features(target, folder)

    def against(theirs: Floats) -> Floats:
        # A photo with something of everything has a likeness for any part, so the way back counts too.
        cosines = ours @ theirs.T
        parts = cosines[1:, 1:]
        likeness: Floats = parts.max(axis=1) + parts.max(axis=0).mean() + cosines[0, 0]
        return -likeness

    return np.stack([against(theirs) for theirs in others])


def _of_reference(reference: Reference, model_folder: str | None) -> Floats:
    return _features(reference.luminance, model_folder)


def _features(luminance: Floats, model_folder: str | None) -> Floats:
    return unit(glance(luminance, model_folder).features[:, -WIDTH:])
