"""Running a batch for the user: one progress bar, the record, the gallery and the summary."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

from colorize.batch.gallery import write_batch_gallery
from colorize.batch.plan import Plan, plan, resolve_presets
from colorize.batch.record import open_record
from colorize.batch.staleness import mark_stale
from colorize.imagefile import check_writable
from colorize.jobs.tasks import Job, Outcome, Task
from colorize.report import require_report

from .batch_options import BatchOptions
from .messages import FRAMES, progress_bar, stage_progress
from .summary import Summary, show_plan

_BAR = "{n_fmt}/{total_fmt} photos |{bar:24}| {elapsed}, {remaining} to go{postfix}"


def run_batch(jobs: Sequence[Job], batch: BatchOptions, report: Path | None, reads: Sequence[Path]) -> int:
    """Plan and run the jobs, and return the exit status. `reads` are the files that the jobs came from."""
    extras = [path for path in (batch.record, report) if path]
    planned = plan(jobs, overwrite=batch.overwrite, reads=reads, writes=extras)
    for path in extras:
        check_writable(path)
    if report:
        require_report()
    with stage_progress() as on_progress:
        planned = mark_stale(planned, batch.update, on_progress)
        if not batch.dry_run:
            planned = resolve_presets(planned, on_progress)
    if batch.dry_run:
        return show_plan(planned)
    with Summary(planned, resumes=not batch.overwrite) as summary:
        _run(planned, batch, summary, thumbnails=report is not None)
    if report:
        write_batch_gallery(report, summary.outcomes)
    return 1 if summary.count("failed") else 0


def _run(planned: Plan, batch: BatchOptions, summary: Summary, thumbnails: bool) -> None:
    """The photos come first: they are done in moments, and a film may take hours."""
    with ExitStack() as stack:
        record = stack.enter_context(open_record(batch.record)) if batch.record else None
        photos = stack.enter_context(closing(_photos(planned, batch, summary, thumbnails)))
        for outcome in chain(photos, (_film(task, batch) for task in planned.tasks if task.is_film)):
            summary.add(outcome)
            if record:
                record(outcome)


def _photos(
    planned: Plan, batch: BatchOptions, summary: Summary, thumbnails: bool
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
