"""A task's edits file: where it lies, and what it changes about the task."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from colorize.jobs.tasks import Task

if TYPE_CHECKING:
    from colorize.edits.document import Edits

SUFFIX = ".edits.json"


def edits_beside(output: Path, target: Path) -> Path:
    """Return the place of an output's edits file: `a.edits.json` for `a.jpg`.

    It is `a.jpg.edits.json` where that exists, or where the short name is taken by a photo such as `a.tif`.
    """
    short, long = output.with_name(output.stem + SUFFIX), output.with_name(output.name + SUFFIX)
    if os.path.lexists(long):
        return long
    try:
        owner = target.with_name(json.loads(short.read_bytes())["photo"])
        return long if owner != target and owner.stem == target.stem and owner.exists() else short
    except (OSError, ValueError, KeyError, TypeError, RecursionError):  # reading it will say what is wrong
        return short


def with_edits(task: Task) -> Task:
    """Return the task with its edits file's settings and references, which are then checked like any others.

    Raises:
        ColorizeError: the file cannot be used.
    """
    if task.edits is None:
        return task
    from colorize.edits.document import load_edits  # slow to import

    edits = load_edits(task.edits)
    return replace(task, sources=edits.references or task.sources, settings=edits.over(task.settings))


def remaining_edits(task: Task) -> "Edits | None":
    """Return what is left to apply of the file, for a task that has been through `with_edits`."""
    if task.edits is None:
        return None
    from colorize.edits.document import load_edits

    return replace(load_edits(task.edits), references=(), settings={})
