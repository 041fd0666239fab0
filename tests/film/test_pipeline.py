"""Long films, and films among other work."""

import errno
import json
import logging
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster
from PIL import Image

from colorize import FileError, colorize_film

KILLED = """
import os, signal
from colorize import Settings, colorize_film
def on_progress(stage, done, total):
    if stage == "colouring" and done > 100:
        os.kill(os.getpid(), signal.SIGKILL)
settings = Settings.preset("auto", working_size=80, threads=1)
colorize_film("ref.png", "long.mp4", "out.mkv", settings, on_progress=on_progress)
"""


@pytest.fixture
def long(lab, short):
    """Make long.mp4, of several segments and with frames out of order, and return it coloured in one go."""
    lab.write("long.mp4", lab.grey(lab.pan(130)), "-g 40 -bf 3 -crf 12 -pix_fmt yuv420p")
    lab.colour("ref.png", "long.mp4", "whole.mkv", threads=2)
    return lab.read("whole.mkv")


def test_a_killed_run_goes_on_from_its_last_segment_to_the_same_pixels(lab, long):
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == -signal.SIGKILL
    assert not Path("out.mkv").exists()
    heard = []
    colorize_film(
        "ref.png", "long.mp4", "out.mkv", lab.settings, on_progress=lambda *said: heard.append(said)
    )
    starts = {stage: done for stage, done, _ in reversed(heard)}
    assert "surveying" not in starts and starts["key frames"] == 130 and 60 <= starts["colouring"] <= 100
    assert np.array_equal(lab.read("out.mkv"), long)
    assert not Path("out.mkv.parts").exists()


def test_a_cluster_gives_the_same_pixels(lab, long, run):
    options = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    options |= {"host": "127.0.0.1", "protocol": "tcp", "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        assert run(f"ref.png long.mp4 -o out.mp4 --scheduler {cluster.scheduler_address}").status == 0
    lab.colour("ref.png", "long.mp4", "here.mp4")
    assert np.array_equal(lab.read("out.mp4"), lab.read("here.mp4"))
    assert lab.gaps(lab.read("out.mp4"), long).max() < 3
    assert lab.probe("out.mp4").times == pytest.approx(np.arange(130) / 25)


def test_a_full_disk_spares_the_earlier_output_and_stale_parts_are_not_taken_up(lab, short, monkeypatch):
    def join(path, *arguments):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("out.mkv").write_text("earlier")
    with monkeypatch.context() as patch, pytest.raises(FileError, match="Free some space"):
        patch.setattr("colorize.film.pipeline.join", join)
        lab.colour("ref.png", "grey.mkv", "out.mkv", saturation=0)
    assert Path("out.mkv").read_text() == "earlier"
    lab.colour("ref.png", "grey.mkv", "out.mkv")
    assert lab.gaps(lab.read("out.mkv"), short).max() < 3


def test_memory_does_not_grow_with_length(lab, short):
    def peak(count):
        lab.write("in.mkv", lab.grey(lab.pan(1)).repeat(count, axis=0))
        tracemalloc.start()
        lab.colour("ref.png", "in.mkv", "out.mp4", threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(6)  # loads what is loaded once
    # Now and then Python rebuilds its own table of names, which takes megabytes.
    assert min(peak(217), peak(217)) < 1.1 * peak(73)


def test_a_folders_films_need_a_flag_or_a_pattern(lab, short, run):
    Path("scans").mkdir()
    lab.write("scans/a.avi", lab.grey(short))
    Image.fromarray(lab.grey(short)[0]).save("scans/b.jpg")
    for words, listed in {"scans": ["b.jpg"], "scans/*": ["b.jpg"], "scans/*.avi": ["a.mp4"]}.items():
        assert f"Dry run: {len(listed)} to colorize" in run(f"ref.png {words} -o out --dry-run").err
    Path("out").mkdir()
    Path("out/b.jpg").write_text("done before")
    assert run("ref.png scans -o out --films --format webm --report page.html").status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.webm", "b.jpg"]


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.mov", "out/%03d.png"])
def test_a_job_file_skips_a_finished_film_and_updates_one_that_is_out_of_date(lab, short, run, output):
    Path("jobs.yaml").write_text(f"jobs: [{{source: ref.png, target: grey.mkv, output: '{output}'}}]")
    assert "1 done" in run("batch jobs.yaml --record log.jsonl").err
    assert json.loads(Path("log.jsonl").read_text())["status"] == "done"
    assert "1 skipped" in run("batch jobs.yaml --update").err
    assert "changed: saturation" in run("batch jobs.yaml --saturation 0.5").err
    lab.write("grey.mkv", lab.grey(lab.pan(7)))
    assert "1 done" in run("batch jobs.yaml --update").err
    assert len(lab.read(output)) == 7


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("-o out.png", 2, "cannot hold a film"),
        ("-o grey.mkv", 1, "never overwritten"),
        ("-o -", 2, "cannot use a pipe"),
        ("-o out.mp4 --report page.html", 2, "--report is for photos"),
        ("-o out.mp4 --hints ref.png", 1, "--edits"),
    ],
)
def test_wrong_usage_gets_one_line(short, run, words, status, message):
    done = run(f"ref.png grey.mkv {words}")
    assert (done.status, len(done.lines)) == (status, 1)
    assert message in done.err


def test_without_the_extra_a_film_gets_one_line_that_names_it(short, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    done = run("ref.png grey.mkv -o out.mp4")
    assert (done.status, len(done.lines)) == (1, 1)
    assert "[film]" in done.err


def test_a_photo_loads_neither_pyav_nor_opencv(short):
    code = "import sys; from colorize_cli.main import main; print(main(), {'av', 'cv2'} & set(sys.modules))"
    words = ["ref.png", "ref.png", "-o", "out.png", "--working-size", "32"]
    assert subprocess.check_output([sys.executable, "-c", code, *words], text=True) == "0 set()\n"
