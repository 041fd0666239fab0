import numpy as np
import pytest
from PIL import Image, ImageDraw
from skimage import data

from colorize import Settings, colorize
from colorize.imageops import chroma_of, grey_pixels

ROWS, COLUMNS = np.indices((150, 240))
DISC, TWIN = (np.hypot(ROWS - 75, COLUMNS - centre) for centre in (60, 180))
SHADING = ROWS / 8 + np.random.default_rng(0).normal(0, 2, ROWS.shape)
GREY = np.uint8(np.where(np.minimum(DISC, TWIN) < 45, 100, 190) + SHADING)
SOURCE = np.uint8(GREY[..., None] * [1.15, 1, 0.7])
BLUE, RED, NAVY = (70, 110, 190), (180, 80, 80), (0, 0, 128)


def layer(**strokes):
    pixels = np.zeros((*GREY.shape, 4), np.uint8)
    for name, colour in strokes.items():
        column = {"disc": 45, "twin": 165}[name]
        pixels[60:64, column : column + 20] = *colour, 255
    return pixels


@pytest.mark.parametrize("preset", ["auto", "balanced", "paper"])
def test_a_stroke_recolours_its_object_and_nothing_else(colour_gap, preset):
    settings = Settings.preset(preset)
    before, after = (
        colorize(SOURCE, GREY, settings, hints=hints).image for hints in (None, layer(disc=BLUE))
    )
    assert colour_gap(after, np.full_like(after, BLUE))[DISC < 42].max() < 5
    # With the model a stroke also fills what is of the same cloth, as a second sleeve is.
    others = np.minimum(DISC, TWIN) if preset == "auto" else DISC
    assert colour_gap(after, before)[others > 49].max() < 2


@pytest.mark.parametrize("neutral", [(128, 128, 128), (255, 255, 255)])
def test_a_grey_or_white_stroke_takes_the_colour_away(neutral):
    chroma = np.hypot(*chroma_of(colorize(SOURCE, GREY, hints=layer(disc=neutral)).image))
    assert chroma[DISC < 42].max() < 2
    assert chroma[np.minimum(DISC, TWIN) > 49].min() > 10


def test_strokes_alone_colour_their_objects(colour_gap):
    image = colorize(None, GREY, Settings(), hints=layer(disc=BLUE, twin=RED)).image
    for inside, colour in [(DISC < 42, BLUE), (TWIN < 42, RED), (np.minimum(DISC, TWIN) > 49, 0)]:
        assert colour_gap(image, np.full_like(image, colour))[inside].mean() < 3


def test_true_dots_improve_on_a_poor_reference_nearly_as_if_it_were_not_there(psnr):
    source, truth = data.coffee()[:, :300], data.coffee()[:, 300:]
    dots = np.zeros((*truth.shape[:2], 4), np.uint8)
    for y, x in np.random.default_rng(0).integers(2, np.subtract(truth.shape[:2], 2), (50, 2)):
        dots[y - 2 : y + 3, x - 2 : x + 3] = *truth[y, x], 255
    plain, alone, both = (
        psnr(colorize(colours, grey_pixels(truth), hints=hints).image, truth)
        for colours, hints in [(source, None), (None, dots), (source, dots)]
    )
    assert both > max(plain + 2, alone - 1)


def test_the_smallest_photo_takes_its_stroke():
    image = colorize(None, np.uint8([[107, 107]]), hints=np.uint8([[(*BLUE, 255), (0, 0, 0, 0)]])).image
    assert np.abs(image - np.array(BLUE)).max() <= 1


def test_a_stroke_on_a_thin_thing_does_not_flood_the_field_behind_it(colour_gap):
    post = (abs(COLUMNS - 120) < 5) & (ROWS > 50)
    grey = np.uint8(np.where(post, 85, 110) + SHADING / 2)
    source = np.uint8(grey[..., None] * [0.9, 1.1, 0.7])
    stroke = np.zeros((*grey.shape, 4), np.uint8)
    stroke[70:120, 119:122] = *RED, 255
    before, after = (colorize(source, grey, hints=hints).image for hints in (None, stroke))
    assert colour_gap(after, np.full_like(after, RED))[60:, 118:123].mean() < 5
    assert colour_gap(after, before)[abs(COLUMNS - 120) > 12].max() < 2


