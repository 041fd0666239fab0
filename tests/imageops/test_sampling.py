import numpy as np
import pytest
from scipy import ndimage

from colorize.imageops import sample


@pytest.mark.parametrize(("mirrored", "mode"), [(True, "reflect"), (False, "grid-constant")])
def test_sampling_is_scipys_inside_and_far_outside(mirrored, mode):
    random = np.random.default_rng(0)
    planes, points = random.random((2, 7, 9), np.float32), random.uniform(-12, 22, (2, 20, 30))
    expected = [ndimage.map_coordinates(plane, points, order=1, mode=mode) for plane in planes]
    assert sample(planes, points, mirrored) == pytest.approx(np.array(expected), abs=1e-5)
