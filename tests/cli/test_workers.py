"""Batches on real worker processes."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import psutil
import pytest

import colorize


def test_workers_give_the_pixels_of_a_single_run_and_are_gone_afterwards(run, pixels):
    before = psutil.Process().children()
    done = run("ref.png scans -o out --jobs 2 -v")
    assert (done.status, psutil.Process().children()) == (0, before)
    assert "scans/b.png: matching" in done.err
    for name in ("a.png", "b.png", "c.png"):
        alone = colorize.colorize("ref.png", f"scans/{name}")
        assert np.array_equal(pixels(f"out/{name}"), alone.image)


def test_the_process_that_runs_a_batch_loads_no_kernels_and_no_model(start):
    code = """
import onnxruntime
onnxruntime.InferenceSession = None  # which the workers still have
status = main("ref.png grey.png -o out/ -q --working-size 32".split())
sys.exit(" ".join([str(status), *{"numba", "scipy"} & set(sys.modules)]))
"""
    assert start(code=code).last_words() == "0\n"


def test_a_worker_that_dies_fails_only_its_own_job(start, slow_photo):
    batch = start("ref.png scans/a.png slow.png scans/b.png -o out -j 1 --record record.jsonl")
    slow_photo()
    (worker,) = batch.children()
    worker.kill()
    said = batch.last_words()
    assert batch.returncode == 1
    assert "Error: slow.png was not finished: its worker died (signal 9)." in said
    statuses = [json.loads(line)["status"] for line in Path("record.jsonl").read_text().splitlines()]
    assert statuses == ["done", "failed", "done"]


def test_workers_do_not_outlive_a_killed_batch(start, slow_photo):
    batch = start("ref.png slow.png -o out/")
    slow_photo()
    batch.kill()
    assert batch.last_words() == ""


QUICK_TO_COMPILE = "--preset paper --solver primal-dual"


def test_on_a_first_run_one_worker_compiles_and_it_is_said_once(start):
    numba = {"NUMBA_CACHE_DIR": "cache", "NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    batch = start(f"ref.png scans -o out --jobs 2 {QUICK_TO_COMPILE}", env=os.environ | numba)
    said = batch.last_words()
    assert (batch.returncode, said.count("Compiling")) == (0, 1)
    compiled = re.findall("data saved to '(.*?)'", said)
    assert len(set(compiled)) > 1
    assert len(compiled) <= len(set(compiled)) + 1  # the other worker had begun the one that it waited at


@pytest.mark.posix
def test_an_installation_that_cannot_be_written_works_without_a_home(start, pixels):
    # A file where a folder must be stops even root, whom permissions do not.
    project = Path(__file__).parents[2]
    packages = {"cli": "colorize_cli", "colorize": "colorize", "patchmatch": "patchmatch"}
    for folder, package in packages.items():
        shutil.copytree(project / folder, f"site/{package}", ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(Path("site").rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    Path("home").touch()
    environment = {"PYTHONPATH": "site", "HOME": str(Path("home").absolute())}
    batch = start(f"ref.png grey.png -o out/ {QUICK_TO_COMPILE}", env=environment)
    assert "Compiling" in batch.last_words()
    assert (batch.returncode, list(Path().rglob("*.nbi"))) == (0, [])
    assert np.ptp(pixels("out/grey.png"), axis=2).max() > 10
