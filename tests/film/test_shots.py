"""Where shots begin and end, and which frames are their keys."""

from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from colorize.film.shots import analyse_shots, segments_of, shots_of
from colorize.film.video import PixelFormat, probe


def shots_in(lab, frames):
    lab.write("in.mkv", frames)
    pixel_format = PixelFormat.of(probe(Path("in.mkv"), lab.settings), ".mkv")
    shots = shots_of(analyse_shots(pixel_format, [], 1, lambda *_: None), lab.settings)
    intervals = [interval for segment in segments_of(shots, ()) for interval in segment]
    assert [index for each in intervals for index in range(each.start, each.stop)] == list(range(len(frames)))
    return shots


@pytest.mark.parametrize("length", [6, 15, 40])
def test_a_dissolve_ends_one_shot_and_begins_the_next(lab, length):
    film = lab.dissolve(lab.pan(length + 10), lab.pan(length + 10, "astronaut")[::-1], length)
    first, second = shots_in(lab, lab.grey(film))
    assert (first.dissolves, second.dissolves, first.stop) == (True, False, second.keys[0])
    assert (first.keys[-1], second.keys[0]) == pytest.approx((9, 10 + length), abs=1 + length // 10)


@pytest.mark.parametrize(("step", "blur"), [(0, (1, 1, 0)), (5, (0, 1, 0))], ids=["focus", "quick pan"])
def test_a_blur_that_comes_and_goes_is_no_dissolve(lab, step, blur):
    frames = lab.grey(lab.pan(19, step=step))
    sigmas = 3 * np.sin(np.linspace(0, np.pi, 19)) ** 2
    film = np.stack(
        [ndimage.gaussian_filter(one, s * np.array(blur)) for one, s in zip(frames, sigmas, strict=True)]
    )
    assert not any(shot.dissolves for shot in shots_in(lab, film))


def test_a_dark_frame_is_no_key_frame(lab):
    light = np.concatenate([np.zeros(15), np.linspace(0, 1, 12), np.ones(10), np.linspace(1, 0, 20)])
    grain = np.random.default_rng(0).normal(8, 2, (len(light), 64, 96, 1))
    film = np.uint8((lab.grey(lab.pan(len(light))) * light[:, None, None, None] + grain).clip(0, 255))
    keys = [key for shot in shots_in(lab, film) for key in shot.keys]
    assert len(keys) >= 2 and light[keys].min() > 0.8


@pytest.mark.parametrize(
    "place",
    [np.s_[:, 8:16, 76:84], np.s_[:, 52:57, 50:90:2], np.s_[:, :3, :20]],
    ids=["logo", "date", "edge"],
)
def test_a_small_overlay_does_not_make_a_colour_film(lab, place):
    film = lab.grey(lab.pan(6))
    film[place] = 255, 120, 0
    (shot,) = shots_in(lab, film)
    assert (shot.has_colour, shot.overlay) == (False, True)


def test_quiet_colours_with_one_vivid_thing_do(lab):
    true = lab.pan(6, "astronaut")
    film = true // 3 + lab.grey(true) // 3 * 2
    film[:, 8:16, 76:84] = 255, 0, 0
    assert [shot.has_colour for shot in shots_in(lab, film)] == [True]
