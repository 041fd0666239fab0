"""What people do on the page, in a real browser."""

import base64
import errno
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import ColorizeError, colorize
from colorize.editor import background

SUIT, FACE, HAIR, SHUTTLE = (0.17, 0.62), (0.44, 0.25), (0.45, 0.07), (0.82, 0.25)


def is_blue(colour):
    return colour[2] > colour[0] + 25


@pytest.fixture
def no_segmenter(monkeypatch):
    """As offline. It spares a test that is not about outlines a second of work."""

    def fail(*_):
        raise ColorizeError("it is not on this computer.")

    monkeypatch.setattr(background, "load_segmenter", fail)


@pytest.fixture
def opened(serve, album, editor, no_segmenter):
    client = serve(album)
    editor.open(client.address)
    editor.messages.get_by_label("Dismiss").click()
    return client


def paint(editor, place=SUIT, colour="blue"):
    editor.click(*place)
    editor.press(colour)
    editor.settle()


def test_click_colour_export_and_a_kill_of_the_command(album, editor, tmp_path):
    def start():
        program = "import sys; from colorize_cli.main import main; sys.exit(main())"
        return subprocess.Popen(
            [sys.executable, "-c", program, "edit", album, "--no-browser"], stdout=subprocess.PIPE, text=True
        )

    original, out = (album / "astronaut.png").read_bytes(), album / "colorized"
    with start() as server:
        try:
            editor.open(server.stdout.readline(), segmenter=True)
            editor.expect(editor.page.locator("footer")).to_contain_text(str(out))
            face = editor.colour_at(*FACE)
            paint(editor)
            assert is_blue(editor.colour_at(*SUIT))
            assert editor.colour_at(*FACE) == pytest.approx(face, abs=3)
            editor.page.get_by_label("Lightness").fill("-20")
            editor.press("Export")
            editor.expect(editor.messages).to_contain_text("Exported astronaut.png")
            editor.expect(editor.page.get_by_label("astronaut.png, exported")).to_be_visible()
            assert editor.tab.errors == []
            assert {request.split("/")[2] for request in editor.tab.requests} == {
                editor.page.url.split("/")[2]
            }
        finally:
            server.kill()
    editor.expect(editor.messages).to_contain_text("colorize has stopped")
    from_file = colorize(None, album / "astronaut.png", edits=out / "astronaut.edits.json")
    assert np.array_equal(Image.open(out / "astronaut.png"), from_file.image)
    with start() as server:
        try:
            editor.open(server.stdout.readline())
            editor.expect(editor.edits).to_have_text(["bluelightness −20"])
            assert is_blue(editor.colour_at(*SUIT))
        finally:
            server.kill()
    assert (album / "astronaut.png").read_bytes() == original


def test_the_selection_is_shaped_by_clicks_and_brushes_and_each_step_can_be_undone(serve, album, editor):
    editor.open(serve(album).address, segmenter=True)
    editor.click(*HAIR)
    assert (editor.selects(*HAIR), editor.selects(*FACE), editor.selects(*SUIT)) == (True, False, False)
    editor.press("Add")
    editor.click(*SHUTTLE)
    assert editor.selects(*SHUTTLE)
    editor.press("Take away")
    editor.click(*SHUTTLE)
    assert (editor.selects(*HAIR), editor.selects(*SHUTTLE)) == (True, False)
    for _ in range(3):  # through the head to the whole person
        editor.press("Larger")
    assert editor.selects(*FACE)
    for _ in range(3):
        if editor.selects(*FACE):
            editor.press("Smaller")
    assert (editor.selects(*HAIR), editor.selects(*FACE)) == (True, False)
    editor.press("Brush")
    editor.drag((0.1, 0.9), (0.9, 0.9))
    editor.press("Eraser")
    editor.drag((0.5, 0.8), (0.5, 0.99))
    assert (editor.selects(0.3, 0.9), editor.selects(0.5, 0.9)) == (True, False)
    editor.press("Undo")
    assert editor.selects(0.5, 0.9)
    editor.press("Redo")
    assert not editor.selects(0.5, 0.9)


