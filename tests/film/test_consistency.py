"""A thing chooses its colour once."""

from dataclasses import replace

import numpy as np
import pytest
from skimage import data

from colorize.film.keyframes import FilmReferences
from colorize.film.tracking import Chain
from colorize.film.transients import frame_with_new_thing
from colorize.imageops import chroma_of, luminance_of

RED, BLUE = (-8, 22), (22, -8)


@pytest.fixture
def fickle(monkeypatch):
    """The pipeline makes the first key frame red all over, and every later one blue."""
    colour = FilmReferences.colour

    def by_number(self, luminance, index, *others):
        field, features = colour(self, luminance, index, *others)
        planes = field.planes.copy()
        planes[..., 1:] = (*(BLUE if index else RED), 30)
        return replace(field, planes=planes), features

    monkeypatch.setattr(FilmReferences, "colour", by_number)


def redness(lab, frames, columns=None):
    """For each frame, 1 if its first columns came out red and 0 if blue."""
    lab.write("in.mkv", lab.grey(frames))
    lab.colour(None, "in.mkv", "out.mkv", working_size=160)
    u, v = np.array(
        [
            np.median(chroma_of(frame[:, :columns]), axis=(1, 2))
            for frame in lab.read("out.mkv", frames.shape[1:3])
        ]
    ).T
    return ((v - u) / 30 + 1) / 2


def large(frames):
    return frames.repeat(2, axis=1).repeat(2, axis=2)


def test_a_colour_lasts_through_its_shot(lab, fickle):
    """The pan brings other things into the right half, and those may choose for themselves."""
    assert redness(lab, large(lab.pan(20, "astronaut", step=2)), 96).min() > 0.8


def test_it_comes_back_with_its_scene_and_goes_to_no_other(lab, fickle):
    scene, other = large(lab.pan(24, "astronaut")), large(lab.pan(14, "rocket"))
    made = redness(lab, np.concatenate([scene[:4], other, scene[20:]]))
    assert made[:4].min() > 0.8 and made[4:18].max() < 0.2 and made[18:].min() > 0.8


def test_it_comes_back_from_behind_an_occlusion(lab, fickle, caplog):
    """A board slides over the left of the scene, stays for longer than from key to key, and leaves."""
    frames, board = large(lab.pan(1, "astronaut")).repeat(66, axis=0), large(lab.pan(1, "rocket"))[0]
    for index, frame in enumerate(frames):
        if covered := min(110, 8 * index, 8 * (65 - index)):
            frame[:, :covered] = board[:, -covered:]
    with caplog.at_level("INFO", "colorize.film"):
        made = redness(lab, frames, 96)
    assert "shot 1, frames 0 to 65" in caplog.text
    assert made[-1] > 0.8


def test_a_thing_that_passes_between_two_key_frames_gets_its_own_colour(lab, monkeypatch):
    """The pipeline is made to find it red, on a blue scene."""
    frames = np.pad(large(lab.pan(1, "rocket")), ((0, 0), (0, 0), (48, 48), (0, 0))).repeat(14, axis=0)
    for index in range(1, 13):
        frames[index, 40:88, 20 * index - 8 : 20 * index + 40] = (
            data.astronaut()[40:184:3, 150:294:3] // 2 + 110
        )
    colour = FilmReferences.colour

    def by_tone(self, luminance, *others):
        field, features = colour(self, luminance, *others)
        planes = field.planes.copy()
        planes[..., 1:3], planes[..., 3] = np.where(luminance[..., None] > 108, RED, BLUE), 30
        return replace(field, planes=planes), features

    monkeypatch.setattr(FilmReferences, "colour", by_tone)
    lab.write("in.mkv", lab.grey(frames[:, :, 48:-48]))
    lab.colour(None, "in.mkv", "out.mkv", working_size=160)
    u, v = chroma_of(lab.read("out.mkv", (128, 192))[6, 50:78, 74:102]).mean(axis=(1, 2))
    assert u < 0 < v


def test_a_pan_or_a_blotch_is_no_new_thing(lab):
    frames = [luminance_of(frame) for frame in lab.pan(12)]
    frames[5][20:40, 30:50] = 255
    assert frame_with_new_thing(frames, ()) is None


def test_a_chain_adds_up_the_motion_both_ways(lab):
    chain = Chain.through(luminance_of(frame) for frame in lab.pan(11, step=2))
    columns = np.arange(96)
    assert np.median(chain.forth[..., 0] - columns) == pytest.approx(-20, abs=0.5)
    assert np.median(chain.back[..., 0] - columns) == pytest.approx(20, abs=0.5)
