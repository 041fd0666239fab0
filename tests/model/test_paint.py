import numpy as np
from scipy.spatial.distance import cdist

from colorize.model.paint import BINS, REACH, affinity, binned, distances, scattered, shade


def test_binned_paint_has_its_own_mean():
    paint = np.random.default_rng(0).uniform(-90, 90, (2, 5, 7)).astype(np.float32)
    shares = binned(paint)
    np.testing.assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_allclose(np.tensordot(BINS.T, shares, 1), paint, atol=1e-3)


def test_distances_are_scipys():
    ours, theirs = np.split(np.random.default_rng(0).normal(0, 3, (30, 16)).astype(np.float32), [20])
    np.testing.assert_allclose(distances(ours, theirs), cdist(ours, theirs), atol=1e-3)


def test_the_odds_are_even_at_the_reach_and_fall_beyond_it():
    near, even, far = affinity(np.float32([0, REACH, 1e4]))
    assert near > 0.99 > even == 0.5 > 1e-9 > far


def test_paint_shows_most_in_the_mid_tones():
    shares = shade(np.float32([-20, 0, 40, 150, 240, 255, 300]))
    assert 0 < shares[0] < 1.001 * shares[1] < shares[2] < shares[3] <= 1
    assert shares[3] > shares[4] > shares[5] > 0.999 * shares[6] > 0


def test_scattered_places_leave_no_quarter_of_a_grid_out():
    for side in (64, 89, 104):
        rows, columns = np.divmod(scattered(300, (side, side)), side)
        assert np.histogram2d(rows, columns, 2, [(0, side)] * 2)[0].min() > 60
