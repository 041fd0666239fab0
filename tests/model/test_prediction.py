"""What the default must get right, with the real backbone and the shipped weights."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import References, Settings, colorize
from colorize.imageops import chroma_of, grey_pixels, luminance_of, to_rgb
from colorize.pipeline import analyse, render, solve

ASTRONAUT = data.astronaut()
GREY = grey_pixels(ASTRONAUT)
FACE, SUIT = np.s_[100:150, 195:255], np.s_[300:420, 60:130]


def colour(pixels, box):
    return complex(*chroma_of(pixels[box]).mean(axis=(1, 2)))


def solved(analysis, **changes):
    return render(analysis, solve(analysis, replace(analysis.settings, **changes))).image


@pytest.fixture(scope="module")
def analysis():
    return analyse(None, GREY)


@pytest.fixture(scope="module")
def alone(analysis):
    return render(analysis, solve(analysis))


@pytest.mark.parametrize("source", ["none", "a portrait", "a lawn", "a rocket at dusk"])
def test_a_face_has_the_colour_of_skin_whatever_the_reference_shows(request, alone, source):
    sources = {
        "a portrait": request.config.rootpath / "sample_images/hopper.jpg",
        "a lawn": np.uint8(data.grass()[..., None] * [0.6, 1, 0.3]),
        "a rocket at dusk": data.rocket(),
    }
    image = (colorize(sources[source], GREY) if source in sources else alone).image
    ratio = colour(image, FACE) / colour(ASTRONAUT, FACE)
    assert abs(np.angle(ratio, deg=True)) < 20
    assert 0.6 < abs(ratio) < 2


def test_with_no_reference_the_colours_keep_their_quality(psnr):
    truths = data.chelsea(), data.coffee(), data.stereo_motorcycle()[1]
    gains = [
        psnr(colorize(None, grey).image, truth) - psnr(grey[..., None], truth)
        for truth, grey in zip(truths, map(grey_pixels, truths), strict=True)
    ]
    assert np.mean(gains) > 2.5


def test_follow_goes_from_the_usual_colours_to_the_references(alone):
    """Another view of the astronaut, in a blue suit."""
    chroma = chroma_of(ASTRONAUT)
    blue = to_rgb(luminance_of(ASTRONAUT), np.where(chroma[1] > 45, -chroma, chroma))[:, ::-1]
    analysis = analyse(blue, GREY, Settings.preset("auto", align=False))
    assert np.array_equal(solved(analysis, follow=0), alone.image)
    images = [solved(analysis, follow=follow, bold=0) for follow in (0, 0.1, 1)]
    gaps = [abs(colour(image, SUIT) - colour(blue[:, ::-1], SUIT)) for image in images]
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 0.25 * gaps[0]


def test_bold_and_variant_change_the_clothes_and_leave_the_skin(analysis):
    cautious = solved(analysis, bold=0)
    variants = [solved(analysis, bold=1, variant=variant) for variant in range(4)]
    assert np.array_equal(solved(analysis, bold=0, variant=3), cautious)
    assert max(abs(colour(each, FACE) - colour(cautious, FACE)) for each in variants) < 1
    assert abs(colour(variants[0], SUIT) - colour(cautious, SUIT)) > 5
    assert max(abs(colour(each, SUIT) - colour(variants[0], SUIT)) for each in variants) > 10


def test_it_is_surer_of_skin_than_of_clothes(alone):
    confidence = np.asarray(Image.fromarray(alone.confidence).resize(GREY.shape))
    assert confidence[FACE].mean() > 1.5 * confidence[SUIT].mean()


def test_the_solver_ends_within_five_percent_of_its_converged_energy(alone):
    long = colorize(None, GREY, Settings.preset("auto", warm_iterations=1000, iterations=300))
    assert alone.history[-1].energy < 1.05 * long.history[-1].energy


def test_a_folder_is_ranked_by_what_its_photos_show(request, tmp_path):
    photos = {"cat": data.chelsea(), "cup": data.coffee(), "rocket": data.rocket()}
    for name, photo in photos.items():
        Image.fromarray(photo).save(tmp_path / f"{name}.png")
    Image.open(request.config.rootpath / "sample_images/hopper.jpg").save(tmp_path / "portrait.png")
    (chosen,) = colorize(tmp_path, GREY, Settings.preset("auto", max_references=1)).references
    assert chosen.name.endswith("portrait.png")


@pytest.mark.parametrize("criteria", [["semantic"], ["ssd-5", "regions", "semantic"]])
def test_the_gate_takes_any_criteria_and_several_references(cat, criteria):
    settings = Settings.preset("auto", criteria=criteria)
    red, _, blue = colorize([data.rocket()[::4, ::4], cat[0]], cat[1], settings).image.mean(axis=(0, 1))
    assert red > blue + 25  # a ginger cat


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (300, 1), (17, 17)])
def test_a_flat_photo_of_any_shape_gets_finite_colours(cat, shape):
    for source in (None, cat[0]):
        result = colorize(source, np.full(shape, 90, np.uint8))
        assert np.isfinite(result.selection.chroma).all()
        assert np.abs(luminance_of(result.image) - 90).max() <= 1


def test_what_a_frame_of_the_same_shot_does_not_show_takes_no_colour_from_it():
    """The astronaut's head comes into view before a green wall."""
    empty = np.uint8(data.brick()[:256, :256, None] * [0.4, 1, 0.5])
    entered = grey_pixels(empty)
    entered[70:230, 60:190] = GREY[20:180, 160:290]
    references = References(empty, Settings.preset("semantic"))
    references.named = [replace(references.named[0], same_shot=True)]
    image = colorize(references, entered).image
    assert abs(np.angle(colour(image, np.s_[150:200, 95:155]) / colour(ASTRONAUT, FACE), deg=True)) < 45
    assert abs(colour(image, np.s_[:50]) - colour(empty, np.s_[:50])) < 3
