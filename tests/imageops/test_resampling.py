"""Resizing and sampling, against Pillow and SciPy."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage.transform import downscale_local_mean

from colorize.imageops import colour_lines, enlarge, halve, resize, sample, shrink, working_shape

PLANES = np.random.default_rng(0).uniform(0, 255, (2, 30, 44)).astype(np.float32)


def test_bands_of_a_resize_join_without_a_seam():
    joined = np.concatenate([resize(PLANES, (101, 150), rows) for rows in [(0, 37), (37, 101)]], axis=1)
    assert np.allclose(joined, resize(PLANES, (101, 150)), atol=0.01)


def test_halving_is_the_mean_of_blocks():
    assert np.allclose(halve(PLANES), downscale_local_mean(PLANES, (1, 2, 2)))
    assert halve(PLANES[:, :5, :1]).shape == (2, 3, 1)


def test_both_depths_shrink_to_the_same_levels():
    pixels = PLANES[0].astype(np.uint8)
    assert np.allclose(shrink(pixels.astype(np.uint16) * 257, (7, 9)), shrink(pixels, (7, 9)), atol=1e-3)


def test_the_working_size_bounds_the_area():
    assert working_shape((4000, 9000), 300) == (200, 450)
    assert working_shape((10, 20), 300) == (20, 40)
    assert working_shape((4000, 9000), 0) == (4000, 9000)


def test_enlarged_colour_follows_the_luminances_edge():
    right = np.indices((64, 64))[1] >= 29
    luminance, chroma = np.where(right, 180, 60).astype(np.float32), np.float32([right * 40, right * -30])
    lines = colour_lines(resize(chroma, (8, 8)), resize(luminance, (8, 8)))
    assert np.abs(enlarge(lines, luminance, (64, 64)) - chroma).max() < 2


@pytest.mark.parametrize("shape", [(5, 40), (31, 23), (90, 7)])
def test_small_planes_are_resized_as_pillow_does(shape):
    planes = np.random.default_rng(0).random((3, 31, 17), np.float32)
    expected = [Image.fromarray(plane).resize(shape[::-1], Image.Resampling.BILINEAR) for plane in planes]
    assert resize(planes, shape) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize(("mirrored", "mode"), [(True, "reflect"), (False, "grid-constant")])
def test_sampling_is_scipys_inside_and_far_outside(mirrored, mode):
    random = np.random.default_rng(0)
    planes, points = random.random((2, 7, 9), np.float32), random.uniform(-12, 22, (2, 20, 30))
    expected = [ndimage.map_coordinates(plane, points, order=1, mode=mode) for plane in planes]
    assert sample(planes, points, mirrored) == pytest.approx(np.array(expected), abs=1e-5)
