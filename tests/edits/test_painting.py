import numpy as np
import pytest
from skimage import data

from colorize import Settings, SettingsError
from colorize.candidate_set import Candidates
from colorize.edits import painting
from colorize.edits.colours import hexadecimal, rgb_of
from colorize.edits.document import Edit, Edits
from colorize.edits.masks import encode_mask
from colorize.edits.painting import Layer, lightness_for, shaded
from colorize.imagefile import Photo
from colorize.imageops import chroma_of, grey_pixels, lightened, luminance_of, to_rgb
from colorize.pipeline import analyse, render, solve
from colorize.scene import Scene

GREY = grey_pixels(data.astronaut()[::4, ::4])
THING, INSIDE, AROUND = np.s_[60:100, 10:50], np.s_[64:96, 14:46], np.s_[55:105, 5:55]


@pytest.fixture(scope="module")
def edited():
    analysis = analyse(None, GREY)
    return lambda *edits: render(analysis, solve(analysis, edits=Edits(edits))).image


def edit(box=THING, **values):
    mask = np.zeros(GREY.shape, bool)
    mask[box] = True
    return Edit(mask=encode_mask(mask), **values)


def chroma(colour):
    return chroma_of(np.uint8([[rgb_of(colour)]]))[:, 0, 0]


def painted(colour, levels):
    return shaded(rgb_of(colour), np.float32(levels), np.full(len(levels), np.median(levels), np.float32))


def test_the_colour_is_the_thing_s_typical_one_and_shadows_and_highlights_get_less():
    own = luminance_of(np.uint8([[rgb_of("blue")]]))[0, 0]
    shadow, _, typical, _, highlight = painted("blue", [15, own, own, own, 235]).T
    assert typical == pytest.approx(chroma("blue"), abs=0.01)
    for less in (shadow, highlight):
        assert less / typical == pytest.approx([less[0] / typical[0]] * 2)
        assert 0.2 < less[0] / typical[0] < 0.6


def test_a_dark_colour_on_a_light_thing_is_its_mix_with_white():
    green = np.array([24, 80, 44])
    mix = np.float32([[green + 0.6 * (255 - green)]])
    assert painted("#18502c", luminance_of(mix)[0])[:, 0] == pytest.approx(chroma_of(mix)[:, 0, 0], abs=0.2)


def test_a_colour_changes_only_its_thing_and_no_luminance(edited, colour_gap):
    blue = to_rgb(np.float32([[np.median(GREY[THING])]]), np.float32([[[30]], [[-20]]]))[0, 0]
    before, after = edited(), edited(edit(colour=hexadecimal(blue)))
    assert np.abs(luminance_of(after) - GREY).max() <= 1
    assert np.median(chroma_of(after[INSIDE]), axis=(1, 2)) == pytest.approx([30, -20], abs=5)
    gap = colour_gap(before, after)
    gap[AROUND] = 0
    assert gap.max() < 3


def test_the_old_colour_leaves_no_rim_where_it_reached_past_the_mask():
    scene = Scene(Photo(np.full((60, 60), 120, np.uint8)), np.full((60, 60), 120, np.float32), ())
    old, mask = np.zeros((1, 2, 60, 60), np.float32), np.zeros((60, 60), bool)
    old[0, 1, :, :32], mask[:, :30] = 40, True
    found = Candidates(("old",), old, old[:, 0], np.ones((60, 60), np.float32))
    layers = [Layer(Edit(colour="blue"), mask)]
    new = painting.painted(scene, found, np.ones((1, 60, 60), np.float32), old[0], layers, Settings()).chroma[
        -1
    ]
    assert np.abs(new[:, :, 30:]).max() < 10


def test_strength_mixes_and_no_colour_is_grey(edited):
    plain, half, full = (chroma_of(edited(edit(colour="none", strength=s))[INSIDE]) for s in (0, 0.5, 1))
    assert np.abs(plain).mean() > 3
    assert np.abs(full).max() < 1.5
    assert np.abs(half - plain / 2).mean() < 0.6


def test_lightness_changes_its_own_thing_s_luminance(edited):
    after = luminance_of(edited(edit(lightness=-40)))
    assert after[INSIDE] == pytest.approx(0.6 * GREY[INSIDE], abs=1)
    after[AROUND] = GREY[AROUND]
    assert np.abs(after - GREY).max() <= 1


def test_a_later_edit_lies_over_an_earlier_one(edited):
    green, both = edited(edit(colour="green")), edited(edit(colour="red", lightness=30), edit(colour="green"))
    assert np.abs(both[INSIDE].astype(int) - green[INSIDE]).mean() < 0.5


@pytest.mark.parametrize("colour", ["navy", "olive", "cream"])
def test_a_thing_can_be_made_as_light_as_its_colour(colour):
    lightness = np.float32(lightness_for(rgb_of(colour), 140))
    assert lightened(np.float32(140), lightness) == pytest.approx(
        luminance_of(np.uint8([[rgb_of(colour)]]))[0, 0], abs=1
    )


def test_an_edit_of_a_film_s_frame_is_refused_for_a_photo(edited):
    with pytest.raises(SettingsError, match="no film"):
        edited(edit(colour="red", frame=3))
