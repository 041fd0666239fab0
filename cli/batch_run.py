"""Running a batch for the user: its plan, one progress bar, the record, the gallery and the summary."""

import time
from collections import Counter
from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Self

import click

from colorize.batch.gallery import write_batch_gallery
from colorize.batch.plan import Plan, plan, resolve_presets
from colorize.batch.record import open_record
from colorize.batch.staleness import mark_stale
from colorize.imagefile import check_writable
from colorize.jobs.tasks import Job, Outcome, Status, Task
from colorize.report import require_report

from .messages import FRAMES, log, printable, progress_bar, say, say_error, stage_progress
from .options import BatchOptions

_BAR = "{n_fmt}/{total_fmt} photos |{bar:24}| {elapsed}, {remaining} to go{postfix}"


def run_batch(jobs: Sequence[Job], batch: BatchOptions, report: Path | None, reads: Sequence[Path]) -> int:
    """Plan and run the jobs, and return the exit status. `reads` are the files that the jobs came from."""
    extras = [path for path in (batch.record, report) if path]
    if batch.suffix is not None:
        jobs = [replace(job, suffix=batch.suffix) for job in jobs]
    if batch.skip_colour:
        jobs = [replace(job, skip_colour=True) for job in jobs]
    planned = plan(jobs, overwrite=batch.overwrite, reads=reads, writes=extras)
    for path in extras:
        check_writable(path)
    if report:
        require_report()
    with stage_progress() as on_progress:
        planned = mark_stale(planned, batch.update, on_progress)
        if batch.dry_run:
            from colorize.batch.dry_run import rehearse  # slow to import

            planned = rehearse(planned, on_progress)
        else:
            planned = resolve_presets(planned, on_progress)
    if batch.dry_run:
        return show_plan(planned)
    with Summary(planned, resumes=not batch.overwrite) as summary:
        _run(planned, batch, summary, thumbnails=report is not None)
    if report:
        write_batch_gallery(report, summary.outcomes)
    return 1 if summary.count("failed") else 0


def _run(planned: Plan, batch: BatchOptions, summary: "Summary", thumbnails: bool) -> None:
    """The photos come first: they are done in moments, and a film may take hours."""
    with ExitStack() as stack:
        record = stack.enter_context(open_record(batch.record)) if batch.record else None
        photos = stack.enter_context(closing(_photos(planned, batch, summary, thumbnails)))
        for outcome in chain(photos, (_film(task, batch) for task in planned.tasks if task.is_film)):
            summary.add(outcome)
            if record:
                record(outcome)


def _photos(
    planned: Plan, batch: BatchOptions, summary: "Summary", thumbnails: bool
) -> Generator[Outcome, None, None]:
    tasks = [task for task in planned.tasks if not task.is_film]
    with (
        closing(_start(tasks, batch, thumbnails)) as running,
        progress_bar(_BAR, total=len(tasks), smoothing=0.05) as bar,
    ):
        for outcome in chain(planned.settled, running):
            yield outcome
            if bar is not None:
                if failed := summary.count("failed"):
                    bar.set_postfix_str(f"{failed} failed", refresh=False)
                bar.update(max(0, len(summary.outcomes) - len(planned.settled)) - bar.n)


def _film(task: Task, batch: BatchOptions) -> Outcome:
    from colorize.batch.films import film_outcome

    with stage_progress(FRAMES) as on_progress:
        return film_outcome(task, batch.jobs, batch.scheduler, on_progress)


def _start(tasks: Sequence[Task], batch: BatchOptions, thumbnails: bool) -> Generator[Outcome, None, None]:
    if batch.scheduler:
        from colorize.batch.cluster import run_on_cluster

        return run_on_cluster(tasks, batch.scheduler, batch.jobs, thumbnails)
    from colorize.batch.capacity import Capacity
    from colorize.batch.pool import run_here

    return run_here(tasks, Capacity.of_machine(batch.jobs), thumbnails)


