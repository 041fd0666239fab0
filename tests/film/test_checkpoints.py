"""Whose work the folder of an unfinished film is."""

import hashlib
import os
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

from colorize import FileError, colorize_film
from colorize.film.api import settings_of_film

LABEL = "Parts of a film. The same colorize command goes on from here. To start afresh, delete this folder.\n"


@pytest.fixture
def begun_by_1_0(lab):
    """Release 1.0.0 was killed after the first of two segments. Its resume key holds the film's path."""
    with ZipFile(Path(__file__).with_name("format-2-run.zip")) as archive:
        archive.extractall()
    os.utime("grey.mp4", ns=(0, 0))
    key = Path("key.txt").read_text().strip().replace("PosixPath('FILM')", repr(Path("grey.mp4").resolve()))
    label = f"{LABEL}{hashlib.sha256(os.fsencode(key)).hexdigest()}\n"
    Path("out.mp4.parts/unfinished-film.txt").write_bytes(label.encode())
    return lab.read("out.mp4.parts/piece-0.part", (32, 32))


def test_a_run_that_release_1_0_began_is_finished(lab, begun_by_1_0, caplog):
    lab.colour("ref.png", "grey.mp4", "out.mp4", working_size=64)
    made = lab.read("out.mp4", (32, 32))
    assert "Resuming" in caplog.text
    assert (len(made), np.array_equal(made[:75], begun_by_1_0)) == (100, True)
    assert lab.gaps(made[75:], lab.grey(made[75:])).min() > 20
    assert "weights" not in settings_of_film(Path("out.mp4"))


def test_with_another_setting_it_starts_afresh(lab, begun_by_1_0, caplog):
    lab.colour("ref.png", "grey.mp4", "out.mp4", working_size=64, saturation=0)
    made = lab.read("out.mp4", (32, 32))
    assert "Resuming" not in caplog.text
    assert lab.gaps(made, lab.grey(made)).max() < 1


@pytest.mark.parametrize("weights", ["the same", "new"])
def test_new_weights_outdate_the_checkpoints(lab, short, monkeypatch, caplog, weights):
    lab.interrupt("ref.png", "grey.mkv", "out.mkv")
    if weights == "new":
        monkeypatch.setattr("colorize.film.checkpoints.weights_digest", lambda: "new")
    lab.colour("ref.png", "grey.mkv", "out.mkv")
    assert ("Resuming" in caplog.text) == (weights == "the same")


def test_a_second_run_onto_one_output_is_refused_and_harms_nothing(lab, short):
    refusals = []

    def start_another(stage, done, total):
        if (stage, done) == ("colouring", 3):
            with pytest.raises(FileError, match=r"out\.mkv is being written by another run") as refusal:
                lab.colour("ref.png", "grey.mkv", "out.mkv", saturation=0)
            refusals.append(refusal)

    colorize_film("ref.png", "grey.mkv", "out.mkv", lab.settings, on_progress=start_another)
    assert len(refusals) == 1
    assert lab.gaps(lab.read("out.mkv"), short).max() < 3
    assert not Path("out.mkv.parts").exists()


def test_the_folder_goes_where_a_file_takes_its_companion_with_it(lab, short, monkeypatch):
    """So it is on exFAT under macOS."""
    lab.interrupt("ref.png", "grey.mkv", "out.mkv")
    for file in list(Path("out.mkv.parts").iterdir()):
        file.with_name(f"._{file.name}").touch()
    unlink, iterdir = Path.unlink, Path.iterdir

    def unlink_both(path, missing_ok=False):
        unlink(path, missing_ok)
        unlink(path.with_name(f"._{path.name}"), True)

    monkeypatch.setattr(Path, "unlink", unlink_both)
    monkeypatch.setattr(Path, "iterdir", lambda folder: iter(sorted(iterdir(folder), reverse=True)))
    lab.colour("ref.png", "grey.mkv", "out.mkv")
    assert not Path("out.mkv.parts").exists()