@pytest.mark.parametrize("preset", ["auto", "balanced"])
@pytest.mark.parametrize("light", [0.3, 1])
def test_navy_comes_out_navy_on_a_dark_thing_and_on_a_lighter_one(colour_gap, preset, light):
    grey = np.uint8(np.where(DISC < 45, light * GREY, GREY))
    image = colorize(SOURCE, grey, Settings.preset(preset), hints=layer(disc=NAVY)).image
    assert colour_gap(image, np.full_like(image, NAVY))[DISC < 42].mean() < 3


@pytest.fixture(scope="module")
def astronaut():
    """The grey photo, its result with no reference, a stroke on the suit, and the result with that."""
    grey = grey_pixels(data.astronaut())
    stroke = Image.new("RGBA", (512, 512))
    ImageDraw.Draw(stroke).line([(90, 270), (115, 450), (200, 460)], (60, 160, 90, 255), 8)
    return grey, colorize(None, grey).image, stroke, colorize(None, grey, hints=stroke).image


def test_with_no_reference_strokes_mend_the_usual_colours_and_stay_on_their_object(astronaut, colour_gap):
    _, before, _, after = astronaut
    # The flag's stripes are as light as the shoulder that they meet.
    suit, face, flag = np.s_[300:420, 80:125], np.s_[100:150, 195:255], np.s_[150:235, :65]
    assert colour_gap(after, np.full_like(after, (60, 160, 90)))[suit].mean() < 8
    assert np.hypot(*chroma_of(after))[face].mean() > 10
    assert max(colour_gap(after, before)[part].mean() for part in (face, flag)) < 2


def test_a_stroke_on_the_result_does_what_it_does_on_a_layer(astronaut, colour_gap):
    grey, before, stroke, after = astronaut
    painted = Image.alpha_composite(Image.fromarray(before).convert("RGBA"), stroke).convert("RGB")
    assert colour_gap(colorize(None, grey, hints=painted).image, after).mean() < 0.3


@pytest.mark.parametrize("preset", ["auto", "balanced"])
def test_a_stroke_on_a_page_changes_only_its_own_print(colour_gap, preset):
    page = np.full((210, 570), 240, np.uint8)
    page[30:180, 30:270], page[30:180, 300:540] = GREY, GREY
    stroke = np.zeros((*page.shape, 4), np.uint8)
    stroke[30:180, 300:540] = layer(disc=BLUE)
    before, after = (colorize(SOURCE, page, Settings.preset(preset), hints=h).image for h in (None, stroke))
    assert colour_gap(after, np.full_like(after, BLUE))[30:180, 300:540][DISC < 42].mean() < 3
    assert colour_gap(after, before)[:, :300].max() < 2


def test_a_stroke_fills_a_garment_whose_colour_was_a_guess(request):
    """The suit comes out in several shades of blue, whose borders are no outlines."""
    samples = request.config.rootpath / "sample_images"
    files = [samples / name for name in ("hopper.jpg", "astronaut-grey.png", "astronaut-strokes.png")]
    red = chroma_of(colorize(*files[:2], hints=files[2]).image)[1]
    suit = chroma_of(data.astronaut())[1][250:480, 30:270] > 50
    assert (red[250:480, 30:270][suit] > 25).mean() > 0.85


def test_one_dot_fills_a_garment_and_leaves_the_face(astronaut, colour_gap):
    grey, before, _, _ = astronaut
    dot = Image.new("RGBA", (512, 512))
    ImageDraw.Draw(dot).ellipse((96, 356, 104, 364), (60, 160, 90, 255))
    after = colorize(None, grey, hints=dot).image
    suit = chroma_of(data.astronaut())[1] > 50
    suit[:230] = suit[:, 360:] = False  # the flag and the rocket
    assert (chroma_of(after)[1][suit] < -15).mean() > 0.8
    assert colour_gap(after, before)[90:170, 185:265].max() < 2
