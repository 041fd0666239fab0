"""What a criterion hands in, and the weighted sums in which it gathers its matches' colours."""

from dataclasses import dataclass

import numpy as np

from colorize.imageops import Floats, colour_lines, enlarge, halve, padded_even, resize


@dataclass(frozen=True)
class Proposal:
    """One colour for each pixel, and the evidence for it.

    Attributes:
        name: the criterion's.
        chroma: (2, H, W).
        weight: (H, W), positive: about 1 for a plausible match, and far more for a certain one.
    """

    name: str
    chroma: Floats
    weight: Floats


def weighted_sums(chroma: Floats, weight: Floats) -> Floats:
    """Return (3, H, W): U, V and 1, each times the weight. These can be added and smoothed."""
    return np.stack([*(chroma * weight), weight])


def weighted_mean(sums: Floats) -> tuple[Floats, Floats]:
    """Return the mean (2, H, W) colour of such sums, and its weight."""
    return sums[:2] / sums[2], sums[2]


def variance(sums: Floats) -> Floats:
    """Return how much the colours disagree, in sums that have U² + V² as a fourth term."""
    spread: Floats = np.maximum(sums[3] / sums[2] - ((sums[:2] / sums[2]) ** 2).sum(axis=0), 0)
    return spread


def from_grid(name: str, sums: Floats, luminance: Floats) -> Proposal:
    """Return the proposal, at the size of `luminance`, of weighted sums on the half-size grid."""
    chroma, weight = weighted_mean(sums)
    height, width = luminance.shape
    even = padded_even(luminance)
    chroma = enlarge(colour_lines(chroma, halve(even)), even, even.shape)
    return Proposal(name, chroma[:, :height, :width], resize(weight, even.shape)[:height, :width])
