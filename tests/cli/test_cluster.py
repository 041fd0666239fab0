"""Batches on a real Dask cluster, on loopback."""

import logging
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

import colorize
from colorize.batch import cluster

LOOPBACK = "127.0.0.1"
OPTIONS = {
    "host": LOOPBACK,
    "dashboard_address": f"{LOOPBACK}:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": logging.CRITICAL,
}


@pytest.fixture
def scheduler():
    with LocalCluster(n_workers=0, **OPTIONS) as empty:
        yield empty.scheduler_address


@pytest.fixture
def add_worker(scheduler, tmp_path_factory):
    """Start a worker process, in another folder than the command's."""
    workers = []

    def add():
        flags = f"--host {LOOPBACK} --no-dashboard --dashboard-address {LOOPBACK}:0 --no-nanny --nthreads 1"
        command = [sys.executable, "-m", "dask", "worker", scheduler, *flags.split()]
        workers.append(subprocess.Popen(command, cwd=tmp_path_factory.mktemp("worker")))
        return workers[-1]

    yield add
    for worker in workers:
        worker.kill()
        worker.wait()


def test_a_cluster_gives_the_same_pixels_though_a_worker_is_lost(
    start, scheduler, add_worker, slow_photo, pixels
):
    Path("notes.png").write_text("no image")
    Path("refs").mkdir()
    for name in ("ref.png", "notes.png"):
        Path("refs", name).hardlink_to(name)
    batch = start(f"refs scans/a.png slow.png notes.png scans/b.png -o out --scheduler {scheduler}")
    assert "Waiting for a worker" in batch.stderr.readline()
    lost = add_worker()
    slow_photo()
    lost.kill()
    lost.wait()
    Path("grey.png").replace("slow.png")
    add_worker()
    said = batch.last_words()
    assert batch.returncode == 1
    assert said.count("Passing over a reference") == 1
    assert f"Error: {Path('notes.png').absolute()} is not an image" in said
    assert "3 done, 0 skipped, 1 failed" in said
    for target in map(Path, ("scans/a.png", "slow.png", "scans/b.png")):
        alone = colorize.colorize("ref.png", target)
        assert np.array_equal(pixels(f"out/{target.name}"), alone.image)


def test_an_output_that_stays_on_the_worker_is_a_failure_though_an_older_one_is_here(run, monkeypatch):
    """The worker is a thread here, and its own disk is another folder."""
    absolute = cluster.absolute
    monkeypatch.setattr(cluster, "absolute", lambda task: replace(absolute(task), output="far" / task.output))
    monkeypatch.setattr(cluster, "_ARRIVAL_SECONDS", 0.1)
    Path("out").mkdir()
    Path("out/a.png").write_text("an older output")
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **OPTIONS) as near:
        done = run(f"ref.png scans -o out --overwrite --scheduler {near.scheduler_address}")
    assert (done.status, done.err.count("cannot be seen here")) == (1, 3)
    assert len(list(Path("far/out").iterdir())) == 3


def test_a_scheduler_that_does_not_answer_gets_one_line(run, monkeypatch):
    monkeypatch.setattr("colorize.batch.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind((LOOPBACK, 0))
        done = run(f"ref.png scans -o out --scheduler tcp://{LOOPBACK}:{deaf.getsockname()[1]}")
    assert (done.status, len(done.lines)) == (1, 1)
    assert "no Dask scheduler answers" in done.err
