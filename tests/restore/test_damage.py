"""Finding damage, and leaving the picture alone."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

from colorize.imageops import grey_pixels
from colorize.restore import find_damage, looks_damaged

ASTRONAUT = grey_pixels(data.astronaut())
FACE = ASTRONAUT[:256, 100:356]
EYES = np.s_[92:112, 92:160]


def test_cracks_are_found_and_the_eyes_are_left(cracked):
    scan = cracked(FACE)
    change, found = np.abs(scan.astype(int) - FACE), find_damage(scan)
    assert found[change > 40].mean() > 0.9
    assert found[~ndimage.binary_dilation(change > 0, iterations=2)].mean() < 0.01
    assert not found[EYES].any()


@pytest.mark.parametrize("level", [15, 250])
def test_dark_and_light_dust_is_found(level):
    clean = data.clock()[:200, :300]
    places = np.random.default_rng(0).integers(5, 195, (2, 25))
    scan = clean.copy()
    for row, column in places.T:
        scan[row : row + 2, column : column + 3] = level
    assert find_damage(scan)[*places].mean() > 0.9


def test_depth_and_colour_do_not_change_what_is_found(cracked):
    scan = cracked(FACE)
    assert np.mean(find_damage(np.dstack([scan.astype(np.uint16) * 257] * 3)) != find_damage(scan)) < 1e-4


def test_cracks_many_pixels_wide_are_found_in_a_large_scan(cracked):
    clean = FACE[128:, :128]
    small = cracked(clean)
    scan, clean = (np.asarray(Image.fromarray(each).resize((1280, 1280))) for each in (small, clean))
    assert find_damage(scan)[np.abs(scan.astype(int) - clean) > 40].mean() > 0.8


WHISKERS = pytest.param("chelsea", marks=pytest.mark.xfail(reason="taken for scratches", strict=True))


@pytest.mark.parametrize("name", ["astronaut", "camera", WHISKERS, "page", "text", "rocket", "brick"])
def test_whiskers_writing_and_masts_stay(name):
    photo = grey_pixels(getattr(data, name)())
    assert find_damage(photo).mean() < 0.002
    assert not looks_damaged(np.float32(photo))


def test_wires_stay():
    sky = Image.fromarray(data.camera()[:160]).resize((2048, 640))
    along = np.linspace(0, 2048, 50)
    for height in (60, 110, 160):
        sag = height + 90 * np.sin(along / 2048 * np.pi)
        ImageDraw.Draw(sky).line(list(zip(along, sag, strict=True)), 50, 5)
    assert find_damage(np.asarray(sky.reduce(4))).mean() < 0.001


@pytest.mark.parametrize("shape", [(1, 1), (3, 700), (17, 5, 3)])
def test_a_blank_of_any_size_has_none(shape):
    found = find_damage(np.full(shape, 128, np.uint8))
    assert found.shape == shape[:2] and not found.any()
