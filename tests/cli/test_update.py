"""Outputs that are out of date, and --update."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import Base

from colorize import ColorizeError
from colorize.batch import staleness
from colorize.imagefile import WRITE_SUFFIXES, recorded_settings
from colorize.jobs import fingerprints
from colorize.model import download

pytestmark = pytest.mark.usefixtures("no_processes")

LINE = "ref.png scans -o out"
AUTO = "ref.png scans/a.png -o out/ --working-size 32"


def counts(done):
    return next(line for line in done.lines if " done, " in line).partition(", in ")[0]


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_a_changed_target_is_counted_and_redone_alone_in_every_format(run, suffix):
    line = f"{LINE} --format {suffix}" + " --preset fast" * (suffix != ".png")  # only the file differs
    run(line)
    assert "out of date" not in run(line).err
    shutil.copy2("grey.png", "scans/b.png")
    before = Path(f"out/b{suffix}").read_bytes()
    assert "1 output is out of date (changed: target). To redo just it, add --update." in run(line).lines
    assert Path(f"out/b{suffix}").read_bytes() == before
    assert counts(run(f"{line} --update")) == "1 done, 2 skipped, 0 failed"
    assert Path(f"out/b{suffix}").read_bytes() != before
    assert counts(run(f"{line} --update")) == "0 done, 3 skipped, 0 failed"


@pytest.mark.parametrize(
    ("line", "changed"),
    [
        (f"{LINE} --saturation 1.2 --seed 3", "seed, saturation"),
        (f"{LINE} --drop-gps", "drop_gps"),
        (f"{LINE} --hints strokes.png", "hints"),
        (f"{LINE} --extra-source other.png", "references"),
        (LINE.replace("ref.png", "other.png"), "references"),
    ],
)
def test_other_settings_references_or_hints_outdate_every_output(run, line, changed):
    run(LINE)
    assert f"3 outputs are out of date (changed: {changed})" in run(f"{line} --record r.jsonl").err
    assert json.loads(Path("r.jsonl").read_text().splitlines()[0])["changed"] == changed.split(", ")
    assert run(f"{line} --update -n").out.count(f"; changed: {changed})") == 3
    assert counts(run(f"{line} --update")) == "3 done, 0 skipped, 0 failed"
    assert "out of date" not in run(line).err


def test_a_new_photo_in_a_folder_of_references_outdates_the_outputs(run):
    Path("refs").mkdir()
    shutil.copy("ref.png", "refs")
    run(line := LINE.replace("ref.png", "refs"))
    Path("refs/ref.png").rename("refs/renamed.png")
    assert "out of date" not in run(line).err
    shutil.copy("other.png", "refs")
    assert "3 outputs are out of date (changed: references)" in run(line).err


def test_a_move_a_touch_or_more_threads_outdate_nothing(run, monkeypatch):
    run(LINE)
    for folder in ("out", "scans"):
        shutil.copytree(folder, f"moved/{folder}", copy_function=shutil.copyfile)
    shutil.copyfile("ref.png", "moved/renamed.png")
    monkeypatch.chdir("moved")
    done = run(f"{LINE.replace('ref', 'renamed')} --update --threads 1 -vv")
    assert counts(done) == "0 done, 3 skipped, 0 failed" and "Taken as done" not in done.err


def test_a_large_target_is_read_in_full_only_if_it_was_touched(run, monkeypatch):
    scan = np.full((800, 800), 128, np.uint8)
    Image.fromarray(scan).save("scan.tif")
    run(line := "ref.png scan.tif -o out/ --working-size 32")
    with monkeypatch.context() as patch:
        patch.setattr(staleness, "digest", lambda path: pytest.fail(f"{path} was read"))
        assert "out of date" not in run(line).err
    glance, times = fingerprints.sample_digest(Path("scan.tif")), Path("scan.tif").stat()
    scan[30, 30] = 0  # a retouched speck, by an editor that keeps the date
    Image.fromarray(scan).save("scan.tif")
    if os.name != "nt":  # which keeps no time of the last change besides
        os.utime("scan.tif", (times.st_atime, times.st_mtime))
    assert fingerprints.sample_digest(Path("scan.tif")) == glance
    assert "(changed: target)" in run(line).err


def test_the_output_of_a_single_run_is_checked_too(run):
    run("ref.png scans/a.png -o out/a.png")
    run("ref.png scans/b.png -o out/b.png --seed 1")
    assert "1 output is out of date (changed: seed)" in run(LINE).err


def test_what_an_earlier_release_or_an_editor_saved_is_never_updated(run):
    run(LINE)
    shutil.copy(Path(__file__).parents[1] / "released/output.png", "out/a.png")
    with Image.open("out/b.png") as image:
        exif = image.getexif()
        exif[Base.Software] = "An editor"
        image.save("out/b.png", exif=exif)
    Path("out/c.png").write_text("no picture")
    done = run(f"{LINE} --update --seed 1")
    assert counts(done) == "0 done, 3 skipped, 0 failed" and "Taken as done, even by --update: 3" in done.err


def test_a_target_that_was_put_away_outdates_nothing_and_a_lost_reference_fails_the_update(run):
    run(line := "ref.png grey.png -o out/ --update")
    before = Path("out/grey.png").read_bytes()
    Path("grey.png").unlink()
    assert counts(run(line)) == counts(run(f"{line} --seed 1")) == "0 done, 1 skipped, 0 failed"
    Path("scans/a.png").rename("grey.png")
    Path("ref.png").unlink()
    assert "ref.png does not exist" in run(line).err
    assert Path("out/grey.png").read_bytes() == before


@pytest.fixture
def go_offline(monkeypatch):
    """Have no model and no way to it, until the patch that is returned is undone."""

    def fetch(*arguments):
        raise ColorizeError("the model is not on this computer.")

    with pytest.MonkeyPatch.context() as patch:

        def go_offline():
            patch.setattr(download, "fetch", fetch)
            patch.setattr(download, "copies", list)
            patch.setattr(staleness, "cached_copy", lambda: None)
            return patch

        yield go_offline


def test_what_auto_made_offline_is_out_of_date_once_the_model_is_here(run, go_offline):
    download.fetch()
    offline = go_offline()
    run(f"{AUTO} --record r.jsonl")
    assert json.loads(Path("r.jsonl").read_text())["preset"] == "balanced"
    assert "out of date" not in run(AUTO).err
    assert counts(run(f"{AUTO} --update")) == "0 done, 1 skipped, 0 failed"
    offline.undo()
    assert "1 output is out of date (changed: model)" in run(AUTO).err
    assert counts(run(f"{AUTO} --update")) == "1 done, 0 skipped, 0 failed"
    assert recorded_settings(Path("out/a.png"))["preset"] == "semantic"


def test_what_the_model_made_is_not_redone_without_it(run, go_offline):
    run(AUTO)
    assert "out of date" not in run(f"{AUTO} --preset semantic").err
    go_offline()
    assert counts(run(f"{AUTO} --update")) == "0 done, 1 skipped, 0 failed"


def test_new_weights_outdate_only_what_the_model_made(run, monkeypatch, go_offline):
    run(f"{AUTO} --record r.jsonl")
    assert json.loads(Path("r.jsonl").read_text())["weights"] == staleness.weights_digest()
    run(fast := "ref.png scans/a.png -o fast/ --preset fast")
    monkeypatch.setattr(staleness, "weights_digest", lambda: "retrained")
    assert "out of date" not in run(fast).err
    assert "1 output is out of date (changed: weights)" in run(AUTO).err
    assert counts(run(f"{AUTO} --update")) == "1 done, 0 skipped, 0 failed"
    go_offline()
    assert counts(run(f"{AUTO} --update")) == "0 done, 1 skipped, 0 failed"
