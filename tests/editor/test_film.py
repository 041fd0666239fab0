"""A film in the page."""

import json

import av
import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import Settings, SettingsError, colorize_film
from colorize.editor.film import FilmProject
from colorize.editor.server import Server
from colorize.edits.document import Edit, Edits
from colorize.edits.masks import encode_mask

SETTINGS = Settings.preset("auto", working_size=96)


@pytest.fixture
def film(tmp_path):
    """Two shots of six frames: pans over an astronaut, and over a cup."""
    with av.open(str(tmp_path / "reel.mkv"), "w") as container:
        stream = container.add_stream("ffv1", 25, width=112, height=96, pix_fmt="gray")
        for photo in (data.astronaut(), data.coffee()):
            grey = np.asarray(Image.fromarray(photo).convert("L").resize((120, 96)))
            for left in range(6):
                frame = av.VideoFrame.from_ndarray(grey[:, left : left + 112].copy(), "gray")
                container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return tmp_path / "reel.mkv"


def frames_of(path):
    with av.open(str(path)) as container:
        return np.array([frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)], int)


def test_each_frame_has_its_own_edits_in_one_file(film, tmp_path):
    project = FilmProject(film, tmp_path / "out", SETTINGS)
    first, second = project.entries.values()
    revision, later = project.revision(first), project.add_frame(9)
    project.save(later, Edits((Edit(((0.5, 0.5),), colour="red"),), settings={"working_size": 96}))
    project.save(first, Edits((Edit(((0.1, 0.1),), colour="navy"),)))
    assert revision != project.revision(first)
    stored = json.loads((tmp_path / "out/reel.edits.json").read_text())["edits"]
    assert [(edit["frame"], edit["colour"]) for edit in stored] == [(9, "red"), (0, "navy")]
    again = FilmProject(film, tmp_path / "out", SETTINGS)
    states = {entry.name: again.state(entry) for entry in again.entries.values()}
    assert states == {"Shot 1, frame 0": "edited", second.name: "new", "Shot 2, frame 9": "edited"}
    with pytest.raises(SettingsError, match="never replaced"):
        FilmProject(film, film, SETTINGS)


def test_a_stopped_export_goes_on_to_the_pixels_of_the_command(film, tmp_path):
    project = FilmProject(film, tmp_path / "out/new.mkv", SETTINGS)
    entry, starts = project.entries["frame-0"], {}
    project.save(entry, Edits((Edit(mask=encode_mask(np.indices((96, 112))[0] > 60), colour="green"),)))

    def stop(stage, done, total):
        if stage == "colouring":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        project.export(entry, stop)
    project.export(entry, lambda stage, done, total: starts.setdefault(stage, done))
    assert starts["key frames"] == starts["editing"] == 12
    colorize_film(None, film, tmp_path / "command.mkv", edits=entry.edits_file)
    assert np.array_equal(frames_of(tmp_path / "out/new.mkv"), frames_of(tmp_path / "command.mkv"))


def test_click_colour_play_and_export(film, tmp_path, editor):
    server = Server(FilmProject(film, tmp_path / "out", SETTINGS))
    server.start()
    try:
        editor.open(server.address, "Shot 1, frame 0")
        editor.click(0.3, 0.7)
        editor.page.locator("#colour-name").fill("#20a040")
        editor.page.keyboard.press("Enter")
        editor.saved()
        editor.press("Play shot")
        editor.expect(editor.page.locator("#shot")).to_be_visible()
        editor.expect(editor.page.locator("#shot")).to_have_js_property("videoWidth", 112)
        editor.page.locator("#shot").evaluate("video => { video.pause(); video.currentTime = 0.13 }")
        editor.press("Correct this frame")
        editor.wait_for("Shot 1, frame 3")
        editor.press("Export")
        editor.expect(editor.messages).to_contain_text("Exported reel.mkv")
    finally:
        server.stop()
    red, green, blue = frames_of(tmp_path / "out/reel.mkv")[:, 67, 31].T
    assert (green > np.maximum(red, blue) + 20).tolist() == [True] * 6 + [False] * 6
