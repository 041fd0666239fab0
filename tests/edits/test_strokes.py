import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from colorize import FileError
from colorize.edits.strokes import find_strokes
from colorize.imagefile import load_photo
from colorize.imageops import chroma_of, grey_pixels, luminance_of, to_rgb

GREY = data.camera()[::2, ::2, None].repeat(3, axis=2)
SEPIA = np.uint8(GREY * [0.9, 0.75, 0.55] + [25, 15, 5])
PAINT = np.zeros((256, 256, 4), np.uint8)
PAINT[21:27, 30:200] = 60, 110, 220, 255
PAINT[150:230, 203:208] = 110, 140, 80, 255


def painted(photo):
    return np.where(PAINT[..., 3:], PAINT[..., :3], photo)


def as_jpeg(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=75)
    return Image.open(file)


def strokes_of(hints, target):
    return find_strokes(load_photo(hints), load_photo(target))


@pytest.mark.parametrize("saved", [np.asarray, as_jpeg])
@pytest.mark.parametrize(("copy", "target"), [(GREY, GREY), (SEPIA, SEPIA), (GREY, SEPIA), (SEPIA, GREY)])
def test_paint_on_a_copy_is_told_from_the_photo(copy, target, saved):
    strokes = strokes_of(saved(painted(copy)), target)
    found = strokes.cover > 0
    assert not found[PAINT[..., 3] == 0].any()
    assert found[21:27, 35:195].any(axis=0).all()
    assert found[155:225, 203:208].any(axis=1).mean() > 0.8
    # JPEG halves the colour's resolution, which mixes a thin stroke with the photo beside it.
    error = np.abs(strokes.chroma - chroma_of(PAINT[..., :3]))[:, found].mean()
    assert error < (6 if saved is as_jpeg else 1)


def test_what_a_layer_hides_is_no_paint():
    layer = np.dstack([painted(SEPIA), PAINT[..., 3]])
    assert np.array_equal(strokes_of(layer, GREY).cover > 0, PAINT[..., 3] > 0)


def test_a_painted_copy_of_a_cut_out_is_no_layer():
    alpha = np.uint8(255 * (np.indices((256, 256))[0] < 240))
    strokes = strokes_of(np.dstack([painted(GREY), alpha]), np.dstack([GREY, alpha]))
    assert np.array_equal(strokes.cover > 0, PAINT[..., 3] > 0)


@pytest.mark.parametrize(
    ("hints", "target"), [(0 * PAINT, GREY), (GREY[..., 0], GREY), (as_jpeg(SEPIA), SEPIA), (GREY, SEPIA)]
)
def test_hints_without_strokes_are_refused(hints, target):
    with pytest.raises(FileError, match="no strokes"):
        strokes_of(hints, target)


def test_another_size_will_do_but_not_another_shape():
    assert strokes_of(PAINT[::3, ::3], GREY).cover.any()
    with pytest.raises(FileError, match=r"256×200 .* 256×256: not the same shape"):
        strokes_of(PAINT[:200], GREY)


CUP = data.coffee()[::2, ::2]
GREY_CUP = grey_pixels(CUP)
LINES = np.zeros(GREY_CUP.shape, np.float32)
LINES[30:38, 100:200] = LINES[60:170, 250:258] = 1
BLUE = np.uint8([[[40, 70, 200]]])


def brushed(photo, opacity=1, softness=0):
    share = opacity * ndimage.gaussian_filter(LINES, softness)[..., None]
    return np.uint8(np.rint(share * BLUE + (1 - share) * np.atleast_3d(photo)))


def assert_blue_lines(hints, levels):
    strokes = find_strokes(*map(load_photo, (hints, GREY_CUP, CUP)))
    found = strokes.cover > 0
    assert not found[~ndimage.binary_dilation(LINES, iterations=3)].any()
    # The second line ends on wood as light as the paint, where unknown colours hide it.
    assert ndimage.binary_dilation(found, iterations=4)[:130][LINES[:130] > 0].mean() > 0.9
    assert np.hypot(*(strokes.chroma - chroma_of(BLUE))[:, found].mean(axis=1)) < levels


@pytest.mark.parametrize(("saved", "levels"), [(np.asarray, 1), (as_jpeg, 10)])
@pytest.mark.parametrize("tint", [(1, 1), (1, -0.5)])
def test_paint_is_told_from_this_result_and_from_one_in_other_colours(saved, levels, tint):
    chroma = np.float32(tint)[:, None, None] * chroma_of(CUP)
    assert_blue_lines(saved(brushed(to_rgb(luminance_of(CUP), chroma, np.uint8))), levels)


@pytest.mark.parametrize("photo", [GREY_CUP, CUP])
@pytest.mark.parametrize(("opacity", "softness"), [(0.5, 0), (0.3, 0), (1, 2.5), (0.6, 2.5)])
def test_a_soft_or_half_opaque_brush_gives_the_colour_that_was_meant(photo, opacity, softness):
    assert_blue_lines(brushed(photo, opacity, softness), 4)


def test_a_brush_that_only_tints_is_taken_at_its_word():
    tint = np.float32([20, -15])[:, None, None] * LINES
    strokes = strokes_of(to_rgb(luminance_of(GREY_CUP), tint, np.uint8), GREY_CUP)
    assert np.median(strokes.chroma[:, strokes.cover > 0], axis=1) == pytest.approx([20, -15], abs=1)


def test_touching_paints_on_a_light_and_a_dark_thing_are_not_taken_for_one_thin_paint():
    grey = np.uint8(np.where(np.arange(256) < 128, 0.3, 0.8) * GREY[..., 0])
    copy = np.dstack(3 * [grey])
    copy[20:30, 60:128], copy[20:30, 128:200] = (20, 30, 110), (240, 220, 120)
    strokes = strokes_of(copy, grey)
    assert np.abs(strokes.chroma - chroma_of(copy))[:, strokes.cover > 0].max() < 1


@pytest.mark.parametrize("saved", [np.asarray, as_jpeg])
def test_a_result_without_strokes_is_refused(saved):
    with pytest.raises(FileError, match="no strokes"):
        find_strokes(*map(load_photo, (saved(CUP), GREY_CUP, CUP)))


@pytest.mark.parametrize("pages", [1, 3])
def test_paint_on_a_faded_result_still_serves_once_its_tones_are_restored(pages):
    faded = np.uint8(0.45 * CUP + 120)
    hints, target, result = (
        np.hstack([first, *[other] * (pages - 1)])
        for first, other in ((brushed(faded), CUP), (grey_pixels(faded), GREY_CUP), (CUP, CUP))
    )
    found = find_strokes(*map(load_photo, (hints, target, result))).cover > 0
    assert found[:, :300][LINES > 0].mean() > 0.9
    assert found.sum() <= LINES.sum()
