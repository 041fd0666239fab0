from pathlib import Path

import pytest
from PIL import Image
from skimage.data import astronaut

from colorize.report import GalleryEntry, thumbnail_of_file, write_gallery

MARKUP = """</title><script>document.title = "ran"</script> ' & 写真"""


@pytest.fixture
def show(browser, tmp_path):
    def gallery(entries):
        write_gallery(tmp_path / "pages" / "gallery.html", entries)
        browser.open(tmp_path / "pages" / "gallery.html")
        return browser

    return gallery


def test_failures_come_first_and_then_the_least_confident(show):
    tab = show(
        [
            GalleryEntry("earlier", Path("a"), "skipped"),
            GalleryEntry("sure", Path("b"), "done", confidence=0.9),
            GalleryEntry("broken", Path("c"), "failed", error="It is cut short."),
            GalleryEntry("lost", Path("d"), "done", confidence=0.0),
        ]
    )
    assert tab.each(".name") == ["broken", "lost", "sure", "earlier"]
    assert tab.each("header p") == ["2 done · 1 skipped · 1 failed"]
    assert tab.troubles() == []


@pytest.mark.parametrize("name", ['a "b" #1?%20 写真.png', "javascript:alert(1)"])
def test_text_stays_text_and_links_lead_to_the_outputs(show, tmp_path, name):
    outputs = [tmp_path / "pages" / name, tmp_path / "out" / name]
    entries = [GalleryEntry(MARKUP, output, "done") for output in outputs]
    tab = show([*entries, GalleryEntry(MARKUP, Path("a"), "failed", error=MARKUP)])
    assert tab.each(".name, td") == [MARKUP] * 4
    assert tab.each("a", "decodeURIComponent(e.href)") == [f"file://{output}" for output in outputs]


def test_a_thousand_photos_make_a_light_page_that_can_be_searched(show, tmp_path):
    Image.fromarray(astronaut()[:340]).save(tmp_path / "a.jpg")
    picture = thumbnail_of_file(tmp_path / "a.jpg")
    statuses = ["failed"] + ["done"] * 99
    tab = show(
        GalleryEntry(f"Scan {n:03}", Path("a"), statuses[n % 100], None, n / 1e3, picture)
        for n in range(1000)
    )
    assert (tmp_path / "pages" / "gallery.html").stat().st_size < 20e6
    assert tab.each("output") == ["1,000 shown"]

    tab.page.locator("nav input").fill("scan 70")
    visible = "e.checkVisibility() ? e.querySelector('.name').textContent : ''"
    assert list(filter(None, tab.each("[data-status]", visible))) == [f"Scan {n}" for n in range(700, 710)]
    tab.page.locator("select").select_option("failed")
    assert list(filter(None, tab.each("[data-status]", visible))) == ["Scan 700"]
    assert tab.troubles() == []
