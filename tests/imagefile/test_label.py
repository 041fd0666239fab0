"""The visible label."""

import numpy as np
import pytest

from colorize import Settings, SettingsError, colorize
from colorize.imagefile import Photo, check_label, draw_label, with_label, without_label


def changed_box(before, after):
    rows, columns = np.nonzero((np.atleast_3d(before) != np.atleast_3d(after)).any(axis=2))
    return rows.min(), rows.max() + 1, columns.min(), columns.max() + 1


def labelled(plane, text="Colorized", **options):
    plane = plane.copy()
    draw_label(plane, text, **options)
    return plane


@pytest.mark.parametrize("level", [0, 128, 255])
def test_it_is_small_in_the_corner_and_legible_on_any_tone(level):
    plain = np.full((600, 800, 3), level, np.uint8)
    drawn = labelled(plain)
    top, bottom, left, right = changed_box(plain, drawn)
    assert 560 < top < bottom < 600 and 700 < left < right < 800
    assert np.ptp(drawn[top:bottom, left:right]) > 140


def test_sixteen_bits_get_the_same_label():
    plain = np.full((200, 300), 90, np.uint8)
    assert abs(labelled(plain * np.uint16(257)) / 257 - labelled(plain)).max() <= 0.51


@pytest.mark.parametrize("shape", [(1, 1), (3, 400), (400, 3), (60, 80)])
def test_a_long_text_fits_any_picture(shape):
    assert labelled(np.zeros(shape, np.uint8), "Colorized by the Town Archive " * 3).any()


def test_a_plane_of_half_the_size_gets_it_in_the_same_place_and_within_its_range():
    luma, chroma = np.full((480, 640), 200, np.uint8), np.full((240, 320), 228, np.uint8)
    drawn = labelled(luma, black=16, white=235)
    neutral = labelled(chroma, black=128, white=128, picture=(480, 640))
    assert np.allclose(changed_box(luma, drawn), 2 * np.array(changed_box(chroma, neutral)), atol=2)
    assert 200 < drawn.max() <= 235 and 128 <= neutral.min() < 160


def test_it_shows_in_a_transparent_corner():
    clear = np.zeros((200, 300), np.uint8)
    photo = with_label(Photo(np.zeros((200, 300, 3), np.uint8), clear), "Colorized")
    assert photo.alpha[photo.pixels[..., 0] > 0].min() > 150 and not clear.any()


def test_a_letter_that_no_font_has_is_refused_and_not_drawn_as_a_box():
    with pytest.raises(SettingsError, match="no font here has all the letters"):
        check_label("Colorized \U0010fff0")


@pytest.mark.parametrize(
    ("value", "label"), [(True, "Colorized"), (False, None), ("", None), (" 1952 ", "1952"), (None, None)]
)
def test_the_setting_is_a_text_or_a_switch(value, label):
    assert Settings(label=value).label == label


@pytest.mark.parametrize(
    "wrong", [{"label": "two\nlines"}, {"label": "x" * 201}, {"note": 7}, {"note": "\0"}]
)
def test_what_is_no_plain_text_is_refused(wrong):
    with pytest.raises(SettingsError, match="must be"):
        Settings(**wrong)


def test_a_result_differs_only_under_its_label(cat):
    target = cat[1].copy()
    plain, marked = (colorize(cat[0], target, Settings.preset("auto", label=text)) for text in (None, "C"))
    top, _, left, _ = changed_box(plain.image, marked.image)
    assert top > 45 and left > 25 and np.array_equal(target, cat[1])


def test_the_label_on_a_painted_result_is_no_stroke(cat):
    settings = Settings.preset("auto", label=True)
    copies = [colorize(*cat, each).image for each in (settings, Settings.preset("auto"))]
    for copy in copies:
        copy[8:14, 10:30] = 20, 40, 220
    assert np.array_equal(*(colorize(*cat, settings, hints=copy).image for copy in copies))


def test_the_label_is_taken_off_a_smaller_copy_too():
    plain = np.full((600, 800, 3), (200, 150, 90), np.uint8)
    copy = without_label(Photo(labelled(plain)[::2, ::2].copy()), Photo(plain), "Colorized")
    assert np.array_equal(copy.pixels, plain[::2, ::2])
