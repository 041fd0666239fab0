"""Where the prints lie."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage
from skimage import data

from colorize.imageops import grey_pixels
from colorize.scene.prints import Frame, exact_angle, find_prints
from colorize.scene.prints.refine import refine_sides


def assert_found(page, covered, slack=0.02):
    """Each print has a frame, and they differ in no more than this share of its pixels."""
    frames, whole = find_prints(page), Frame.around(page.shape).box(page.shape)
    assert len(frames) == covered.max()
    for number in range(1, covered.max() + 1):
        true = covered == number
        assert min((frame.covers(whole) != true).sum() for frame in frames) <= slack * true.sum()


@pytest.mark.parametrize("tone", [0, 22, 128, 205, 238, 255])
@pytest.mark.parametrize("margin", [8, 60])
def test_a_border_of_any_tone_is_found_to_the_pixel(photos, mount, tone, margin):
    size = (240 + 2 * margin, 160 + 3 * margin)
    assert_found(*mount(size, tone, (photos["coffee"], margin, margin, 0)), slack=0)


@pytest.mark.parametrize("tone", [25, 205])
def test_each_print_of_a_page_is_found_askew_and_its_caption_is_not(photos, mount, tone):
    places = ((30, 25, 3), (330, 40, -5), (60, 250, 1.5))
    prints = ((photo, *place) for photo, place in zip(photos.values(), places, strict=False))
    assert_found(*mount((620, 460), tone, *prints, caption=(340, 300)))


def test_a_closer_look_corrects_the_angle(photos, mount):
    page, covered = mount((330, 250), 225, (photos["coffee"], 40, 40, 2))
    rows, columns = np.nonzero(covered)
    rough = Frame(columns.mean(), rows.mean(), 240, 160, np.radians(-4))
    assert np.degrees(refine_sides(page, rough, pixel=3).angle) == pytest.approx(-2, abs=0.5)  # a pixel


@pytest.mark.parametrize(("degrees", "error"), [(0, 0), (0, 0.3), (3.3, -0.4), (-11, 0.25)])
@pytest.mark.parametrize("name", ["coffee", "chelsea"])
def test_the_angle_for_a_split_is_right_to_half_a_pixel(photos, mount, name, degrees, error):
    page, covered = mount((700, 560), 235, (photos[name].resize((540, 360)), 40, 40, degrees))
    rows, columns = np.nonzero(covered)
    rough = Frame(columns.mean() + 0.5, rows.mean() + 0.5, 540, 360, np.radians(error - degrees))
    assert exact_angle(page, rough).angle == pytest.approx(np.radians(-degrees), abs=0.5 / 540)


def test_a_white_border_on_a_dark_page_is_paper_too(photos, mount):
    page, _ = mount((400, 300), 40, (ImageOps.expand(photos["coffee"], 15, "#f0f0f0"), 50, 40, 0))
    assert_found(page, mount((400, 300), 40, (photos["coffee"], 65, 55, 0))[1])


@pytest.mark.parametrize(("size", "tone", "x"), [((400, 330), 248, 0), ((340, 160), 8, 50)])
def test_a_smooth_print_in_a_scanners_corner_or_between_bars_is_found(photos, mount, size, tone, x):
    assert_found(*mount(size, tone, (photos["rocket"], x, 0, 0)))


@pytest.mark.parametrize("radius", [18, 85])
def test_round_corners_and_an_oval_mount_are_followed(photos, mount, radius):
    photo, shape = photos["astronaut"].copy(), Image.new("L", (170, 170))
    ImageDraw.Draw(shape).rounded_rectangle((0, 0, 169, 169), radius, fill=255)
    photo.putalpha(shape)
    assert_found(*mount((230, 240), 250, (photo, 30, 30, 0)), slack=0.03)


def test_a_block_of_text_is_no_print(photos, mount):
    page, covered = mount((520, 300), 240, (photos["coffee"], 30, 60, 0))
    page = Image.fromarray(page)
    ImageDraw.Draw(page).multiline_text((310, 60), "The harbour, seen from the inn\n" * 10, 40, font_size=12)
    assert_found(np.asarray(page), covered)


@pytest.mark.parametrize(("tone", "ink"), [(222, 40), (30, 230)])
def test_small_writing_under_a_large_print_is_no_print(photos, mount, tone, ink):
    page, covered = mount((1120, 940), tone, (photos["coffee"].resize((960, 640)), 80, 80, 0))
    page, line = (
        Image.fromarray(page),
        "The harbour, seen from the inn, on the day of the flood, in the year 1952\n",
    )
    ImageDraw.Draw(page).multiline_text((80, 750), 5 * line, ink, font_size=26)
    assert_found(np.asarray(page), covered)


def test_the_paper_inside_a_ruled_line_is_paper_too(photos, mount):
    page, covered = mount((600, 440), 225, (photos["coffee"].resize((480, 320)), 60, 60, 0))
    page = Image.fromarray(page)
    ImageDraw.Draw(page).rectangle((52, 52, 547, 387), outline=60, width=2)
    assert_found(np.asarray(page), covered)


def test_a_grainy_border_with_a_deckle_edge_on_a_smooth_lid_is_paper(photos, mount):
    page, covered = mount((330, 250), 140, (photos["coffee"], 45, 45, 0))
    y, x = np.indices(page.shape)
    inward = np.minimum(np.minimum(y, 249 - y) - np.sin(x / 2), np.minimum(x, 329 - x) - np.sin(y / 2))
    grainy = page + np.random.default_rng(1).normal(0, 5, page.shape)
    assert_found(np.uint8(np.where(inward < 5, 255, grainy).clip(0, 255)), covered)


def test_a_print_that_casts_a_soft_shadow_is_found(photos, mount):
    _, covered = mount((520, 420), 250, (photos["chelsea"], 60, 50, 0))
    shadow = ndimage.gaussian_filter(np.roll(covered, (4, 4), (0, 1)).astype(float), 4)
    page = np.uint8(250 - 125 * shadow)
    page[50:200, 60:285] = photos["chelsea"].convert("L")
    assert_found(page, covered, slack=0.2)  # the shadow goes with the print


@pytest.mark.parametrize(
    "name", ["astronaut", "brick", "camera", "clock", "coins", "hubble_deep_field", "moon", "page", "rocket"]
)
def test_a_sky_a_backdrop_or_a_wall_is_no_border(name):
    assert find_prints(grey_pixels(getattr(data, name)())) == []


def test_a_house_under_a_white_sky_is_no_print():
    scene = np.full((240, 320), 245, np.uint8)
    scene[90:, 80:240] = data.brick()[:150, :160]
    assert find_prints(scene) == []


def test_a_deep_scan_gives_the_same_frame(photos, mount):
    page, covered = mount((300, 220), 238, (photos["coffee"], 30, 30, 0))
    assert_found(page * np.uint16(257), covered, slack=0)


def cut_to_shape(photo):
    photo, shape = photo.copy(), Image.new("L", photo.size)
    corners = np.array([(0.3, 0), (0.7, 0.05), (0.75, 0.5), (1, 0.75), (0.8, 1), (0, 0.9), (0.2, 0.45)])
    ImageDraw.Draw(shape).polygon((corners * photo.size).ravel().tolist(), 255)
    photo.putalpha(shape)
    return photo


@pytest.mark.parametrize("tone", [20, 245])
def test_a_cut_out_and_a_print_far_askew_are_found_beside_another(photos, mount, tone):
    prints = (photos["coffee"], 30, 30, 0), (cut_to_shape(photos["chelsea"]), 340, 30, 0)
    assert_found(*mount((620, 560), tone, *prints, (photos["chelsea"], 150, 240, 33)), slack=0.1)


def test_a_cut_out_by_itself_counts_only_on_what_is_known_to_be_a_page(photos, mount):
    page, covered = mount((400, 300), 240, (cut_to_shape(photos["chelsea"]), 80, 70, 0))
    (frame,) = find_prints(page, is_page=True)
    assert (frame.covers(Frame.around(page.shape).box(page.shape)) != covered).sum() < 0.1 * covered.sum()
    assert find_prints(page) == []


@pytest.mark.parametrize("name", ["astronaut", "camera", "rocket", "page"])
def test_a_photo_that_is_said_to_be_a_page_is_not_cut_up(name):
    assert find_prints(grey_pixels(getattr(data, name)()), is_page=True) == []
