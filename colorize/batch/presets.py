"""Settling a batch's presets before its workers start, so that the model is fetched or missed only once."""

from dataclasses import replace

from colorize.batch.plan import Plan
from colorize.batch.work import MODEL, Outcome, Task
from colorize.errors import ColorizeError
from colorize.model import resolve
from colorize.progress import OnProgress
from colorize.settings import Settings


def resolved(plan: Plan, on_progress: OnProgress) -> Plan:
    """Return the plan with the settings that will really run. A task fails if it needs a missing model."""
    known: dict[tuple[Settings, bool], Settings | ColorizeError] = {}
    tasks: list[Task] = []
    settled = list(plan.settled)
    for task in plan.tasks:
        key = task.settings, bool(task.sources or task.hints)
        if key not in known:
            try:
                known[key] = resolve(*key, on_progress)
            except ColorizeError as error:
                known[key] = error
        if not isinstance(answer := known[key], Settings):
            settled.append(Outcome(task, "failed", str(answer)))
        elif task.changed == (MODEL,) and not answer.uses_model:  # it would come out as it is
            settled.append(Outcome(replace(task, changed=()), "skipped"))
        else:
            tasks.append(replace(task, settings=answer) if answer != task.settings else task)
    return replace(plan, tasks=tasks, settled=settled)
