"""What a run would refuse or leave out, as far as that can be told without colouring anything."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

from colorize.batch.films import check_film_task
from colorize.batch.plan import Plan, resolve_presets
from colorize.batch.runner import load_target
from colorize.errors import ColorizeError, FileError
from colorize.imagefile import check_readable, check_writable
from colorize.jobs.paths import references_in
from colorize.jobs.tasks import Outcome, Task
from colorize.progress import OnProgress


def rehearse(plan: Plan, on_progress: OnProgress) -> Plan:
    """Return the plan with those tasks settled that are sure to fail, or that `skip_colour` leaves out."""
    plan = resolve_presets(plan, on_progress, offline=True)
    tasks, settled, check_source = [], list(plan.settled), cache(_check_source)
    for done, task in enumerate(plan.tasks):
        on_progress("checking", done, len(plan.tasks))
        try:
            for source in task.sources:
                check_source(source)
            if task.is_film:
                check_film_task(task)
            else:
                _check_photo(task)
            if task.skip_colour and not task.is_film and load_target(task)[1]:
                settled.append(Outcome(task, "skipped", has_colour=True))
            else:
                tasks.append(task)
        except ColorizeError as error:
            settled.append(Outcome(task, "failed", str(error)))
    return replace(plan, tasks=tasks, settled=settled)


def _check_source(source: Path) -> None:
    if not source.is_dir():
        check_readable(source)
    elif not any(references_in(source)):
        raise FileError(f"{source} holds no colour photo to use as a reference.")


def _check_photo(task: Task) -> None:
    if os.path.lexists(task.output):
        check_writable(task.output)
    check_readable(task.target)
    if task.hints:
        check_readable(task.hints)
