"""A density of (U, V) at each place: a mixture of round Student densities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colorize.imageops import Floats

# Degrees of freedom. Tails this heavy let a thing have an unheard-of colour without bending the fit.
FREEDOM = 4
# A component's variance, over the square of its scale.
_VARIANCE = 2 * FREEDOM / (FREEDOM - 2)


@dataclass(frozen=True)
class Mixture:
    """The components' (K, h, w) shares, (K, 2, h, w) centres and (K, h, w) scales in levels."""

    shares: Floats
    centres: Floats
    scales: Floats

    @cached_property
    def mean(self) -> Floats:
        """(2, h, w)."""
        return self.blend(self.shares)

    @cached_property
    def variance(self) -> Floats:
        """(h, w), the expected squared distance from the mean."""
        own = _VARIANCE * self.scales**2
        variance: Floats = (self.shares * (own + squared(self.centres - self.mean))).sum(axis=0)
        return variance

    def blend(self, shares: Floats) -> Floats:
        """Return the (2, h, w) sum of the centres, in those (K, h, w) shares."""
        blend: Floats = np.einsum("kyx,kcyx->cyx", shares, self.centres)
        return blend

    def parts(self, chroma: Floats) -> Floats:
        """Return (K, h, w): what each component adds to the density at the (2, h, w) colours."""
        widths = self.scales**2
        falloff = 1 / (1 + squared(self.centres - chroma) / (FREEDOM * widths))
        parts: Floats = self.shares / (2 * np.pi * widths) * falloff ** (1 + FREEDOM // 2)
        return parts

    def density(self, chroma: Floats) -> Floats:
        """Return the (h, w) density at the (2, h, w) colours."""
        density: Floats = self.parts(chroma).sum(axis=0)
        return density


def merged(mixtures: Sequence[Mixture]) -> Mixture:
    """Return their average, in which like-numbered components become one of the same mean and variance."""
    shares = np.stack([each.shares for each in mixtures])
    centres, scales = np.stack([m.centres for m in mixtures]), np.stack([m.scales for m in mixtures])
    says = shares / shares.sum(axis=0)
    centre = (says[:, :, None] * centres).sum(axis=0)
    widths = (says * (scales**2 + squared(centres - centre) / _VARIANCE)).sum(axis=0)
    return Mixture(shares.mean(axis=0), centre, np.sqrt(widths))


def squared(chroma: Floats) -> Floats:
    """Return U² + V² of (..., 2, h, w) colours."""
    squares: Floats = chroma[..., 0, :, :] ** 2 + chroma[..., 1, :, :] ** 2
    return squares
