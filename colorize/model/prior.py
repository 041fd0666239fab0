"""The colour network: what paint each place of a grey photo usually has, and which places share one.

This is where a face gets its colour. `training/model.py` defines the network, and exports it.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import Image

from colorize.imageops import Floats, Shape, halve, resize
from colorize.model.features import Features
from colorize.model.loading import WEIGHTS, load_network
from colorize.model.paint import BINS, STRENGTHS

NETWORK = WEIGHTS / "colours.onnx"
# The network reads the luminance at this many pixels for each of the backbone's cells.
CELL = 16
_MOMENTS = np.column_stack([BINS, STRENGTHS, STRENGTHS**2])


@dataclass(frozen=True)
class Prior:
    """What the network says of one photo, with no reference.

    Attributes:
        paint: (2, 2h, 2w), the paint that is nearest on average. It has 8 pixels a cell.
        embedding: (D, 2h, 2w). Places of one paint lie together: see `paint.affinity`.
        density: (h, w, bins), the chance of each of `paint.BINS`.
    """

    paint: Floats
    embedding: Floats
    density: Floats

    @property
    def grid(self) -> Shape:
        """(h, w), the density's."""
        return self.density.shape[0], self.density.shape[1]

    @cached_property
    def variance(self) -> Floats:
        """(h, w), the expected squared distance of the paint from its mean."""
        u, v, _, squares = self._moments
        variance: Floats = np.maximum(squares - u**2 - v**2, 0)
        return variance

    @cached_property
    def certainty(self) -> Floats:
        """(h, w), how sure the hue is: near 1 for skin or grass, and near 0 for a coat."""
        u, v, strength, _ = self._moments
        certainty: Floats = np.hypot(u, v) / (strength + 1e-3)
        return certainty

    @cached_property
    def _moments(self) -> Floats:
        return np.moveaxis(self.density @ _MOMENTS, -1, 0)


def predict_prior(luminance: Floats, features: Features, network: Path = NETWORK) -> Prior:
    """Run the network on an (H, W) luminance and the backbone's features of it."""
    rows, columns = features.grid
    image = Image.fromarray(luminance).resize((CELL * columns, CELL * rows), Image.Resampling.BICUBIC)
    inputs = {"tokens": features.tokens[1:].reshape(rows, columns, -1), "luminance": np.asarray(image)}
    paint, embedding, density = load_network(network).run(None, inputs)
    # The density's mean is a second estimate of the paint, and the two together beat either.
    gap = np.moveaxis(density @ BINS, -1, 0) - halve(paint)
    return Prior(paint + resize(gap, paint.shape[1:]) / 2, embedding, density)
