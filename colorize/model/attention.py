"""Which things of a reference are like which of the target, as the backbone sees them, and their colours."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from colorize.imageops import Floats, halve, resize, smooth
from colorize.matching import View
from colorize.model.layers import softmax, unit
from colorize.model.sight import Sight

# A guide has this many principal terms, and weighs about as much as the rest of a descriptor.
_GUIDE_TERMS, _GUIDE_WEIGHT = 24, 15
# At this temperature a cell takes from a handful of the reference's: enough to steady it, all of one thing.
_TEMPERATURE = 0.035
# A cell often covers two things, so its colours are tallied at these luminances, each this many levels wide.
_LEVELS, _LEVEL_WIDTH = np.linspace(0, 255, 12, dtype=np.float32)[:, None, None], 22
# A pale face takes after a dark one: this share of their difference, within (reach, edge), is evened.
_RELATIVE, _THING = 0.85, (6, 25)


class Likeness:
    """The two photos' features, less their common mean, which would make everything look alike."""

    def __init__(self, ours: Sight, theirs: Sight) -> None:
        mean = (ours.meaning.mean(axis=(0, 1)) + theirs.meaning.mean(axis=(0, 1))) / 2
        self.sights = ours, theirs
        self._ours, self._theirs = unit(ours.meaning - mean), unit(theirs.meaning - mean)

    @cached_property
    def cosines(self) -> Floats:
        """(target's cells, reference's cells)."""
        return _flat(self._ours) @ _flat(self._theirs).T

    def guides(self, target: Floats, views: Sequence[View]) -> list[Floats]:
        """Return a descriptor part, for the target and each view, that holds PatchMatch to like things."""
        both = np.concatenate([_flat(self._ours), _flat(self._theirs)])
        axes = np.linalg.eigh(both.T @ both)[1][:, -_GUIDE_TERMS:]
        ours, theirs = (
            np.moveaxis(_GUIDE_WEIGHT * unit(grid @ axes), -1, 0) for grid in (self._ours, self._theirs)
        )
        carried = [view.carry(theirs, halve(view.luminance).shape) for view in views]
        return [resize(ours, halve(target).shape), *carried]

    def fetch(self, planes: Floats, theirs: Floats, opaque: Floats, ours: Floats) -> tuple[Floats, Floats]:
        """Return the mean of the reference's (K, h, w) planes over like things of like luminance.

        `theirs` and `opaque` are (h, w), and the result has the shape of `ours`, the target's luminance. The
        second result says how much was found at each place's own luminance, from 0 to 1.
        """
        our_grid, their_grid = (sight.grid for sight in self.sights)
        usable = resize(opaque, their_grid).ravel() > 0
        attention = softmax(np.where(usable, self.cosines, -3) / _TEMPERATURE)

        def fetched(values: Floats) -> Floats:
            direct = resize(values, their_grid).reshape(-1, attention.shape[1]) @ attention.T
            # Half of it comes by way of the target's own like cells, so that one coat gets one colour.
            both = (direct + direct @ self.sights[0].kinship.T) / 2
            return both.reshape(*values.shape[:-2], *our_grid)

        lighter = resize(fetched(theirs) - resize(ours, our_grid), ours.shape)
        level = (ours + _RELATIVE * smooth(lighter, ours, *_THING)).clip(0, 255)
        nearness = opaque / (1 + ((theirs - _LEVELS) / _LEVEL_WIDTH) ** 2) ** 3
        by_level = resize(fetched(np.stack([nearness, *(plane * nearness for plane in planes)])), ours.shape)
        sums = np.einsum("klyx,lyx->kyx", by_level, np.maximum(1 - np.abs(level - _LEVELS) / _LEVELS[1], 0))
        return sums[1:] / sums[0], sums[0]


def _flat(grid: Floats) -> Floats:
    return grid.reshape(-1, grid.shape[-1])
