import numpy as np
import pytest

from colorize.candidate_set import Candidates


@pytest.fixture
def make_scene():
    """Return a maker of (luminance, candidates): half flat and half textured, with uneven confidence."""

    def make(height=14, width=70, count=4, *, seed=0, spread=25, cost=300, least_confidence=0.05):
        rng = np.random.default_rng(seed)
        luminance = 120 + rng.normal(0, 3, (height, width)) * (np.arange(width) >= width // 2)
        chroma = rng.normal(0, spread, (count, 2, 1, 1)) + rng.normal(
            0, spread / 2, (count, 2, height, width)
        )
        costs = rng.uniform(0, cost, (count, height, width))
        confidence = least_confidence ** rng.random((height, width))
        arrays = (array.astype(np.float32) for array in (chroma, costs, confidence))
        return luminance.astype(np.float32), Candidates(tuple(map(str, range(count))), *arrays)

    return make
