"""An edit names a frame, and follows its thing through the shot."""

import json
from pathlib import Path

import numpy as np
import pytest

from colorize import colorize_film
from colorize.edits.masks import encode_mask
from colorize.imageops import chroma_of


@pytest.fixture
def film(lab):
    """A disc rolls over a still scene for 12 frames, and another shot follows. Returns the disc's masks."""
    rows, columns = np.indices((64, 96))
    discs = np.array([np.hypot(rows - 30, columns - 20 - 4 * n) < 14 for n in range(12)])
    frames = lab.pan(1, "rocket").repeat(12, axis=0)
    for n, disc in enumerate(discs):
        frames[n, disc] = np.roll(lab.pan(1, "chelsea")[0] // 2 + 70, 4 * n, axis=1)[disc]
    lab.write("in.mkv", lab.grey(np.concatenate([frames, lab.pan(3, "astronaut")])))
    return discs


def green(frame):
    u, v = chroma_of(frame)
    return (u < 0) & (v < -25)


def test_an_edit_follows_its_thing_both_ways_and_stops_at_the_cut(lab, film, run):
    edit = {"frame": 5, "mask": encode_mask(film[5]), "colour": "#20a040", "lightness": -20}
    Path("edits.json").write_text(json.dumps({"version": 1, "edits": [edit]}))
    assert run("in.mkv --edits edits.json -o out.mkv").status == 0
    made, before = lab.read("out.mkv"), lab.read("in.mkv")
    for frame, grey, disc in zip(made, before, film, strict=False):
        assert (green(frame) & disc).sum() / (green(frame) | disc).sum() > 0.7
        assert lab.grey([frame])[0][disc].mean() / grey[disc].mean() == pytest.approx(0.8, abs=0.05)
    assert not any(green(frame).any() for frame in made[12:])
    assert abs(lab.grey(made[12:]).astype(int) - before[12:]).max() <= 1


def test_one_more_edit_redoes_only_its_shot_and_gives_the_pixels_of_a_fresh_run(lab, film, monkeypatch):
    monkeypatch.setattr("colorize.film.shots.segments._SEGMENT", 12)
    edits = [{"frame": frame, "mask": encode_mask(film[5]), "colour": "#20a040"} for frame in (5, 13)]

    def done_before(edits, output):
        starts = {}

        def note(stage, done, total):
            starts.setdefault(stage, done)

        colorize_film(
            None, "in.mkv", output, lab.settings, edits={"version": 1, "edits": edits}, on_progress=note
        )
        return starts

    done_before(edits[:1], "out.mkv")
    first = lab.read("out.mkv")
    assert done_before(edits, "out.mkv").items() >= {"key frames": 15, "editing": 12, "colouring": 12}.items()
    done_before(edits, "fresh.mkv")
    assert np.array_equal(lab.read("out.mkv"), lab.read("fresh.mkv"))
    assert green(lab.read("out.mkv")[14]).any()
    done_before(edits[:1], "out.mkv")
    assert np.array_equal(lab.read("out.mkv"), first)


@pytest.mark.parametrize(("frame", "message"), [(None, "needs a frame"), (15, "are 0 to 14")])
def test_an_edit_that_fits_no_frame_is_refused_before_the_colouring(film, run, frame, message):
    edit = {"frame": frame, "at": [[0.5, 0.5]], "colour": "red"}
    Path("edits.json").write_text(json.dumps({"version": 1, "edits": [edit]}))
    done = run("in.mkv --edits edits.json -o out.mkv")
    assert (done.status, len(done.lines), message in done.err) == (2, 1, True)
    assert not list(Path().glob("*/*.npy"))
