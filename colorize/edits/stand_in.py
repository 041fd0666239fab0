"""The affinity and the likely colours of a thing, from the backbone's features and the density."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from colorize.edits.masks import Mask, coverage
from colorize.imageops import Floats, resize, smooth


@dataclass(frozen=True)
class Prediction:
    """Wraps the model's prediction for a luminance."""

    model: Any
    luminance: Floats

    def affinity(self, seeds: Mask) -> Floats:
        """Return (H, W), from 0 to 1: how surely each place has the paint of the seeds."""
        sight = self.model.sight
        features = sight.meaning - sight.meaning.mean(axis=(0, 1))
        features /= np.linalg.norm(features, axis=2, keepdims=True)
        mean = np.tensordot(resize(seeds.astype(np.float32), sight.grid), features, 2)
        cosines = resize(features @ (mean / np.linalg.norm(mean)), seeds.shape[:2])
        return smooth(cosines, self.luminance, 8, 30).clip(0, 1)

    def likely_colours(self, mask: Mask, count: int) -> Floats:
        """Return (count, 2) U and V."""
        means = self.model.usual.centres
        share = coverage(mask, means.shape[-2:]) + 1e-6
        colours: Floats = (means * share).sum(axis=(2, 3)) / share.sum()
        return colours[:count]
