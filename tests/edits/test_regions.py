import numpy as np
import pytest
from skimage import data

from colorize import ColorizeError, Settings, SettingsError, colorize
from colorize.edits import regions
from colorize.edits.document import Edit
from colorize.edits.masks import encode_mask, pixel_at
from colorize.imageops import grey_pixels
from colorize.model.segmenter import load_segmenter
from colorize.pipeline import analyse, finder_for

GREY = grey_pixels(data.astronaut()[::2, ::2])
SUIT, FACE, HAIR, SHUTTLE, WALL = (0.17, 0.62), (0.44, 0.25), (0.45, 0.07), (0.82, 0.25), (0.65, 0.1)
CLICK = {"version": 1, "edits": [{"at": [SUIT], "colour": "blue"}]}


def prepared(pixels):
    finder = finder_for(analyse(None, pixels))
    finder.prepare(load_segmenter(None))
    return finder


@pytest.fixture(scope="module")
def finder():
    return prepared(GREY)


@pytest.fixture
def offline(monkeypatch):
    def fail(*_):
        raise ColorizeError("it is not on this computer.")

    monkeypatch.setattr(regions, "load_segmenter", fail)


def held(mask, *points):
    return [point for point in points if mask[pixel_at(point, mask.shape)]]


@pytest.mark.parametrize("point", [SUIT, FACE, HAIR, SHUTTLE])
def test_a_click_takes_its_own_thing_and_no_other(finder, point):
    mask = finder.find(Edit((point,)))
    assert held(mask, SUIT, FACE, HAIR, SHUTTLE, WALL) == [point]
    assert mask.mean() > 0.01


def test_places_add_up_and_not_at_takes_away(finder):
    both = finder.find(Edit((HAIR, FACE)))
    assert held(both, HAIR, FACE, SUIT) == [HAIR, FACE]
    assert held(finder.subtract(both, FACE, [HAIR]), HAIR, FACE) == [HAIR]


def test_larger_and_smaller_always_change_the_mask_in_their_own_direction(finder):
    mask = finder.find(Edit((HAIR,)))
    for larger in (True, True, True, False, False):
        before, mask = mask, finder.resize(mask, HAIR, larger)
        more, less = (mask, before) if larger else (before, mask)
        assert (more & ~less).any()
        assert not (less & ~more).any()


def test_all_like_it_takes_the_other_suits_and_no_face():
    finder = prepared(np.hstack([GREY] * 3))
    suits, faces = ([((x + n) / 3, y) for n in range(3)] for x, y in (SUIT, FACE))
    assert held(finder.find(Edit((suits[1],), alike=True)), *suits, *faces) == suits


def test_offline_a_click_still_works_and_says_so(offline, caplog):
    image = colorize(None, GREY, edits=CLICK).image.astype(int)
    assert held(image[..., 2] > image[..., 0] + 25, SUIT, FACE) == [SUIT]
    assert "without the segmenter" in caplog.text


def test_a_stored_mask_outranks_the_places_and_needs_no_segmenter(offline, caplog):
    edit = CLICK["edits"][0] | {"mask": encode_mask(np.array([[True], [False]]))}
    image = colorize(
        data.astronaut()[::4, ::4], GREY, Settings(), edits=CLICK | {"edits": [edit]}
    ).image.astype(int)
    assert held(image[..., 2] > image[..., 0] + 15, SUIT, WALL) == [WALL]
    assert "segmenter" not in caplog.text


def test_on_a_mounted_print_places_are_those_of_the_whole_scan():
    finder = finder_for(analyse(None, np.pad(GREY, ((30, 30), (100, 28)), constant_values=245)))
    suit, face = (((100 + 256 * x) / 384, (30 + 256 * y) / 316) for x, y in (SUIT, FACE))
    assert held(finder.find(Edit((face,))), suit, face) == [face]
    with pytest.raises(SettingsError, match="on the border"):
        finder.find(Edit(((0.1, 0.5),)))


def test_larger_takes_the_things_own_paint_before_a_mask_of_everything():
    """On a worn print the segmenter offers a scrap, and then the whole photo."""

    class Unsure:
        def encode(self, grey):
            return None

        def masks(self, encoding, at, not_at):
            logits = np.ones((2, 64, 64), np.float32)
            logits[0] = -1
            logits[0, 46:50, 14:18] = 1
            return logits

    finder, suit = finder_for(analyse(None, grey_pixels(data.astronaut()))), (0.25, 0.75)
    finder.prepare(Unsure())
    scrap = np.zeros(finder.shape, bool)
    height, width = finder.shape
    scrap[height * 46 // 64 : height * 50 // 64, width * 14 // 64 : width * 18 // 64] = True
    assert 0.1 < finder.resize(scrap, suit, larger=True).mean() < 0.5
