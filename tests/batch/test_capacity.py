import os
from pathlib import Path

import pytest
from PIL import Image

from colorize import Settings
from colorize.batch import capacity
from colorize.batch.capacity import Capacity, memory_needed
from colorize.jobs.tasks import Task


def task(width=100, height=100, **changes):
    """Return a task whose target is only a header."""
    Path("scan.pgm").write_text(f"P5 {width} {height} 255\n")
    return Task((), Path("scan.pgm"), Path("out.png"), Settings(**changes))


def threads_granted(machine, task, waiting):
    running = []
    while len(running) < waiting and (share := machine.grant(task, running, waiting - len(running))):
        running.append(share)
    return [share.threads for share in running]


@pytest.mark.parametrize(
    ("jobs", "waiting", "threads", "expected"),
    [(8, 100, 0, [1] * 8), (2, 100, 0, [4, 4]), (8, 2, 0, [4, 4]), (8, 100, 3, [3, 3]), (8, 100, 16, [16])],
)
def test_the_cores_are_used_and_not_oversubscribed(jobs, waiting, threads, expected):
    assert threads_granted(Capacity(8, 1e12, jobs), task(threads=threads), waiting) == expected


def test_large_scans_run_a_few_at_a_time_on_all_the_cores():
    scan = task(12000, 10000)
    assert threads_granted(Capacity(32, 2.5 * memory_needed(scan), 32), scan, 100) == [16, 16]


def test_a_scan_larger_than_the_estimate_allows_still_runs_alone():
    assert threads_granted(Capacity(4, 2e9, 4), task(20000, 20000), 100) == [4]
    assert Image.MAX_IMAGE_PIXELS * 2 < 20000**2  # Pillow itself would not say the size


@pytest.mark.parametrize(
    ("files", "cores", "memory"),
    [
        ({"cpu.max": "150000 100000", "memory.max": "1000000"}, 2, 1e6),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3, None),
        ({"slice/cpu.max": "400000 100000", "slice/job/cpu.max": "800000 100000"}, 4, None),
        ({"slice/memory.max": "1000000", "slice/job/memory.max": "max", "other/cpu.max": "1 1"}, 64, 1e6),
        ({"memory/old/memory.limit_in_bytes": "1000000"}, 64, 1e6),
        ({"cpu/old/cpu.cfs_quota_us": "200000", "cpu/old/cpu.cfs_period_us": "100000"}, 2, None),
        ({"cpu.max": "max 100000", "memory.max": "max"}, 64, None),
    ],
)
def test_the_limits_of_a_control_group_and_of_its_parents_count(monkeypatch, tmp_path, files, cores, memory):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(capacity, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(capacity, "_OWN_GROUPS", tmp_path / "own")
    Path("own").write_text("4:memory:/old/job\n3:cpu,cpuacct:/old/job\n0::/slice/job\n")
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    machine = Capacity.of_machine(jobs=1000)
    assert 1 <= machine.jobs <= machine.cores == cores
    assert (machine.memory <= 1e6) == bool(memory)
