"""Reducing descriptors to the few bytes that PatchMatch compares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from colorize.matching.descriptors import Descriptor
from patchmatch.runtime import bands

# Enough cells to estimate the axes of some 150 dimensions, and as many as stay in the cache.
_SAMPLES, _BAND_CELLS = 2500, 1024
# A little whitening keeps the first axis from deciding alone.
_WHITENING = -0.1
# A byte then holds four deviations each way. A flat photo's deviation is noise, and is not stretched.
_STEPS_PER_DEVIATION, _LEAST_DEVIATION = 30, 10


def packer(target: Descriptor, dimensions: int = 32) -> Callable[[Descriptor], NDArray[np.uint8]]:
    """Return a function that gives (h, w, dimensions) bytes, along the principal axes of the target's."""
    step = max(1, round((target[0][0].size / _SAMPLES) ** 0.5))
    sample = np.concatenate([part[:, ::step, ::step].reshape(len(part), -1) for part in target])
    mean = sample.mean(axis=1)
    sample -= mean[:, None]
    variances, axes = np.linalg.eigh((sample @ sample.T).astype(np.float64) / sample.shape[1])
    variances, axes = np.maximum(variances[-dimensions:], 1), axes[:, -dimensions:]
    scale = _STEPS_PER_DEVIATION / max(variances[-1] ** 0.5, _LEAST_DEVIATION)
    axes = axes * (variances / variances[-1]) ** _WHITENING * scale
    matrix, offset = axes.astype(np.float32), (128.5 - mean @ axes).astype(np.float32)

    def pack(descriptor: Descriptor) -> NDArray[np.uint8]:
        parts = [part.reshape(len(part), -1) for part in descriptor]
        packed = np.empty((parts[0].shape[1], len(offset)), np.uint8)
        for start, end in bands(len(packed), _BAND_CELLS):
            reduced = np.concatenate([part[:, start:end] for part in parts]).T @ matrix
            reduced += offset
            packed[start:end] = reduced.clip(0, 255, out=reduced)
        return packed.reshape(*descriptor[0].shape[1:], -1)

    return pack
