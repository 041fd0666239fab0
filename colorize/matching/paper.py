"""The four criteria of Tan, Pierre and Nikolova (section 6.1), each as a descriptor of bytes."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from colorize.imageops import Floats, remapped
from colorize.matching.proposal import Proposal
from colorize.scene import Reference
from patchmatch import match
from patchmatch.runtime import parallel_map

Descriptors = NDArray[np.uint8]


def patch(luminance: Floats, size: int) -> Descriptors:
    """The patch's own pixels: their squared distance is the SSD."""
    padded = np.pad(np.rint(luminance.clip(0, 255)).astype(np.uint8), size // 2, mode="symmetric")
    return sliding_window_view(padded, (size, size)).reshape(*luminance.shape, -1)


def deviation(luminance: Floats, size: int) -> Descriptors:
    """The patch's standard deviation. In L1, two descriptors are 16 times their difference apart."""
    from scipy import ndimage  # slow to import

    values = luminance.astype(np.float64)
    variance = ndimage.uniform_filter(values**2, size) - ndimage.uniform_filter(values, size) ** 2
    # Eight bytes that round at staggered points add up to a number that is eight times finer than one.
    halves = 2 * np.sqrt(variance.clip(0, 127**2), dtype=np.float32)
    staggered: Descriptors = (halves[..., None] + np.arange(0.5, 8, dtype=np.float32) / 8).astype(np.uint8)
    return staggered


def histogram(luminance: Floats, size: int, bins: int = 15) -> Descriptors:
    """The patch's cumulative histogram, in pixels. The last bin holds them all, so it is left out."""
    from scipy import ndimage

    below = luminance[..., None] < np.arange(1, bins, dtype=np.float32) * (256 / bins)
    counts, window = below.view(np.uint8), np.ones(size)
    summed: Descriptors = ndimage.convolve1d(ndimage.convolve1d(counts, window, axis=0), window, axis=1)
    return summed


_KINDS: dict[str, tuple[Callable[..., Descriptors], Literal["l1", "l2"]]] = {
    "ssd": (patch, "l2"),
    "deviation": (deviation, "l1"),
    "histogram": (histogram, "l1"),
}


def criterion(name: str) -> tuple[Callable[[Floats], Descriptors], Literal["l1", "l2"]]:
    """Return the descriptor and the metric of a name such as ssd-5, which is a kind and a patch's size."""
    kind, size = name.split("-")
    describe, metric = _KINDS[kind]
    return partial(describe, size=int(size)), metric


def nearest(name: str, target: Floats, reference: Reference, seed: int) -> Proposal:
    """Propose the colour at the centre of the reference's closest patch. The paper weighs all alike."""
    describe, metric = criterion(name)
    luminance, opaque = reference.luminance, reference.opaque
    source = remapped(luminance, luminance[opaque], target)
    field = match(*parallel_map(describe, (target, source)), metric=metric, allowed=opaque, seed=seed)
    chroma = reference.chroma.reshape(2, -1).take(field.index, axis=1)
    return Proposal(name, chroma, np.ones_like(target))
