"""The cache of the backbone's features, which are the costly part of training and never change."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.lib.format import open_memmap
from numpy.typing import NDArray

from colorize.imageops import Floats, chroma_of
from colorize.model.backbone import PATCH, TAPS, WIDTH, Backbone
from colorize.model.layers import unit
from patchmatch.runtime import parallel_map
from training.photos import in_grey, read, square

log = logging.getLogger(__name__)

GRID = 18
SIDE = GRID * PATCH


@dataclass(frozen=True)
class Cache:
    """A square of each photo: (1 + GRID², 1152) features, (SIDE, SIDE) grey and (2, SIDE, SIDE) chroma."""

    features: NDArray[np.float16]
    grey: NDArray[np.uint8]
    chroma: NDArray[np.int8]

    @cached_property
    def gists(self) -> Floats:
        """(N, 384), the features of each whole photo, at unit length."""
        return unit(self.features[:, 0, -WIDTH:].astype(np.float32))


def cached(files: Sequence[Path], backbone: Backbone, folder: Path, seed: int) -> Cache:
    """Return the cache in `folder`, after computing whatever it still lacks."""

    def array(name: str, kind: type, *shape: int) -> np.memmap:
        path = folder / f"{name}.npy"
        return open_memmap(path, "r+" if path.exists() else "w+", kind, (len(files), *shape))

    features = array("features", np.float16, 1 + GRID**2, len(TAPS) * WIDTH)
    grey, chroma = array("grey", np.uint8, SIDE, SIDE), array("chroma", np.int8, 2, SIDE, SIDE)
    done = array("done", np.bool_)

    def add(number: int) -> None:
        random = np.random.default_rng([seed, number])
        pixels = square(read(files[number]), SIDE, random)
        luminance = np.rint(in_grey(pixels, random))
        features[number] = backbone(luminance, (GRID, GRID))
        grey[number], chroma[number] = luminance, np.rint(chroma_of(pixels)).clip(-127, 127)
        done[number] = True
        if number % 500 == 0:
            log.info("features of photo %d of %d", number, len(files))

    parallel_map(add, np.flatnonzero(~done).tolist())
    return Cache(features, grey, chroma)
