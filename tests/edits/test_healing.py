import numpy as np
import pytest
from PIL import Image

from colorize import Settings, SettingsError, colorize
from colorize.imageops import luminance_of

CLEAN = np.uint8(np.random.default_rng(0).normal(90, 2, (80, 120)) + np.arange(120) / 3)
ACROSS = {"along": [[0.1, 0.5], [0.9, 0.5]], "radius": 0.03}


@pytest.fixture
def scratched():
    pixels = CLEAN.copy()
    pixels[39:41, 20:100] = 255
    return pixels


def healed(pixels, *strokes, **changes):
    edits = {"version": 1, "healing": strokes}
    return luminance_of(colorize(None, pixels, Settings.preset("auto", **changes), edits=edits).image)


def test_a_stroke_mends_what_it_covers_and_nothing_else(scratched):
    error = np.abs(healed(scratched, ACROSS) - CLEAN)
    assert error[39:41].max() < 15
    assert np.delete(error, np.s_[35:45], axis=0).max() <= 1


@pytest.mark.parametrize("by_hand", [True, False])
def test_the_eraser_brings_back_what_the_brush_or_the_repair_took(scratched, by_hand, tmp_path):
    Image.fromarray(scratched == 255).save(tmp_path / "mask.png")
    erase = {"along": [[0.25, 0.5]], "radius": 0.05, "erase": True}
    result = (
        healed(scratched, ACROSS, erase)
        if by_hand
        else healed(scratched, erase, repair_mask=tmp_path / "mask.png")
    )
    assert result[37:43, 27:33] == pytest.approx(scratched[37:43, 27:33], abs=1)
    assert result[39:41, 50:100].max() < 150


def test_a_stroke_over_everything_is_refused(scratched):
    with pytest.raises(SettingsError, match="covers the whole photo"):
        healed(scratched, ACROSS | {"radius": 1})
