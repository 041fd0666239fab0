"""Scans as people make them, from the file to the picture."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageOps
from skimage import data

from colorize import Settings, colorize
from colorize.imageops import chroma_of, grey_pixels, luminance_of
from colorize.scene.halftone import halftone_period

FAST = Settings.preset("fast", working_size=128)


def run(source, target, **changes):
    return colorize(source, target, FAST.updated(changes)).image


def halftone(photo, period, degrees):
    grey, angle = np.asarray(photo.convert("L")), np.radians(degrees)
    y, x = np.indices(grey.shape) * (2 * np.pi / period)
    screen = np.cos(x * np.cos(angle) + y * np.sin(angle)) + np.cos(y * np.cos(angle) - x * np.sin(angle))
    threshold = screen.ravel().argsort().argsort().reshape(grey.shape) * (255 / grey.size)
    ink = np.uint8(np.clip(128 + 6 * (grey - threshold), 10, 245))
    return np.asarray(Image.fromarray(ink).filter(ImageFilter.GaussianBlur(period / 8)))


@pytest.fixture(scope="module")
def cup(photos):
    return photos["coffee"]


@pytest.fixture(scope="module")
def album(photos, mount):
    return mount((580, 260), 205, (photos["coffee"], 30, 30, 0), (photos["chelsea"], 310, 40, 4))


def test_each_print_takes_its_own_colours_and_the_page_keeps_its_tint(photos, album, colour_gap):
    page, covered = album
    toned = np.uint8(page[..., None] * [1, 0.95, 0.8])
    result = colorize([photos["coffee"], photos["chelsea"]], toned, FAST)
    assert np.mean((result.image != toned).any(axis=2)[covered == 0]) < 0.01
    assert np.abs(luminance_of(result.image) - luminance_of(toned)).max() < 1.1
    assert colour_gap(result.image[30:190, 30:270], photos["coffee"]).mean() < 8
    cat = chroma_of(result.image)[:, covered == 2].mean(axis=1)
    assert np.abs(cat - chroma_of(np.asarray(photos["chelsea"])).mean(axis=(1, 2))).max() < 4
    assert np.divide(*result.confidence.shape) == pytest.approx(260 / 580, abs=0.01)


@pytest.mark.parametrize("switch", [{"whole_page": True}, {"scanned": False}])
def test_the_search_for_prints_can_be_switched_off(cup, album, switch):
    page, covered = album
    assert np.hypot(*chroma_of(run(cup, page, **switch)))[covered == 0].mean() > 10


@pytest.mark.parametrize(("gain", "offset"), [(0.35, 140), (0.5, 100), (0.45, 5)])
def test_a_faded_or_dark_print_gets_colours_as_pale_as_its_tones(cup, colour_gap, caplog, gain, offset):
    faded = np.uint8(np.asarray(cup) * gain + offset)
    assert colour_gap(run(cup, grey_pixels(faded)), faded).mean() < 3
    assert "--tones auto" in caplog.text


@pytest.mark.parametrize("depth", [np.uint8(1), np.uint16(257)])
def test_tones_auto_restores_tones_and_colours_without_a_notice(cup, psnr, caplog, depth):
    faded = grey_pixels(np.uint8(np.asarray(cup) * 0.35 + 140)) * depth
    assert psnr(run(cup, faded, tones="auto") / depth, np.asarray(cup)) > 26
    assert "--" not in caplog.text


def test_a_misty_scene_keeps_the_colours_of_a_reference_that_is_as_misty(cup, colour_gap, caplog):
    misty = np.uint8(np.asarray(cup) * 0.4 + 120)
    assert colour_gap(run(misty, grey_pixels(misty)), misty).mean() < 2
    assert "--" not in caplog.text


def test_a_screenshot_or_a_dark_photo_gives_the_colours_of_the_photo_itself(cup, colour_gap):
    window = ImageOps.expand(cup, (120, 60, 120, 80), "white")
    ImageDraw.Draw(window).rectangle((0, 0, window.width, 25), fill=(24, 119, 242))
    plain, framed, dark = (run(each, cup) for each in (cup, window, cup.point(lambda level: 0.6 * level)))
    assert colour_gap(framed, plain).max() == 0
    assert colour_gap(dark, plain).mean() < 2


@pytest.mark.parametrize(("period", "degrees"), [(3.3, 45), (5, 15), (6, 0), (9.5, 45)])
def test_a_screen_is_measured_at_any_pitch_and_angle(cup, period, degrees):
    assert halftone_period(halftone(cup.resize((720, 480)), period, degrees)) == pytest.approx(
        period, rel=0.05
    )


@pytest.mark.parametrize("name", ["brick", "grass", "gravel", "text"])
def test_a_texture_is_no_screen(name):
    assert halftone_period(getattr(data, name)()) is None


def test_a_halftone_is_coloured_as_its_photo_and_loses_its_dots_only_if_asked(cup, colour_gap, psnr):
    large = cup.resize((720, 480))
    dots = halftone(large, 6, 45)
    kept, smooth = run(cup, dots), run(cup, dots, descreen=True)
    assert np.abs(luminance_of(kept) - dots).max() < 1
    assert psnr(smooth, np.asarray(large)) > 24


def test_dots_are_not_faded_just_because_they_blend_into_a_narrow_range(cup, caplog):
    flat = cup.resize((720, 480)).point(lambda level: 0.45 * level + 90)
    assert colorize(cup, halftone(flat, 8, 45), FAST).scene.contrast == 1
    assert "--tones" not in caplog.text


def test_negative_makes_the_positive(cup):
    assert np.array_equal(
        run(cup, ImageOps.invert(cup.convert("L")), negative=True), run(cup, cup.convert("L"))
    )


def test_a_clean_photo_is_left_alone_and_costs_no_large_library(cup, caplog):
    assert np.array_equal(run(cup, cup), run(cup, cup, scanned=False))
    assert "--" not in caplog.text
    code = """if True:
        import sys, numpy
        from colorize.scene import References, prepare
        from colorize.imagefile import Photo
        from colorize.settings import Settings
        noise = numpy.random.default_rng(0).integers(0, 256, (160, 160, 3), numpy.uint8)
        prepare(Photo(noise), References(noise), Settings(), print)
        print([name for name in ("scipy.ndimage", "skimage") if name in sys.modules])"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
