import numpy as np
import pytest
from PIL import Image

from colorize import FileError, References, Settings, SettingsError, colorize
from colorize.imageops import chroma_of, luminance_of
from colorize.settings import CRITERIA, PRESETS

SMALL = Settings(working_size=80)


def small(preset):
    return Settings.preset(preset, **({} if preset == "paper" else {"working_size": 80}))


@pytest.mark.parametrize("preset", ["balanced", "paper"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_luminance_is_kept_under_vivid_colours_from_black_to_white(preset, dtype):
    vivid = np.uint8(255 * np.random.default_rng(0).integers(2, size=(4, 4, 3))).repeat(9, 0).repeat(9, 1)
    ramp = np.linspace(0, np.iinfo(dtype).max, 120 * 130).reshape(120, 130).astype(dtype)
    image = colorize(vivid, ramp, small(preset).updated({"saturation": 3})).image
    assert (image.shape, image.dtype) == ((120, 130, 3), dtype)
    assert np.abs(image @ [0.299, 0.587, 0.114] - ramp).max() < 0.52
    assert np.abs(chroma_of(image)).max() > 30


@pytest.mark.parametrize("preset", PRESETS)
def test_the_pixels_do_not_depend_on_the_threads(cat, preset):
    one, three = (colorize(*cat, small(preset).updated({"threads": count})).image for count in (1, 3))
    assert np.array_equal(one, three)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", ["balanced", "paper"])
@pytest.mark.parametrize("source", [(1, 1), (3, 200), (31, 17)])
@pytest.mark.parametrize("target", [(1, 1), (1, 50), (32, 1024), (45, 33)])
def test_a_flat_image_of_any_shape_takes_a_flat_sources_hue(preset, source, target):
    result = colorize(
        np.full((*source, 3), (160, 110, 90), np.uint8), np.full(target, 123, np.uint8), small(preset)
    )
    assert np.isfinite([record.energy for record in result.history]).all()
    red, green, blue = np.moveaxis(result.image, -1, 0)
    assert red.shape == target
    assert np.all((red > green) & (green > blue))


@pytest.mark.parametrize("criteria", [*([name] for name in CRITERIA), ["ssd-5", "texture"]])
def test_any_list_of_criteria_takes_the_reference_s_colours_at_an_odd_size(cat, criteria):
    settings = Settings(criteria=criteria, working_size=0, align=False, follow=1)
    ginger, blue = (colorize(reference, cat[1], settings) for reference in (cat[0], cat[0][..., ::-1]))
    assert chroma_of(ginger.image)[1].mean() > 5
    assert chroma_of(blue.image)[1].mean() < -5
    if criteria != ["semantic"]:  # which is the model, and has no search of its own
        assert [name for name in ginger.candidates.names if name in CRITERIA] == criteria


def test_the_semantic_criterion_alone_knows_a_cat_s_colour(cat):
    result = colorize(None, cat[1], Settings(criteria=["semantic"], working_size=0))
    blue, red = chroma_of(result.image).mean(axis=(1, 2))
    assert blue < -2 and red > 3


def test_arrays_images_paths_and_prepared_references_agree(cat, tmp_path):
    images = [Image.fromarray(pixels) for pixels in cat]
    paths = tmp_path / "source.png", str(tmp_path / "target.png")
    for image, path in zip(images, paths, strict=True):
        image.save(path)
    expected = colorize(*cat, SMALL).image
    for pair in (images, paths, (References(cat[0], SMALL), cat[1])):
        assert np.array_equal(colorize(*pair, SMALL).image, expected)


def test_saturation_scales_the_chrominance(cat):
    none, half, whole = (
        chroma_of(colorize(*cat, SMALL.updated({"saturation": x})).image) for x in (0, 0.5, 1)
    )
    assert np.abs(none).max() < 0.01
    assert np.abs(half - whole / 2).mean() < 0.5


def test_only_restoration_changes_the_luminance(cat):
    source, clean = cat
    grainy = np.uint8(np.clip(clean + np.random.default_rng(0).normal(0, 15, clean.shape), 0, 255))
    kept, restored = (luminance_of(colorize(source, grainy, Settings(denoise=x)).image) for x in (0, 8))
    assert np.abs(kept - grainy).max() < 0.51
    assert np.std(restored - clean) < 0.75 * np.std(kept - clean)


def test_progress_and_history_name_the_stages_in_order(cat):
    stages = []
    result = colorize(*cat, SMALL, on_progress=lambda stage, done, total: stages.append(stage))
    assert list(dict.fromkeys(stages)) == ["matching", "primal-dual", "inertial-asap"]
    assert result.history[-1].energy < result.history[0].energy


def test_there_must_be_colours_to_give(cat):
    source, grey = cat
    for colourless in (grey, np.dstack([grey] * 3)):
        with pytest.raises(FileError, match="reference comes first"):
            colorize(colourless, source)
    with pytest.raises(FileError, match="transparent"):
        colorize(np.dstack([source, 0 * source[..., 0]]), grey)
    with pytest.raises(SettingsError, match="no colours to give"):
        colorize(None, grey, SMALL)
