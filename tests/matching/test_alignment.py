import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from colorize.imageops import luminance_of
from colorize.matching.alignment import align

SOURCE = luminance_of(data.astronaut())[::2, ::2].copy()


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 0], [0, 1], [12, -20]],
        [[1, 0], [0, -1], [0, 255]],
        [[0.5, 0], [0, 0.5], [20, 60]],
        [[2, 0], [0, 2], [-100, -140]],
        [[0.8, 0.1], [-0.1, 0.8], [40, 10]],
    ],
)
def test_a_known_map_is_found(matrix):
    matrix = np.array(matrix)
    target = 0.7 * ndimage.affine_transform(SOURCE, matrix[:2].T, matrix[2], order=1)
    places = np.array([[90, 90, 1], [90, 170, 1], [170, 130, 1]])
    assert np.abs(places @ (align(target, SOURCE, 0).matrix - matrix)).max() < 2


def test_unrelated_photos_are_not_aligned():
    assert align(luminance_of(data.coffee()), SOURCE, 0) is None
