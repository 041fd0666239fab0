from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from colorize.model.mixture import FREEDOM, Mixture, merged

SHARES, CENTRES, SCALES = [0.2, 0.5, 0.3], [(-20, 30), (4, 1), (25, -12)], [3, 8, 5]
MIXTURE = Mixture(*(np.float32(values)[..., None, None] for values in (SHARES, CENTRES, SCALES)))
PARTS = [
    stats.multivariate_t(c, s**2 * np.eye(2), df=FREEDOM, seed=0)
    for c, s in zip(CENTRES, SCALES, strict=True)
]


@pytest.mark.parametrize("colour", [(0, 0), (-18, 33), (90, 90)])
def test_the_density_is_scipys(colour):
    expected = np.dot(SHARES, [part.pdf(colour) for part in PARTS])
    assert MIXTURE.density(np.float32(colour)[:, None, None]).item() == pytest.approx(expected, rel=1e-4)


def test_the_mean_and_the_variance_are_those_of_samples():
    samples = np.vstack([part.rvs(int(2e5 * share)) for part, share in zip(PARTS, SHARES, strict=True)])
    assert MIXTURE.mean.ravel() == pytest.approx(samples.mean(axis=0), abs=0.1)
    assert MIXTURE.variance.item() == pytest.approx(samples.var(axis=0).sum(), rel=0.03)


def test_merged_mixtures_have_the_mean_and_the_variance_of_all_their_components():
    other = Mixture(MIXTURE.shares[::-1], MIXTURE.centres * 0.5 + 7, MIXTURE.scales[::-1])
    shares, centres, scales = map(np.concatenate, zip(*map(astuple, (MIXTURE, other)), strict=True))
    whole, few = Mixture(shares / 2, centres, scales), merged([MIXTURE, other])
    assert few.shares.ravel() == pytest.approx([0.25, 0.5, 0.25])
    assert [*few.mean.flat, few.variance.item()] == pytest.approx([*whole.mean.flat, whole.variance.item()])
