"""The colours that a film gets."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image


def coloured(lab, source, frames):
    lab.write("in.mkv", frames)
    lab.colour(source, "in.mkv", "out.mkv")
    return lab.read("out.mkv")


@pytest.mark.parametrize("given", [0, 11, 23])
def test_a_coloured_frame_is_found_wherever_it_stands(lab, given):
    true = lab.pan(24)
    made = coloured(lab, true[given], lab.grey(true))
    gaps = lab.gaps(made, true)
    assert (gaps.argmin(), gaps.min() < 0.2) == (given, True)
    assert (gaps < lab.gaps(lab.grey(true), true) / 4).all()
    # The camera pans by a pixel a frame. What has come into view is a guess, and the rest is not.
    shown = np.s_[:, :, given : given - 23 or None]
    assert lab.gaps(made[shown], true[shown]).max() < 1.5
    assert abs(lab.grey(made).astype(int) - lab.grey(true)).max() <= 1


def test_a_dark_frame_gives_its_colours_as_they_are(lab):
    true = lab.pan(2) // 3
    assert lab.gaps(coloured(lab, true[0], lab.grey(true)), true).max() < 1


def test_colours_from_an_unrelated_photo_hold_still_and_come_back(lab):
    grey = lab.grey(lab.pan(65, step=3))
    made = coloured(lab, lab.pan(1, "astronaut")[0], grey)
    assert lab.gaps(made, grey).min() > 8
    assert lab.gaps(made[1:32, :, :-3], made[:31, :, 3:]).max() < 1.2
    assert lab.gaps(made[-1:], made[:1]) < 2


def test_nothing_crosses_a_cut_and_a_shot_in_colour_is_left_alone(lab, caplog):
    true = np.concatenate([lab.pan(8, photo) for photo in ("coffee", "astronaut", "rocket", "chelsea")])
    film = lab.grey(true)
    film[8:16] = true[8:16]
    film[24:] = film[24:] * [1, 0.85, 0.6]  # sepia
    made = coloured(lab, [true[4], true[20], true[28]], film)
    assert np.array_equal(made[8:16], true[8:16])
    assert lab.gaps(made, true).max() < 2
    assert "left as they are: 1 of 4" in caplog.text


def test_a_flash_and_a_scratch_are_no_cuts(lab, caplog):
    true = lab.pan(20)
    film = lab.grey(true)
    film[6:8] = 215 + film[6:8] // 8
    film[13, :, 30:60:4] = 255
    with caplog.at_level("INFO", "colorize"):
        made = coloured(lab, true[0], film)
    assert "shot 1, frames 0 to 19" in caplog.text
    assert np.delete(lab.gaps(made, true), [6, 7, 13]).max() < 4


def test_a_mended_key_frame_corrects_its_shot_and_no_other(lab, run):
    true = np.concatenate([lab.pan(8), lab.pan(8, "chelsea")])
    Image.fromarray(true[0]).save("ref.png")
    before = coloured(lab, "ref.png", lab.grey(true))
    assert run("ref.png in.mkv --key-frames -o keys").status == 0
    keys = sorted(Path("keys").iterdir())
    assert [key.name[5:-4] for key in keys] == [f"000{1 + n // 8}-frame-{n:06}" for n in (0, 7, 8, 15)]
    blue = np.uint8(np.clip(lab.grey(true) + np.array([-15, 0, 39]), 0, 255))
    Image.fromarray(blue[8]).save(keys[2])
    keys[3].unlink()
    assert "kept 3 key frames" in run("ref.png in.mkv --key-frames -o keys").err
    keys[3].unlink()
    after = coloured(lab, "keys", lab.grey(true))
    assert lab.gaps(after[:8], before[:8]).max() < 1
    assert lab.gaps(after[8:], blue[8:]).max() < 2


def test_a_border_that_only_the_reference_has_leaves_no_grey_band(lab):
    true = lab.pan(2)
    framed = true[0].copy()
    framed[:3] = 0
    made = coloured(lab, framed, lab.grey(true))
    band, grey_band = (lab.gaps(film[:, :3], true[:, :3]).max() for film in (made, lab.grey(true)))
    assert band < grey_band / 3


def test_a_blank_leader_stays_blank(lab):
    assert not coloured(lab, lab.pan(1)[0], np.zeros((3, 64, 96, 3), np.uint8)).any()


def test_the_coloured_noise_of_tape_is_not_colour(lab, caplog):
    true = lab.pan(6)
    noise = np.random.default_rng(0).normal(0, 14, true.shape)
    made = coloured(lab, true[0], np.uint8(np.clip(lab.grey(true) + noise, 0, 255)))
    assert "left as they are" not in caplog.text
    assert lab.gaps(made, true).max() < 4


def test_outside_a_dissolve_the_colours_are_as_with_a_cut_and_inside_they_mix(lab):
    one, other = lab.pan(22), lab.pan(22, "astronaut")
    true = lab.dissolve(one, other, 15)
    made = coloured(lab, [one[0], other[-1]], lab.grey(true))
    with_cut = coloured(lab, [one[0], other[-1]], lab.grey(np.concatenate([one[:7], other[-7:]])))
    assert lab.gaps(np.concatenate([made[:7], made[-7:]]), with_cut).max() < 1
    assert lab.gaps(made, true).max() < 4


def test_colours_fade_with_the_picture(lab):
    light = np.array([0, 0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 0.7, 0.4, 0])
    true = np.uint8(lab.pan(12) * light[:, None, None, None])
    Image.fromarray(true[7]).save("frame-7.png")
    assert lab.gaps(coloured(lab, "frame-7.png", lab.grey(true)), true).max() < 2.5


@pytest.mark.parametrize("tone", [(1, 1, 1), (1, 0.85, 0.6)])
def test_a_film_under_a_logo_is_coloured_and_the_logo_keeps_its_colour(lab, short, tone):
    film, true = np.uint8(lab.grey(short) * tone), short.copy()
    film[:, 8:16, 76:84] = true[:, 8:16, 76:84] = 30, 60, 230
    made = coloured(lab, "ref.png", film)
    assert lab.gaps(made[:, 8:16, 76:84], true[:, 8:16, 76:84]).max() < 1
    assert lab.gaps(made, true).max() < 4


def test_recolour_gives_a_faded_film_new_colours(lab, short, run):
    lab.write("in.mkv", short[..., ::-1] // 2 + lab.grey(short) // 2 + np.uint8([0, 9, 0]) * (short < 200))
    assert "--recolour" in run("ref.png in.mkv -o left.mkv").err
    assert np.array_equal(lab.read("left.mkv"), lab.read("in.mkv"))
    assert run("ref.png in.mkv -o out.mkv --recolour").lines == []
    assert lab.gaps(lab.read("out.mkv"), short).max() < 4
