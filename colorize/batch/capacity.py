"""How many photos this machine can work on at once, and with how many threads each."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil
from PIL import Image

from colorize.jobs.tasks import Task

# Bytes at a worker's peak, on the generous side.
_PER_WORKER = 300e6
_PER_PIXEL = 25
_PER_RESTORED_PIXEL = 60
_PER_WORKING_PIXEL = 600
_FOR_THE_MODEL = 400e6
_PIXELS_PER_BYTE = 4
_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")


@dataclass(frozen=True)
class Share:
    """The part of the machine that a running task holds."""

    threads: int
    memory: float


@dataclass(frozen=True)
class Capacity:
    """Cores, bytes of memory, and the most tasks that may run at once."""

    cores: int
    memory: float
    jobs: int

    @classmethod
    def of_machine(cls, jobs: int | None) -> "Capacity":
        """Measure what this process may use, within the limits of a container or a service."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        for quota, period in (
            *_limits("", "cpu.max"),
            *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
        ):
            cores = min(cores, math.ceil(quota / period))
        limits = (*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes"))
        memory = 0.9 * min([psutil.virtual_memory().available, *(limit for (limit,) in limits)])
        return cls(cores, memory, max(1, min(jobs or cores, cores, int(memory // _PER_WORKER))))

    def grant(self, task: Task, running: list[Share], waiting: int) -> Share | None:
        """Return the share with which the first of the waiting tasks starts now, or None if it must wait.

        A photo to a core is the most efficient. Cores that memory or the end of the batch would leave idle
        become threads. A task that fits nowhere runs alone.
        """
        if len(running) >= self.jobs:
            return None
        memory = memory_needed(task)
        free = self.cores - sum(share.threads for share in running)
        abreast = max(1, min(self.jobs, len(running) + waiting, int(self.memory // memory)))
        threads = task.settings.threads or max(1, min(free, self.cores // abreast))
        fits = threads <= free and memory + sum(share.memory for share in running) <= self.memory
        return Share(threads, memory) if fits or not running else None


def memory_needed(task: Task) -> float:
    """Estimate a worker's peak in bytes, from the target's header."""
    settings = task.settings
    pixels = min(_pixel_count(task.target), settings.max_megapixels * 1e6)
    working = min(pixels, settings.working_size**2 or pixels)
    return (
        _PER_WORKER
        + pixels
        * (_PER_RESTORED_PIXEL if settings.denoise or settings.deblur or settings.repairs else _PER_PIXEL)
        + working * _PER_WORKING_PIXEL
        + settings.uses_model * _FOR_THE_MODEL
    )


def _pixel_count(photo: Path) -> float:
    if not os.path.isfile(photo):  # noqa: PTH113
        return 0
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(photo) as image:
            return image.width * image.height
    except Image.DecompressionBombError:
        return math.inf
    except Exception:  # HEIC, a rare TIFF, or a damaged file, which its worker will explain
        return _PIXELS_PER_BYTE * photo.stat().st_size


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """Yield the numbers in these files, for this process's control group and each above it that sets them.

    Version 1 has a tree for each controller. Version 2 has one tree, whose controller is "".
    """
    group = PurePosixPath("/")
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                group = PurePosixPath(path)
    for level in (group, *group.parents):
        with suppress(OSError):
            folder = _CONTROL_GROUPS.joinpath(controller, *level.parts[1:])
            words = " ".join((folder / name).read_text() for name in names).split()
            if words and all(word.isdigit() for word in words):
                yield [int(word) for word in words]
