"""Regression floors for the colours, about half a decibel under what each case gives."""

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.color import deltaE_ciede2000, rgb2lab

from colorize import Settings, colorize
from colorize.imageops import chroma_of, grey_pixels

LEFT, RIGHT, _ = data.stereo_motorcycle()
PAIRS = [(LEFT, RIGHT), *((photo[:, :230], photo[:, -220:]) for photo in (data.chelsea(), data.coffee()))]


def scaled(pixels, factor):
    size = round(pixels.shape[1] * factor), round(pixels.shape[0] * factor)
    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.LANCZOS))


@pytest.mark.parametrize(
    ("preset", "floor"), [("paper", 25.6), ("fast", 28.6), ("balanced", 29.3), ("semantic", 31.1)]
)
def test_each_preset_keeps_its_quality(psnr, preset, floor):
    settings = Settings.preset(preset)
    scores = [psnr(colorize(source, grey_pixels(truth), settings).image, truth) for source, truth in PAIRS]
    assert np.mean(scores) > floor


def test_a_photo_gets_its_own_colours_back(psnr):
    truth = data.astronaut()
    assert psnr(colorize(truth, grey_pixels(truth)).image, truth) > 39.8


@pytest.mark.parametrize(
    ("source", "floor"),
    [
        pytest.param(np.uint8(LEFT * 0.6), 33, id="darker"),
        pytest.param(np.uint8(255 * (LEFT / 255) ** 0.6), 28.3, id="brighter"),
        pytest.param(LEFT[:, ::-1], 33.1, id="mirrored"),
        pytest.param(np.pad(LEFT, [(250, 250), (370, 370), (0, 0)], mode="mean"), 31.5, id="half the scale"),
        pytest.param(LEFT[110:360, 230:600], 25.7, id="twice the scale"),
    ],
)
def test_the_motorcycle_is_red_from_a_changed_reference(psnr, source, floor):
    image = colorize(source, grey_pixels(RIGHT)).image
    assert psnr(image, RIGHT) > floor
    middle = np.s_[110:360, 230:550]
    made, true = chroma_of(image[middle])[1], chroma_of(RIGHT[middle])[1]
    assert made[true > 60].mean() > 0.6 * true[true > 60].mean()


def test_four_times_the_size_gives_the_same_colours():
    source, truth = PAIRS[1]
    small, large = (colorize(scaled(source, k), grey_pixels(scaled(truth, k))).image for k in (1, 4))
    assert deltaE_ciede2000(rgb2lab(small), rgb2lab(scaled(large, 1 / 4))).mean() < 2


def test_grain_is_ignored_in_matching(colour_gap):
    source, truth = PAIRS[0]
    grainy = np.uint8(
        np.clip(grey_pixels(truth) + np.random.default_rng(0).normal(0, 10, truth.shape[:2]), 0, 255)
    )
    misled, ignoring = (colorize(source, grainy, Settings(ignore_grain=flag)).image for flag in (False, True))
    assert colour_gap(ignoring, truth).mean() < 0.9 * colour_gap(misled, truth).mean()


def test_where_nothing_fits_the_colour_is_muted_and_the_confidence_low():
    lawn = np.uint8(data.grass()[..., None] * [0.6, 1, 0.3])
    fitting, unfitting = (
        colorize(lawn[:256], grey, Settings()) for grey in (grey_pixels(lawn[256:]), data.camera())
    )
    assert unfitting.confidence.mean() < 0.6 * fitting.confidence.mean()
    dull, vivid = (np.abs(chroma_of(each.image)).mean() / each.image.mean() for each in (unfitting, fitting))
    assert dull < 0.8 * vivid


def spread_of(pixels):
    return np.sqrt(rgb2lab(pixels[::2, ::2])[..., 1:].var(axis=(0, 1)).sum())


def test_with_no_reference_the_colours_are_lively():
    truths = data.astronaut(), data.chelsea(), data.coffee(), RIGHT
    vividness = [spread_of(colorize(None, grey_pixels(truth)).image) / spread_of(truth) for truth in truths]
    assert np.mean(vividness) > 0.63
