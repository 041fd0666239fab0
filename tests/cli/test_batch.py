import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import colorize

PROJECT = Path(__file__).parents[2]


pytestmark = pytest.mark.usefixtures("no_processes")


def test_a_bad_file_fails_alone_and_running_again_resumes(run):
    whole = Path("scans/b.png").read_bytes()
    Path("scans/b.png").write_bytes(whole[:200])
    line = "ref.png scans -o out --record record.jsonl"
    first = run(line)
    assert first.status == 1
    assert first.lines[0].startswith("Error: scans/b.png is ")
    assert first.lines[1].startswith("2 done, 0 skipped, 1 failed")
    Path("scans/b.png").write_bytes(whole)
    finished = Path("out/a.png").stat().st_ino
    second = run(line)
    assert (second.status, Path("out/a.png").stat().st_ino) == (0, finished)
    assert second.lines[0].startswith("1 done, 2 skipped, 0 failed")
    assert "--overwrite" in second.lines[1]
    assert run(f"{line} --overwrite -q").lines == []
    statuses = [json.loads(line)["status"] for line in Path("record.jsonl").read_text().splitlines()]
    assert statuses == ["done", "failed", "done", "skipped", "skipped", "done", "done", "done", "done"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("grey.png scans -o out", "grey.png has no colour"),
        ("gone.png scans -o out", "gone.png does not exist"),
        ("ref.png scans -o grey.png/out", "grey.png/out/ cannot be written"),
    ],
)
def test_a_cause_that_all_photos_share_is_told_once(run, line, cause):
    done = run(line)
    assert (done.status, len(done.lines)) == (1, 2)
    assert re.fullmatch(rf"Error: {cause}.*\(3 photos\)", done.lines[0])


def test_a_dry_run_shows_the_plan_and_writes_nothing(run):
    before = set(Path().rglob("*"))
    done = run("ref.png scans/a.png gone.png -o out -n --format .JPG --record r.jsonl --report r.html")
    assert done.out.splitlines() == [
        "fail     gone.png -> out/gone.jpg  (from ref.png)",
        "colorize scans/a.png -> out/a.jpg  (from ref.png)",
    ]
    assert (done.status, set(Path().rglob("*"))) == (1, before)


def test_a_source_is_read_once_for_all_its_targets(run, monkeypatch):
    read = []

    def references(sources, settings):
        read.append(sources)
        return colorize.References(sources, settings)

    monkeypatch.setattr("colorize.batch.runner.References", references)
    assert run("ref.png scans -o out").status == 0
    assert read == [(Path("ref.png"),)]


def test_each_job_has_its_own_sources_hints_and_settings(run, pixels):
    Path("jobs.yaml").write_text(
        "saturation: 0.5\njobs:\n"
        "- {source: [ref.png, other.png], target: grey.png, output: both.png, lambda: 1e-1, seed: 1}\n"
        "- {hints: strokes.png, target: grey.png, output: hinted.png}\n"
    )
    assert run("--seed 5 batch jobs.yaml").status == 0
    settings = colorize.Settings.preset("auto", saturation=0.5, seed=5)
    both = colorize.colorize(["ref.png", "other.png"], "grey.png", settings.updated({"lambda": 0.1}))
    hinted = colorize.colorize(None, "grey.png", settings, hints="strokes.png")
    assert np.array_equal(pixels("both.png"), both.image)
    assert np.array_equal(pixels("hinted.png"), hinted.image)


def test_a_job_or_a_folder_with_no_reference_takes_the_model_s_colours(run, pixels):
    Path("jobs.yaml").write_text(
        "source: ref.png\njobs:\n- {source: null, target: scans/a.png, output: job.png}\n"
    )
    assert run("batch jobs.yaml --working-size 32 --record r.jsonl").status == 0
    line = json.loads(Path("r.jsonl").read_text())
    assert (line["sources"], line["preset"]) == ([], "semantic")
    assert run("scans/a*.png -o out --working-size 32").status == 0
    alone = colorize.colorize(None, "scans/a.png", colorize.Settings.preset("auto", working_size=32)).image
    assert np.array_equal(pixels("job.png"), alone) and np.array_equal(pixels("out/a.png"), alone)
    assert "(changed: references)" in run("ref.png scans/a.png -o out --working-size 32").err


def test_a_job_with_no_reference_and_no_model_fails_alone(run):
    Path("jobs.yaml").write_text(
        "preset: fast\njobs:\n- {target: scans, output: none/}\n"
        "- {source: ref.png, target: grey.png, output: o.png}\n"
    )
    cause, summary = run("batch jobs.yaml").lines
    assert re.fullmatch(r"Error: there are no colours to give.*\(3 photos\)", cause)
    assert summary.startswith("1 done, 0 skipped, 3 failed")


def test_no_job_starts_before_the_whole_file_is_checked(run):
    Path("jobs.yaml").write_text("jobs:\n- {source: ref.png, target: grey.png, output: o.png}\n- {sead: 1}\n")
    done = run("batch jobs.yaml")
    assert (done.status, Path("o.png").exists()) == (2, False)
    assert done.lines == ['Error: jobs.yaml, line 3: unknown setting "sead". Did you mean "seed"?']


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError(), "needs more memory"), (KeyError(7), "KeyError(7)")]
)
def test_any_fault_fails_its_own_photo_by_name(run, monkeypatch, error, words):
    def faulty(source, target, settings, **corrections):
        if target.name.endswith("a.png"):
            raise error
        return colorize.colorize(source, target, settings)

    monkeypatch.setattr("colorize.batch.runner.colorize", faulty)
    cause, summary = run("ref.png scans -o out").lines
    assert cause.startswith("Error: scans/a.png ")
    assert words in cause
    assert summary.startswith("2 done, 0 skipped, 1 failed")


def test_the_gallery_shows_failed_done_and_skipped_photos(run):
    run("ref.png scans/a.png -o out/")
    Path("scans/c.png").write_bytes(b"")
    assert run("ref.png scans -o out --report out/gallery.html").status == 1
    page = Path("out/gallery.html").read_text()
    assert page.index("scans/c.png") < page.index("scans/b.png")
    assert page.count("data:image/jpeg") == 4  # each result and its original


@pytest.mark.parametrize("example", sorted(PROJECT.glob("configs/*.yaml")), ids=lambda path: path.name)
def test_each_example_runs_by_the_command_in_its_comment(run, example):
    for folder in ("configs", "sample_images"):
        shutil.copytree(PROJECT / folder, folder)
    (line,) = re.findall(r"^# +colorize (.*)", example.read_text(), re.MULTILINE)
    assert run(f"{line} --working-size 48").status == 0
    assert list(Path("out").rglob("*.png"))