def test_the_keyboard_alone_selects_colours_changes_and_deletes(opened, editor, tmp_path):
    keys = editor.page.keyboard
    for key in ["Escape", *["Shift+ArrowLeft"] * 6, *["Shift+ArrowDown"] * 2, "Enter"]:
        keys.press(key)
    editor.settle()
    keys.press("t")
    keys.type("field gray?\n")
    editor.expect(editor.page.locator("#colour-error")).to_contain_text('Did you mean "field grey"')
    keys.press("Control+a")
    keys.type("Steel Blue\n")
    editor.expect(editor.edits).to_have_text(["steel blue"])
    for key in ("Tab", "Tab", "ArrowLeft"):
        keys.press(key)
    editor.expect(editor.edits).to_have_text(["steel blue95%"])
    keys.press("Delete")
    editor.expect(editor.edits).to_have_count(0)
    keys.press("Control+z")
    editor.saved()
    (edit,) = json.loads((tmp_path / "out/astronaut.edits.json").read_text())["edits"]
    assert (edit["colour"], edit["strength"]) == ("steel blue", 0.95)
    assert is_blue(editor.colour_at(*edit["at"][0]))


def test_zooming_shows_the_full_size_and_comparing_shows_the_original(serve, album, editor, no_segmenter):
    Image.open(album / "astronaut.png").resize((1600, 1600)).save(album / "astronaut.png")
    editor.open(serve(album).address)
    editor.page.keyboard.press("1")
    detail = editor.page.locator("#result-detail")
    editor.expect(detail).to_be_visible()
    assert detail.evaluate("c => c.width") == pytest.approx(detail.bounding_box()["width"], abs=1)
    before = editor.spot(0, 0)
    editor.drag((0.5, 0.5), (0.55, 0.5))
    assert editor.spot(0, 0) == pytest.approx((before[0] + 80, before[1]), abs=1)
    editor.page.keyboard.press("0")
    editor.press("Compare")
    screen = editor.tab.screenshot().astype(int)
    spread = [np.ptp(screen[int(y), int(x)]) for x, y in (editor.spot(0.42, 0.25), editor.spot(0.52, 0.25))]
    assert spread[0] <= 1 < 15 < spread[1]


def test_photos_and_a_reference_are_dropped_in_and_the_eyedropper_reads_it(
    serve, album, editor, tmp_path, no_segmenter
):
    def drop(file, zone):
        script = """(zone, [name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
            zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }"""
        editor.page.locator(zone).evaluate(script, [file.name, base64.b64encode(file.read_bytes()).decode()])

    editor.page.goto(serve(None).address)
    editor.expect(editor.page.get_by_text("Drop old photos here")).to_be_visible()
    drop(album / "astronaut.png", "#drop-photos")
    editor.wait_for("astronaut.png")
    Image.new("RGB", (64, 64), "#2050c0").save(tmp_path / "blue.tif")
    drop(tmp_path / "blue.tif", "#drop-reference")
    editor.page.get_by_label("Follow the reference").fill("1")
    assert is_blue(editor.colour_at(*SUIT))
    editor.page.get_by_label("Saturation").fill("0")
    assert np.ptp(editor.colour_at(*SUIT)) <= 1
    editor.click(*SUIT)
    editor.press("Take a colour from a reference")
    editor.page.locator("#sample").click()
    editor.saved()
    stored = json.loads((tmp_path / "out/astronaut.edits.json").read_text())
    assert (stored["references"], stored["settings"]) == (
        ["references/blue.tif"],
        {"follow": 1, "saturation": 0},
    )
    assert list(bytes.fromhex(stored["edits"][0]["colour"][1:])) == pytest.approx([0x20, 0x50, 0xC0], abs=2)


