"""Mending a given mask."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic

from colorize.restore import mend
from patchmatch.runtime import use_threads


def bands(shape, width, period=45):
    rows, columns = np.indices(shape[:2])
    return (rows + columns // 3) % period < width


def as_pixels(image, dtype=np.uint8):
    return np.rint(image.clip(0, 255) * (257 if dtype == np.uint16 else 1)).astype(dtype)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("name", ["camera", "portrait"])
def test_only_the_mask_changes_and_what_it_hid_has_no_effect(request, rmse, name, dtype):
    photo = as_pixels(request.getfixturevalue(name), dtype)
    mask = bands(photo.shape, 3)
    mask[60:90, 100:130] = True
    spoiled = photo.copy()
    spoiled[mask] = np.iinfo(dtype).max
    before, mended = spoiled.copy(), mend(spoiled, mask)
    assert mended.dtype == dtype and np.array_equal(spoiled, before)
    assert np.array_equal(mended[~mask], photo[~mask])
    assert np.array_equal(mended, mend(photo, mask))
    assert rmse(mended, photo) < rmse(spoiled, photo) / 4


def test_edges_are_continued_better_than_by_biharmonic_inpainting(camera, rmse):
    mask = bands(camera.shape, 6)
    theirs = 255 * inpaint_biharmonic(camera / 255, mask)
    assert rmse(mend(as_pixels(camera), mask), camera) < rmse(theirs, camera)


@pytest.mark.parametrize("width", [4, 40])
def test_the_mend_has_the_grain_of_its_own_part_of_the_photo(width):
    grain = np.random.default_rng(0).normal(0, 1, (160, 320))
    photo = as_pixels(np.hstack([70 + 2 * grain[:, :160], 170 + 8 * grain[:, 160:]]))
    mask = np.zeros(photo.shape, bool)
    mask[60 : 60 + width] = True
    mended = mend(photo, mask)
    for side, tone, sigma in ((np.s_[:140], 70, 2), (np.s_[180:], 170, 8)):
        patch = mended[60 : 60 + width, side]
        assert patch.mean() == pytest.approx(tone, abs=1.5)
        assert patch.std() == pytest.approx(sigma, rel=0.3)


def test_a_feature_is_not_copied_into_a_hole():
    photo = np.full((120, 120), 180, np.uint8)
    photo[4::8, 4::8] = 20
    mask = np.zeros(photo.shape, bool)
    mask[40:80, 40:80] = True
    assert mend(photo, mask)[ndimage.binary_erosion(mask, iterations=3)].min() > 150


def test_sixteen_bits_keep_their_fine_steps_and_grey_stays_grey():
    ramp = np.tile(np.arange(30000, 30000 + 64 * 20, 20, np.uint16), (64, 1))
    mended = mend(np.dstack([ramp] * 3), bands(ramp.shape, 2))
    assert np.ptp(mended, axis=2).max() == 0
    assert np.abs(mended[..., 0].astype(int) - ramp).mean() < 10


def test_tiles_leave_no_seam_and_threads_change_nothing():
    ramp = as_pixels(np.tile(np.linspace(40, 220, 1000), (40, 1)))
    mask = np.zeros(ramp.shape, bool)
    mask[18:23] = True
    with use_threads(1):
        alone = mend(ramp, mask)
    with use_threads(3):
        assert np.array_equal(mend(ramp, mask), alone)
    assert np.abs(alone.astype(int) - ramp).max() <= 2


@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (3, 50), (70, 33, 3)])
def test_one_sound_pixel_is_enough(shape):
    mask = np.ones(shape[:2], bool)
    mask[0, 0] = False
    assert np.abs(mend(np.full(shape, 90, np.uint8), mask).astype(int) - 90).max() <= 8


@pytest.mark.parametrize(("mask", "cause"), [(np.ones((8, 8)), "whole photo"), (np.ones((8, 9)), "shape")])
def test_a_mask_that_cannot_be_used_is_refused(mask, cause):
    with pytest.raises(ValueError, match=cause):
        mend(np.zeros((8, 8), np.uint8), mask)
