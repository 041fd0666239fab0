"""How well each reference fits each part of the target, judged quickly on small copies."""

from collections.abc import Sequence

import numpy as np

from colorize.imageops import Floats, resize, smooth, working_shape
from colorize.matching.descriptors import Measures, appearance
from colorize.scene import Reference

# Every third cell of a small copy is few enough to compare all with all.
_SIZE, _STEP = 192, 3
# The logarithm of the squared distance between like parts of two different photos.
_USUAL = 6.2
# Squared distances below this are noise, which the logarithm must not magnify.
_NOISE = 10
# The (reach, edge) over which the fit is averaged: a reference suits a whole region, or it does not.
_REGION = 100, 60


def misfits(target: Floats, references: Sequence[Reference]) -> Floats:
    """Return (references, H, W): 0 where the fit is as usual, -1 where it is close, 1 where there is none."""
    ours = _sample(target)
    forth = np.stack([_log_distances(ours, reference)[0] for reference in references])
    return smooth(resize(forth, target.shape), target, *_REGION)


def dissimilarity(target: Floats, references: Sequence[Reference]) -> Floats:
    """Return (references, samples): how badly each one would serve each part of the target."""
    ours = _sample(target)
    # A photo with something of everything has a likeness for any target, so the way back counts too.
    return np.stack(
        [forth.ravel() + back for forth, back in (_log_distances(ours, each) for each in references)]
    )


def _log_distances(ours: Floats, reference: Reference) -> tuple[Floats, float]:
    """Return how far each of our samples is from the reference's closest, and the mean of the reverse."""
    flat, theirs = ours.reshape(-1, ours.shape[2]), reference.features(_opaque_samples)
    squared = (flat**2).sum(axis=1, keepdims=True) + (theirs**2).sum(axis=1) - 2 * flat @ theirs.T
    forth, back = (np.log(np.maximum(squared.min(axis=axis), 0) + _NOISE) - _USUAL for axis in (1, 0))
    return forth.reshape(ours.shape[:2]), float(back.mean())


def _opaque_samples(reference: Reference) -> Floats:
    sample = _sample(reference.luminance)
    opaque = resize(reference.opaque.astype(np.float32), sample.shape[:2])
    kept: Floats = sample[opaque >= opaque.max() / 2]
    return kept


def _sample(luminance: Floats) -> Floats:
    parts = appearance(Measures.of(resize(luminance, working_shape(luminance.shape, _SIZE))))
    return np.moveaxis(np.concatenate([part[:, ::_STEP, ::_STEP] for part in parts]), 0, -1)
