"""How well each photo of a folder suits the target, by the things that the backbone sees in both."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from colorize.imageops import Floats
from colorize.model.backbone import WIDTH
from colorize.model.layers import unit
from colorize.model.sight import glance
from colorize.scene import Reference
from colorize.settings import Settings
from patchmatch.runtime import parallel_map

_glances: WeakKeyDictionary[Reference, Floats] = WeakKeyDictionary()


def unlikeness(target: Floats, references: Sequence[Reference], settings: Settings) -> Floats:
    """Return (references, cells): how badly each one would serve each part of the target."""

    def features(luminance: Floats) -> Floats:
        return unit(glance(luminance, settings).features[:, -WIDTH:])

    new = [reference for reference in references if reference not in _glances]
    _glances.update(zip(new, parallel_map(lambda each: features(each.luminance), new), strict=True))
    ours = features(target)

    def against(theirs: Floats) -> Floats:
        # A photo with something of everything has a likeness for any part, so the way back counts too.
        cosines = ours @ theirs.T
        parts = cosines[1:, 1:]
        likeness: Floats = parts.max(axis=1) + parts.max(axis=0).mean() + cosines[0, 0]
        return -likeness

    return np.stack([against(_glances[reference]) for reference in references])
