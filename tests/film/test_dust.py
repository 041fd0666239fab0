"""--repair takes out what lasts one frame, and nothing that moves."""

import cv2
import numpy as np
import pytest

from colorize.film.dust import find_dust


@pytest.fixture
def frames():
    """Three frames of a still, grainy scene."""
    random = np.random.default_rng(0)
    scene = 128 + 200 * cv2.GaussianBlur(random.normal(size=(180, 240)), (0, 0), 4)
    return (scene + random.normal(0, 2, (3, 180, 240))).astype(np.float32)


def found(frames):
    return find_dust(frames[1], frames[0], frames[2])


def test_light_and_dark_specks_and_a_hair_are_found_and_nothing_else(frames):
    clean = frames[1].copy()
    cv2.circle(frames[1], (40, 40), 4, 250, -1)
    cv2.circle(frames[1], (200, 90), 1, 10, -1)
    cv2.line(frames[1], (90, 120), (120, 150), 20)
    frames[2] += 15  # flicker
    dust, true = found(frames), frames[1] != clean
    assert dust[true].all() and dust[~true].sum() < 10


@pytest.mark.parametrize(
    ("path", "radius"),
    [
        ([(60, 90), (80, 84), (100, 80)], 2),
        ([(60, 90), (66, 90), (72, 90)], 5),
        ([(60, 60), (75, 90), (90, 62)], 5),
        ([(-20, 90), (8, 90), (36, 90)], 5),
    ],
    ids=["flies", "rolls", "bounces", "enters"],
)
def test_a_ball_stays(frames, path, radius):
    for frame, centre in zip(frames, path, strict=True):
        cv2.circle(frame, centre, radius, 250, -1)
    assert not found(frames).any()


def test_rain_stays_and_a_speck_in_it_goes(frames):
    random = np.random.default_rng(1)
    for frame in frames:
        for x, y in random.integers((30, 0), (230, 160), (20, 2)).tolist():
            cv2.line(frame, (x, y), (x + 3, y + 14), 220)
    cv2.circle(frames[1], (12, 40), 3, 10, -1)
    dust = found(frames)
    assert dust[40, 12] and dust[:, 30:].sum() < 30


def test_a_cut_is_no_dust(frames):
    frames[2] = frames[2, ::-1]
    assert not found(frames).any()


def test_a_film_is_mended_in_every_segment_and_nowhere_else(lab):
    """It is in colour, so nothing but the repair may change it."""
    true = lab.pan(80)
    film = true.copy()
    dusty = [5, 71, 72]  # a segment ends between the last two
    for index, left in zip(dusty, (20, 12, 70), strict=True):
        film[index, 44:48, left : left + 4] = 0, 255, 255
    lab.write("in.mkv", film)
    lab.colour(true[0], "in.mkv", "out.mkv", repair=True)
    made = lab.read("out.mkv")
    assert np.array_equal(np.delete(made, dusty, axis=0), np.delete(true, dusty, axis=0))
    assert abs(made.astype(int) - true).max() < 60 < abs(film.astype(int) - true).max() / 3
