import numpy as np
import pytest
from skimage.color import rgb2yuv

from colorize.imageops import chroma_of, grey_pixels, luminance_of, remapped, to_rgb

RGB = np.random.default_rng(0).integers(256, size=(70, 50, 3), dtype=np.uint8)


def test_yuv_is_scikit_images():
    expected = np.moveaxis(255 * rgb2yuv(RGB), -1, 0)
    assert np.allclose([luminance_of(RGB), *chroma_of(RGB)], expected, atol=0.02)
    assert np.abs(grey_pixels(RGB) - expected[0]).max() < 0.501


@pytest.mark.parametrize("pixels", [RGB, RGB.astype(np.uint16) * 251])
def test_the_round_trip_is_exact(pixels):
    assert np.array_equal(to_rgb(luminance_of(pixels), chroma_of(pixels), pixels.dtype.type), pixels)


def test_colours_outside_the_gamut_keep_their_luminance_and_hue():
    luminance = np.arange(256, dtype=np.float32)[:, None].repeat(200, axis=1)
    chroma = np.random.default_rng(0).uniform(-157, 157, (2, 256, 200)).astype(np.float32)
    assert np.abs(luminance_of(to_rgb(luminance, chroma)) - luminance).max() <= 0.501
    deep = to_rgb(luminance, chroma, np.uint16)
    kept = chroma_of(deep)
    share = (kept * chroma).sum(axis=0) / (chroma**2).sum(axis=0)
    assert np.allclose(kept, share * chroma, atol=0.01)
    # Shortened no further than it must be.
    assert np.all((share > 0.99) | (deep.max(axis=2) == 65535) | (deep.min(axis=2) == 0))


def test_remapping_gives_the_others_mean_and_deviation():
    own, other = luminance_of(RGB), luminance_of(RGB // 3)
    result = remapped(own, own, other)
    assert (result.mean(), result.std()) == pytest.approx((other.mean(), other.std()), abs=0.01)
    assert np.allclose(remapped(own, own, other, 0.5), (own + result) / 2)
