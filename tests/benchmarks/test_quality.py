"""The quality benchmark: its measures, and a whole run."""

import subprocess
import sys
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from skimage import data


@pytest.fixture
def load(request, monkeypatch):
    monkeypatch.syspath_prepend(request.config.rootpath / "benchmarks")
    return import_module


def stripes(*colours):
    return np.array([colours] * 4, np.uint8).repeat(2, axis=1)


def test_a_grey_result_scores_what_the_formulas_give(load):
    # Red's luminance is 76, whose L* is 32.32. Its own L* is 53.24, and its chroma 104.55.
    score = load("scores").score(stripes((76,) * 3, (0,) * 3), stripes((255, 0, 0), (0, 0, 0)))
    off_centre = ((53.24 + 32.32) / 2 - 50) ** 2
    lightness = (53.24 - 32.32) / (1 + 0.015 * off_centre / np.sqrt(20 + off_centre))
    chroma = 104.55 / (1 + 0.045 * 104.55 / 2)
    assert score.psnr == pytest.approx(10 * np.log10(255**2 / ((179**2 + 2 * 76**2) / 6)))
    assert score.ciede2000 == pytest.approx(np.hypot(lightness, chroma) / 2, abs=0.05)
    assert score.vividness == pytest.approx(0, abs=1e-3)


def test_only_colour_counts(load):
    truth = stripes((150, 90, 60), (70, 110, 160))
    score = load("scores").score(truth + 40, truth)
    assert score.psnr > 54  # the luminance is rounded, by half a level at most
    assert score.vividness == pytest.approx(1, abs=0.01)


def test_half_the_colour_is_half_as_vivid(load):
    truth, paler = stripes((148, 120, 108), (108, 136, 148)), stripes((138, 124, 118), (118, 132, 138))
    assert load("scores").score(paler, truth).vividness == pytest.approx(0.5, abs=0.02)


def test_peak_memory_is_the_commands_and_not_the_benchmarks(load):
    ballast = np.ones(200_000_000, np.uint8)
    cost = load("stopwatch").best_of(1, [sys.executable, "-c", "b'x' * 80_000_000"])
    assert 80 < cost.megabytes < ballast.nbytes / 1e6


def test_the_stopwatch_takes_the_quickest_of_its_runs(load, monkeypatch):
    stopwatch, said = load("stopwatch"), iter(["3 10", "2 30", "4 20"])
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(returncode=0, stdout=next(said)))
    assert stopwatch.best_of(3, ["any"]) == (2, 30)


def test_a_run_scores_a_preset_and_goes_on_without_a_peer(load, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "gmic", None)
    for name, photo in {"cup": data.coffee(), "cat": data.chelsea()}.items():
        (tmp_path / "pairs" / name).mkdir(parents=True)
        Image.fromarray(photo[::5, :-40:5]).save(f"pairs/{name}/reference.jpg")
        Image.fromarray(photo[::5, 40::5]).save(f"pairs/{name}/truth.png")
    line = "pairs --methods left-grey gmic auto --runs 1 --sheet sheet.png"
    quality, stopwatch = load("quality"), load("stopwatch")
    monkeypatch.setattr(quality, "best_of", lambda *given: stopwatch.best_of(*given)._replace(seconds=15))
    quality.main(line.split())

    rows = {words[0]: words[1:] for words in map(str.split, capsys.readouterr().out.splitlines()) if words}
    psnr, _, _, seconds = map(float, rows["auto"])
    assert psnr > float(rows["left-grey"][0]) + 6
    assert seconds == 15 / 2  # one command does both pairs
    assert "not installed" in " ".join(rows["gmic"])
    assert Image.open("out/quality.png").format == Image.open("sheet.png").format == "PNG"


def test_half_a_pair_is_refused_by_name(load, tmp_path):
    (tmp_path / "lonely").mkdir()
    Image.fromarray(data.coffee()).save(tmp_path / "lonely/reference.jpg")
    with pytest.raises(SystemExit, match="lonely has 0 images called truth"):
        load("quality").main([str(tmp_path)])


def test_a_scan_is_scored_where_its_photo_lies(load):
    """A result that is the truth, put where the photo is, has no error on any kind of scan."""
    scans, truth = load("scans"), data.coffee()[::4, ::4]
    for name, make in scans.KINDS.items():
        scan = make(truth, truth)
        perfect = np.dstack([scan.target] * 3)
        place = perfect[scan.box]
        place[:] = Image.fromarray(scan.truth).resize(place.shape[1::-1], Image.Resampling.NEAREST)
        error, stain = scans.measure(perfect, scan)
        assert error < 0.3 and stain < 0.01, name
    mounted = scans.KINDS["album-page"](truth, truth)
    error, stain = scans.measure(np.full((*mounted.target.shape, 3), (100, 100, 200), np.uint8), mounted)
    assert error > 20 and stain == pytest.approx(np.hypot(43.6, 10.0), abs=0.1)
