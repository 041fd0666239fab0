import dataclasses
import io
import sys

import numpy as np
import pytest
from PIL import Image

from colorize import FileError, Result, Settings
from colorize.candidate_set import Candidates
from colorize.errors import MissingExtraError
from colorize.imagefile import Photo
from colorize.report import thumbnail, thumbnail_of_file, write_report
from colorize.report.figures import draw_panels
from colorize.result import Print
from colorize.scene import Reference, Scene
from colorize.selection import Record, Selection, Stop

MARKUP = """<img src=x onerror="document.title='ran'"> & $x^$ {{ 7*7 }} 写真"""
ORANGE = (200, 100, 40)


@pytest.fixture
def result():
    """An orange picture. On its left quarter the first candidate wins, and there is no confidence."""
    left = np.tile(np.arange(32) < 8, (24, 1)).astype(np.float32)
    chroma = np.zeros((2, 2, 24, 32), np.float32)
    chroma[0, 0], chroma[1, 1] = 40, 40
    history = tuple(
        Record(stage, step, 3 / (step + 1), 2 / (step + 1), 1 / (step + 1), step / 100)
        for stage, step in (
            ("primal-dual", 0),
            ("primal-dual", 50),
            ("inertial-asap", 50),
            ("inertial-asap", 80),
        )
    )
    stops = (Stop("primal-dual", 50, False), Stop("inertial-asap", 30, True))
    photo = Photo(np.full((240, 320, 3), ORANGE, np.uint8), name=f"/private/{MARKUP}.png")
    candidates = Candidates(("patches", MARKUP), chroma, np.zeros_like(chroma[0]), 1 - 0.99 * left)
    selection = Selection(chroma[0], np.stack([left, 1 - left]), history, stops)
    return Result(
        photo=photo,
        settings=Settings(model_folder="/private/model"),
        prints=(Print(Scene(photo, left, (Reference(photo),)), candidates, selection),),
        timings={"matching": 0.25, "selecting": 0.5},
        inputs=(),
    )


@pytest.fixture
def tab(browser, result, tmp_path):
    write_report(tmp_path / "report.html", result)
    browser.open(tmp_path / "report.html")
    return browser


def decoded(jpeg):
    return np.asarray(Image.open(io.BytesIO(jpeg))).astype(int)


def test_the_page_shows_everything_and_needs_no_other_file(tab):
    assert tab.each("img", "e.naturalWidth > 0") == [True] * 9
    assert tab.each("#candidates .figure") == ["won 25%", "won 75%"]
    text = tab.value("document.body.innerText")
    for fact in ("320 × 240", "mean confidence 75%", "inertial-asap converged after 30", "lambda", "0.25 s"):
        assert fact in text
    assert tab.troubles() == []


def test_dragging_the_slider_uncovers_the_colours(tab):
    box = tab.page.locator("#slider").bounding_box()
    left, width, y = box["x"], box["width"], box["y"] + 40

    def grey_share():
        row = tab.screenshot()[int(y), int(left) + 1 : int(left + width) - 1]
        return np.mean(np.ptp(row, axis=1) < 8)

    assert grey_share() == pytest.approx(0.5, abs=0.02)
    mouse = tab.page.mouse
    mouse.move(left + 0.5 * width, y)
    mouse.down()
    mouse.move(left + 0.2 * width, y)
    mouse.up()
    assert grey_share() == pytest.approx(0.2, abs=0.02)
    tab.page.keyboard.press("End")
    assert grey_share() > 0.98


def test_names_stay_text_and_folders_stay_private(tab, tmp_path):
    assert tab.each("h1") == tab.each("#references .name") == [f"{MARKUP}.png"]
    assert tab.each("#candidates .name")[1] == MARKUP
    assert tab.value("document.title") == f"{MARKUP}.png · colorize"
    assert b"/private" not in (tmp_path / "report.html").read_bytes()


def test_the_page_fits_a_phone(tab):
    tab.page.set_viewport_size({"width": 360, "height": 700})
    assert tab.value("document.documentElement.scrollWidth") <= 360


def test_a_page_s_errors_and_requests_are_noticed(browser, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='lost.png'><script>throw new Error('broken')</script>")
    browser.open(tmp_path / "bad.html")
    assert {"broken", (tmp_path / "lost.png").as_uri()} <= set(browser.troubles())


def test_the_pictures_tell_the_truth(result):
    panels = draw_panels(result)
    assert np.abs(decoded(panels.before) - np.dot(ORANGE, (0.299, 0.587, 0.114))).max() <= 1
    for candidate, column in zip(panels.candidates, (40, 200), strict=True):
        assert np.abs(decoded(panels.winners)[100, column] - candidate.colour).max() < 12
    # Red where there is no confidence, and blue where there is; then one blue candidate and one red.
    assert decoded(panels.confidence)[100, [40, 200]].argmax(axis=1).tolist() == [0, 2]
    assert [decoded(candidate.picture)[100, 100].argmax() for candidate in panels.candidates] == [2, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1, 1), (2, 9000)])
def test_a_deep_flat_picture_with_alpha_and_no_reference_has_a_report(result, tmp_path, shape):
    photo = Photo(np.zeros((*shape, 3), np.uint16), np.zeros(shape, np.uint16), "caf\udce9.png")
    selection = dataclasses.replace(result.selection, history=(Record("palm", 0, 0, 0, 0, 0),))
    alone = Print(dataclasses.replace(result.scene, references=()), result.candidates, selection)
    write_report(tmp_path / "a.html", dataclasses.replace(result, photo=photo, prints=(alone,)))
    assert "None was given" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_report_never_replaces_an_input(result, tmp_path):
    result.save(path := tmp_path / "a.png")
    with pytest.raises(FileError, match="never overwritten"):
        write_report(path, dataclasses.replace(result, inputs=(path,)))


def test_without_the_extra_there_are_thumbnails_but_no_page(result, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    result.save(tmp_path / "a.tif")
    assert thumbnail(result) == thumbnail_of_file(tmp_path / "a.tif")
    assert decoded(thumbnail(result)).shape == (180, 240, 3)
    with pytest.raises(MissingExtraError, match=r"\[report\]"):
        write_report(tmp_path / "a.html", result)
