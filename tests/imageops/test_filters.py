import numpy as np
import pytest

from colorize.imageops import blur, smooth


@pytest.mark.parametrize("sigma", [0.7, 2, 6])
def test_a_blurred_point_has_the_deviation_asked_for(sigma):
    point = np.zeros((141, 163), np.float32)
    point[70, 81] = 1
    spread = blur(point, sigma)
    assert spread.sum() == pytest.approx(1, abs=1e-4)
    for offsets in np.mgrid[-70:71, -81:82]:
        assert np.sqrt((spread * offsets**2).sum()) == pytest.approx(sigma, rel=1e-2)


@pytest.mark.parametrize("axes", [(0, 1), (1, 0)])
def test_smoothing_removes_noise_and_stops_at_an_edge(axes):
    guide = np.where(np.indices((45, 61))[1] < 30, 50, 200).astype(np.float32).transpose(axes)
    noisy = guide + np.random.default_rng(0).normal(0, 10, (2, *guide.shape))
    assert np.abs(smooth(noisy, guide, 6, 20) - guide).mean() < 1.5


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1)])
def test_a_constant_stays_at_any_size(shape):
    flat = np.full(shape, 7, np.float32)
    assert np.array_equal(smooth(blur(flat, 3), flat, 5, 10), flat)
