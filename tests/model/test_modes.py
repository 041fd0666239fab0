import numpy as np
import pytest

from colorize import Settings
from colorize.model.mixture import Mixture
from colorize.model.modes import nominated
from colorize.selection import select

RED, BLUE = (-20, 60), (50, -15)
GREY = np.full((24, 24), 100, np.float32)


def red_or_blue(red_share, scale=4):
    shares = np.float32([red_share, 1 - red_share])
    centres = np.broadcast_to(np.float32([RED, BLUE])[..., None, None], (2, 2, *GREY.shape))
    return Mixture(shares, centres, np.full_like(shares, scale))


def hue(chroma):
    return np.angle(chroma[0] + 1j * chroma[1], deg=True)


def test_the_modes_are_the_two_colours_and_the_likelier_is_the_cheapest():
    candidates = nominated(red_or_blue(np.full(GREY.shape, 0.6)), [], GREY, False)
    _, first, second = candidates.chroma[..., 5, 5]
    assert (hue(first), hue(second)) == pytest.approx((hue(RED), hue(BLUE)), abs=12)
    assert np.hypot(*first) < 1.2 * np.hypot(*RED)  # strong already, and not made garish
    mean, likelier, other = candidates.cost[:, 5, 5]
    assert likelier < other < mean


def test_an_undecided_surface_becomes_one_colour_and_not_their_mean():
    shares = np.random.default_rng(0).uniform(0.4, 0.75, GREY.shape)
    chroma = select(GREY, nominated(red_or_blue(shares), [], GREY, False), Settings.preset("semantic")).chroma
    assert np.abs(hue(chroma) - hue(RED)).max() < 15


def test_confidence_falls_as_the_density_widens():
    sure = np.ones(GREY.shape)
    narrow, wide = (
        nominated(red_or_blue(sure, scale), [], GREY, False).confidence.mean() for scale in (4, 8)
    )
    assert narrow > 1.5 * wide