class Summary:
    """Collects outcomes, and on leaving its block sums them up, also when the batch was cut short."""

    def __init__(self, plan: Plan, resumes: bool) -> None:
        self.outcomes: list[Outcome] = []
        self._counts: Counter[Status] = Counter()
        self._plan, self._resumes = plan, resumes
        self._start = time.monotonic()

    def add(self, outcome: Outcome) -> None:
        """Count an outcome, and log it for -v."""
        self.outcomes.append(outcome)
        self._counts[outcome.status] += 1
        log.info("%s: %s: %s", outcome.task.name, outcome.status, outcome.error or outcome.task.output)

    def count(self, status: Status) -> int:
        """Return how many tasks have ended so."""
        return self._counts[status]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is not None and issubclass(kind, Exception) and not self.outcomes:
            return  # the batch never began, and the error says why
        _say_failures(self.outcomes)
        counts = f"{self.count('done')} done, {self.count('skipped')} skipped, {self.count('failed')} failed"
        say(f"{counts}, in {time.monotonic() - self._start:.1f} s.")
        _say_colour(self.outcomes)
        existed = any(outcome.status == "skipped" and not outcome.has_colour for outcome in self.outcomes)
        if not _say_outdated(self._plan) and existed:
            say("Outputs that exist were skipped. To redo them, add --overwrite.")
        _say_unknown(self._plan)
        if left := len(self._plan.tasks) + len(self._plan.settled) - len(self.outcomes):
            say(f"{left} left.{' Run this again to resume.' if self._resumes else ''}")


def show_plan(plan: Plan) -> int:
    """Print what would happen to each photo, on standard output. Return 1 if any is sure to fail."""
    verbs = {"skipped": "skip", "failed": "fail"}
    rows = [(verbs[outcome.status], outcome.task) for outcome in plan.settled]
    rows += [("colorize", task) for task in plan.tasks]
    for verb, task in rows:
        colours = (
            ", ".join(str(path) for path in (*task.sources, task.hints) if path) or "what things usually are"
        )
        changed = f"; changed: {', '.join(task.changed)}" if task.changed else ""
        click.echo(printable(f"{verb:<8} {task.name} -> {task.output}  (from {colours}{changed})"))
    _say_failures(plan.settled)
    counts = Counter(verb for verb, _ in rows)
    say(f"Dry run: {counts['colorize']} to colorize, {counts['skip']} to skip, {counts['fail']} would fail.")
    _say_colour(plan.settled)
    _say_outdated(plan)
    _say_unknown(plan)
    return 1 if counts["fail"] else 0


def _say_outdated(plan: Plan) -> int:
    """Say how many of the skipped outputs are out of date, and return that."""
    changes = [outcome.task.changed for outcome in plan.settled if outcome.status == "skipped"]
    if count := sum(map(bool, changes)):
        names = ", ".join(dict.fromkeys(name for changed in changes for name in changed))
        subject, them = ("1 output is", "it") if count == 1 else (f"{count} outputs are", "them")
        say(f"{subject} out of date (changed: {names}). To redo just {them}, add --update.")
    return count


def _say_colour(outcomes: Iterable[Outcome]) -> None:
    """Name each photo that had colour already."""
    for outcome in sorted((each for each in outcomes if each.has_colour), key=lambda each: each.task.name):
        if outcome.status == "skipped":
            say(f"{outcome.task.name} has colour already, and is left out.")
        else:
            say(f"{outcome.task.name} had colour already, and was repainted. --skip-colour leaves it out.")


def _say_unknown(plan: Plan) -> None:
    if plan.unknown:
        say(
            f"Taken as done, even by --update: {plan.unknown} that an older release or another program saved."
        )


def _say_failures(outcomes: Iterable[Outcome]) -> None:
    """Give each cause once: a bad reference fails all its targets in the same words."""
    causes = Counter(outcome.error for outcome in outcomes if outcome.error)
    for cause, count in sorted(causes.items()):
        say_error(cause if count == 1 else f"{cause} ({count} photos)")
