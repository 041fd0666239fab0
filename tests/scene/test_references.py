import logging

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import FileError, Settings, colorize
from colorize.imageops import chroma_of, grey_pixels

SMALL = Settings(working_size=200)
SKY = np.uint8(np.linspace((90, 140, 230), (160, 195, 240), 120)[:, None].repeat(400, axis=1))
GRASS = np.uint8(data.grass()[:120, :400, None] * [0.6, 1, 0.3])


@pytest.mark.parametrize("preset", ["balanced", "paper"])
def test_sky_and_grass_together_colour_what_neither_can_alone(colour_gap, preset):
    sources, truth = [SKY[:, :200], GRASS[:, :200]], np.vstack([SKY, GRASS[:50]])[:, 200:]
    sky, grass, both = (
        colour_gap(colorize(source, grey_pixels(truth), Settings.preset(preset)).image, truth)
        for source in (*sources, sources)
    )
    assert max(both[:120].mean(), both[120:].mean()) < 20
    assert min(sky[120:].mean(), grass[:120].mean()) > 40


def test_an_unrelated_photo_does_no_harm(psnr):
    source, truth = data.chelsea()[:, :230], data.chelsea()[:, 230:]
    alone, with_other = (
        colorize(each, grey_pixels(truth), SMALL).image for each in (source, [data.rocket(), source])
    )
    assert psnr(with_other, truth) > psnr(alone, truth) - 0.5


def test_a_folder_gives_its_most_fitting_photos_and_says_which(tmp_path, caplog):
    photos = {"a": data.rocket(), "b": SKY, "c": data.coffee()[:, :380], "d": GRASS, "grey": data.camera()}
    for name, pixels in photos.items():
        Image.fromarray(pixels).save(tmp_path / f"{name}.jpg")
    with caplog.at_level(logging.INFO, "colorize"):
        result = colorize(tmp_path, grey_pixels(data.coffee()[:, 220:]), SMALL.updated({"max_references": 2}))
    assert len(result.references) == 2
    assert f"of 4 references, these fit best: {tmp_path / 'c.jpg'}" in caplog.text
    assert "grey.jpg has no colour" in caplog.text


def test_a_folder_without_colour_photos_is_refused(tmp_path, cat):
    with pytest.raises(FileError, match="holds no colour photo"):
        colorize(tmp_path, cat[1])


@pytest.mark.parametrize("preset", ["balanced", "paper", "semantic"])
def test_what_transparency_hides_gives_no_colour(cat, preset):
    source, grey = cat
    shown = np.indices(source.shape[:2])[0] > 30
    cut_outs = [
        np.uint8(np.dstack([np.where(shown[..., None], source, x), 255 * shown])) for x in (0, [0, 0, 255])
    ]
    one, other = (colorize(each, grey, Settings.preset(preset)).image for each in cut_outs)
    assert np.array_equal(one, other)
    assert chroma_of(one)[0].max() < 5
