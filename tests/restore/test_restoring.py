import threading

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, zoom

from colorize import Settings
from colorize.imagefile import Photo
from colorize.imageops import chroma_of
from colorize.restore import restore

BOTH = {"denoise": "auto", "deblur": 1}


def stored(image, dtype=np.uint8):
    return (image.clip(0, 255) * (np.iinfo(dtype).max / 255)).round().astype(dtype)


def restored(pixels, **settings):
    return restore(Photo(pixels), Settings(**settings)).pixels


@pytest.fixture(params=["camera", "portrait"])
def clean(request):
    return request.getfixturevalue(request.param)


def test_nothing_changes_unless_asked(camera):
    photo = Photo(stored(camera))
    assert restore(photo, Settings()) is photo


@pytest.mark.parametrize("sigma", [5, 20])
def test_auto_is_about_the_best_strength(clean, grainy, rmse, sigma):
    noisy = stored(grainy(clean, sigma))
    best = min(rmse(restored(noisy, denoise=sigma * share), clean) for share in (0.3, 0.5, 0.7, 1, 1.4))
    assert rmse(restored(noisy, denoise="auto"), clean) < min(1.1 * best, 0.8 * sigma)


def test_auto_leaves_a_clean_photo_alone(clean, rmse):
    assert rmse(restored(stored(clean), denoise="auto"), clean) < 1


@pytest.mark.parametrize("tv", ["isotropic", "anisotropic"])
@pytest.mark.parametrize(("grain", "share"), [(0, 0.7), (8, 0.85)])
def test_deblurring_brings_a_soft_photo_nearer_the_truth(clean, grainy, rmse, caplog, tv, grain, share):
    soft = stored(grainy(gaussian_filter(clean, 1.5, axes=(0, 1)), grain))
    assert rmse(restored(soft, deblur=1.5, deblur_tv=tv), clean) < share * rmse(soft, clean)
    assert "sharper" not in caplog.text


@pytest.mark.parametrize("settings", [{"denoise": "auto"}, {"deblur": 2}])
def test_the_coarse_grain_of_a_large_scan_is_reduced(camera, grainy, rmse, settings):
    large = zoom(camera[:100, :100], 3)
    grain = gaussian_filter(grainy(np.zeros_like(large), 1), 1.2)
    scan = stored(gaussian_filter(large, 2) + 8 * grain / grain.std())
    assert rmse(restored(scan, **settings), large) < 0.9 * rmse(scan, large)


def test_deblurring_keeps_the_chrominance(portrait):
    soft = stored(64 + gaussian_filter(portrait, 1.5, axes=(0, 1)) / 2)
    assert abs(chroma_of(restored(soft, deblur=1.5)) - chroma_of(soft)).max() < 1


def test_an_overstated_blur_is_told_and_does_not_fill_the_photo_with_ripples(camera, rmse, caplog):
    result = restore(Photo(stored(camera), name="sharp.png"), Settings(deblur=3))
    assert "sharp.png looks sharper than a blur of 3 pixels" in caplog.text
    assert rmse(result.pixels, camera) < 25


def test_sixteen_bits_give_the_same_picture_with_finer_levels(clean, grainy):
    noisy = stored(grainy(clean, 5))
    deep = restored(noisy.astype(np.uint16) * 257, **BOTH)
    assert deep.dtype == np.uint16
    assert len(np.unique(deep)) > 5000
    assert abs(deep / 257 - restored(noisy, **BOTH)).max() < 0.51


def test_grey_stored_as_rgb_gives_the_grey_result(camera):
    grey = stored(camera)
    assert np.array_equal(
        restored(np.dstack([grey] * 3), denoise=10), np.dstack([restored(grey, denoise=10)] * 3)
    )


def test_the_input_its_alpha_and_its_metadata_are_kept(clean):
    photo = Photo(stored(clean), np.full(clean.shape[:2], 9, np.uint8), "scan.png")
    result = restore(photo, Settings(**BOTH))
    assert np.array_equal(photo.pixels, stored(clean))
    assert result.alpha is photo.alpha and result.metadata is photo.metadata and result.name == "scan.png"


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1, 3), (2, 3), (33, 20, 3)])
@pytest.mark.parametrize("settings", [BOTH, {"denoise": 255, "deblur": 20}])
def test_a_flat_image_of_any_size_stays_as_it_is(shape, settings):
    flat = np.full(shape, [90, 140, 255] if len(shape) == 3 else 90, np.uint8)
    assert np.array_equal(restored(flat, **settings), flat)


def test_threads_change_no_pixel_and_progress_comes_on_the_callers(camera, grainy):
    photo, heard = Photo(stored(grainy(np.tile(camera, (3, 3)), 5), np.uint16)), set()
    result = restore(
        photo, Settings(threads=3, **BOTH), lambda stage, *_: heard.add((stage, threading.current_thread()))
    )
    assert np.array_equal(result.pixels, restored(photo.pixels, threads=1, **BOTH))
    assert heard == {(stage, threading.current_thread()) for stage in ("deblurring", "denoising")}
