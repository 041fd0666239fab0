"""`analyse`, `solve` and `render`, each by itself."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import References, Settings, SettingsError, colorize
from colorize.edits.document import Edit, Edits
from colorize.edits.masks import encode_mask
from colorize.imageops import chroma_of, grey_pixels
from colorize.model.backbone import Backbone
from colorize.pipeline import analyse, render, solve
from patchmatch import field

AUTO = Settings.preset("auto", working_size=96)


@pytest.fixture(scope="module")
def analysis(cat):
    return analyse(*cat, AUTO)


@pytest.fixture
def looks(monkeypatch):
    """The list that grows by one whenever the backbone runs."""
    calls, run = [], Backbone.__call__
    monkeypatch.setattr(Backbone, "__call__", lambda *given: calls.append(1) or run(*given))
    return calls


@pytest.mark.parametrize("changes", [{"follow": 0}, {"follow": 1}, {"saturation": 1.5}, {"lambda": 0.002}])
def test_solving_again_gives_the_pixels_of_a_fresh_run_and_leaves_the_analysis_alone(analysis, cat, changes):
    before = render(analysis, solve(analysis)).image
    changed = render(analysis, solve(analysis, AUTO.updated(changes))).image
    assert np.array_equal(changed, colorize(*cat, AUTO.updated(changes)).image)
    assert not np.array_equal(changed, before)
    assert np.array_equal(render(analysis, solve(analysis)).image, before)


def test_a_correction_runs_neither_the_backbone_nor_patchmatch(analysis, cat, looks, monkeypatch):
    monkeypatch.setattr(field, "Field", None)  # which every search returns
    cover = np.zeros(cat[1].shape, bool)
    cover[30:40, 20:35] = 1
    green = Edits((Edit(colour="#5da642", mask=encode_mask(cover)),))
    image = render(analysis, solve(analysis, AUTO, green)).image
    assert chroma_of(image)[:, 35, 27] == pytest.approx([-30, -30], abs=8)
    assert looks == []


def test_a_setting_that_the_analysis_depends_on_is_refused_by_name(analysis):
    with pytest.raises(SettingsError, match="seed, negative needs a new analysis"):
        solve(analysis, replace(AUTO, seed=1, negative=True))


def test_an_analysis_is_a_plain_value_that_another_process_could_solve(analysis, looks):
    copy = pickle.loads(pickle.dumps(analysis))
    assert np.array_equal(solve(copy).chroma, solve(analysis).chroma)
    assert looks == []


def test_prepared_references_keep_their_features(cat, looks):
    references, settings = References(cat[0], AUTO), replace(AUTO, scanned=False)
    for _ in range(3):
        analyse(references, cat[1], settings)
    assert len(looks) == 1 + 3


@pytest.mark.parametrize("border", [0, 40])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_preview_is_the_full_picture_reduced(psnr, border, dtype):
    step = np.iinfo(dtype).max // 255
    page = np.pad(grey_pixels(data.coffee()[::2, ::2]), border, constant_values=250).astype(dtype) * step
    analysis = analyse(None, page, AUTO)
    assert (analysis.prints[0].scene.place is not None) == bool(border)
    solution = solve(analysis)
    full, preview = render(analysis, solution).image, render(analysis, solution, 150).image
    assert (preview.shape[1], preview.dtype) == (150, dtype)
    reduced = Image.fromarray(np.uint8(full // step)).resize(preview.shape[1::-1], Image.Resampling.HAMMING)
    assert psnr(preview / step, np.asarray(reduced)) > 28
    assert np.abs(chroma_of(preview) - chroma_of(np.asarray(reduced))).mean() < 1
    assert np.array_equal(render(analysis, solution, 5000).image, full)