def test_a_notice_is_acted_on_with_one_click(serve, album, editor, no_segmenter):
    Image.open(album / "astronaut.png").point(lambda level: 130 + level // 4).save(album / "astronaut.png")
    editor.open(serve(album).address)
    faded = editor.colour_at(*SHUTTLE)
    editor.press("Restore it")
    assert np.abs(np.subtract(editor.colour_at(*SHUTTLE), faded)).max() > 20
    editor.expect(editor.messages).not_to_contain_text("faded")


def test_a_page_is_split_into_its_prints(serve, album, editor, no_segmenter):
    page = Image.new("L", (640, 360), 235)
    page.paste(Image.open(album / "astronaut.png"), (40, 50))
    page.paste(Image.fromarray(data.camera()).reduce(2), (340, 50))
    page.save(album / "astronaut.png")
    editor.open(serve(album).address)
    editor.press("Split it")
    editor.wait_for("astronaut-01.png")
    assert editor.tab.each("#strip bdi") == ["astronaut.png", "astronaut-01.png", "astronaut-02.png"]


def test_a_damaged_photo_is_explained_and_the_next_one_opens(serve, album, editor, no_segmenter):
    (album / "a.png").write_bytes((album / "astronaut.png").read_bytes()[:900])
    editor.page.goto(serve(album).address)
    editor.expect(editor.page.locator("#problem")).to_contain_text("a.png is cut short")
    editor.expect(editor.page.get_by_label("a.png, cannot be coloured")).to_be_visible()
    editor.press("astronaut.png")
    editor.wait_for("astronaut.png")
    editor.expect(editor.page.locator("#problem")).to_be_hidden()


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_edits_that_cannot_be_written_stay_in_the_page_until_they_can(opened, editor, tmp_path, code):
    def fail(_):
        raise OSError(code, os.strerror(code))

    file = tmp_path / "out/astronaut.edits.json"
    paint(editor, colour="red")
    editor.saved()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        editor.press("blue")
        editor.expect(editor.messages).to_contain_text(os.strerror(code))
        assert is_blue(editor.colour_at(*SUIT))
        assert '"red"' in file.read_text()
    editor.saved()
    assert '"blue"' in file.read_text()


def test_a_damaged_edits_file_is_kept(serve, album, editor, tmp_path, no_segmenter):
    (tmp_path / "out").mkdir()
    file = tmp_path / "out/astronaut.edits.json"
    file.write_text('{"version": 1, "edi')
    editor.open(serve(album).address)
    editor.expect(editor.messages).to_contain_text("astronaut.edits.json is damaged")
    paint(editor)
    editor.expect(editor.page.locator("#saved")).to_have_text("Not saved")
    assert file.read_text() == '{"version": 1, "edi'
    editor.press("Set it aside")
    editor.saved()
    assert file.with_suffix(".json.damaged").read_text() == '{"version": 1, "edi'
    assert '"blue"' in file.read_text()


def test_a_second_tab_cannot_overwrite_the_first_unasked(opened, editor, tmp_path):
    second = type(editor)(type(editor.tab)(editor.page.context.new_page()))
    second.open(opened.address)
    second.expect(second.messages).to_contain_text("another tab")
    paint(editor, colour="red")
    editor.saved()
    paint(second)
    second.expect(second.messages).to_contain_text("were changed in another tab")
    assert '"red"' in (tmp_path / "out/astronaut.edits.json").read_text()
    second.press("Take those")
    second.expect(second.edits).to_have_text(["red"])
    second.press("Undo")
    second.saved()
    assert '"blue"' in (tmp_path / "out/astronaut.edits.json").read_text()


def test_an_edit_after_the_server_is_lost_can_be_downloaded(opened, editor, album):
    paint(editor, colour="red")
    opened.stop()
    editor.press("blue")
    with editor.page.expect_download() as download:
        editor.press("Download them")
    assert download.value.suggested_filename == "astronaut.edits.json"
    image = colorize(None, album / "astronaut.png", edits=download.value.path()).image
    assert is_blue(image[int(256 * SUIT[1]), int(256 * SUIT[0])].astype(int))


def test_a_scratch_is_healed_marked_and_brought_back(serve, album, editor, no_segmenter):
    pixels = np.array(Image.open(album / "astronaut.png"))
    pixels[127:129, 225:250] = 255
    Image.fromarray(pixels).save(album / "astronaut.png")
    editor.open(serve(album).address)
    editor.press("Heal")
    editor.drag((0.87, 0.5), (0.98, 0.5))
    assert max(editor.colour_at(0.93, 0.5)) < 230
    editor.expect(editor.page.locator("#mended")).to_have_attribute("width", "256")
    assert editor.colour_at(0.93, 0.5, "#mended") == [255, 40, 40]
    editor.press("Unheal")
    editor.drag((0.87, 0.5), (0.98, 0.5))
    assert min(editor.colour_at(0.93, 0.5)) > 240


def test_a_variant_is_chosen_among_several_side_by_side(opened, editor, tmp_path):
    editor.page.get_by_role("tab", name="Whole photo").click()
    editor.page.get_by_label("Boldness").fill("1")
    editor.press("See other variants…")
    editor.expect(editor.page.locator("#variants canvas[width]")).to_have_count(4)
    assert len(set(editor.tab.each("#variants canvas", "e.toDataURL()"))) > 1
    editor.press("Variant 2")
    editor.saved()
    stored = json.loads((tmp_path / "out/astronaut.edits.json").read_text())
    assert stored["settings"] == {"bold": 1, "variant": 2}
