"""Colorizing one film for the user."""

from collections.abc import Sequence
from pathlib import Path

from colorize.batch.films import colour_film
from colorize.jobs.paths import PathGuard, check_present
from colorize.jobs.tasks import Task

from .batch_options import BatchOptions
from .messages import FRAMES, stage_progress


def run_film(task: Task, batch: BatchOptions, key_frames: bool, reads: Sequence[Path]) -> None:
    """Check the files, and then do the task. `reads` are the files that its settings came from."""
    check_present(task.sources)
    if not key_frames:
        PathGuard([*task.sources, *reads]).write(task.output)
    with stage_progress(FRAMES) as on_progress:
        colour_film(task, batch.jobs, batch.scheduler, on_progress, key_frames)
