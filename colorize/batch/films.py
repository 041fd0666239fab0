"""Doing a task that is a film. Films run one at a time, as the segments of one fill all cores."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from colorize.batch.capacity import Capacity
from colorize.batch.cluster import absolute, dispatched
from colorize.errors import ColorizeError, FileError
from colorize.film.api import require_film
from colorize.film.checkpoints import resume_key
from colorize.jobs.edits import remaining_edits
from colorize.jobs.fingerprints import digest_of_references, fingerprints
from colorize.jobs.tasks import Outcome, Task
from colorize.progress import OnProgress
from patchmatch.runtime import use_threads

if TYPE_CHECKING:
    from colorize.film.keyframes import FilmReferences
    from colorize.film.workers import Advance, Context, Step

_thread = threading.local()


def colour_film(
    task: Task, jobs: int | None, scheduler: str | None, on_progress: OnProgress, key_frames: bool = False
) -> None:
    """Colour the film on at most `jobs` cores, of this machine or of the cluster at `scheduler`."""
    check_film_task(task)
    from colorize.film.pipeline import FilmJob, run

    task = absolute(task) if scheduler else task
    inputs = None if key_frames else fingerprints(task, digest_of_references(task.sources))
    job = FilmJob(
        task.sources, task.target, task.output, task.settings, remaining_edits(task), key_frames, inputs
    )
    executor = partial(_run_on_cluster, task.sources, scheduler, jobs) if scheduler else None
    with use_threads(Capacity.of_machine(jobs).jobs):
        run(job, on_progress, executor)


def check_film_task(task: Task) -> None:
    """Raise a ColorizeError if no film can be coloured so."""
    if task.hints:
        raise FileError(f"{task.target} is a film, and hints are for photos. Use --edits instead.")
    require_film()


def film_outcome(task: Task, jobs: int | None, scheduler: str | None, on_progress: OnProgress) -> Outcome:
    """Colour the film. A failure is an outcome too."""
    from colorize.batch.runner import cause_of

    start, outcome = time.perf_counter(), Outcome(task, "done")
    try:
        colour_film(task, jobs, scheduler, on_progress)
    except Exception as error:
        outcome = Outcome(task, "failed", cause_of(task, error))
    return replace(outcome, seconds=time.perf_counter() - start)


def _run_on_cluster(
    sources: tuple[Path, ...],
    address: str,
    jobs: int | None,
    steps: Sequence["Step"],
    context: "Context",
    references: "FilmReferences",
    advance: "Advance",
) -> None:
    work = partial(
        _run_step, sources, context, resume_key(context.pixel_format, references.all, context.settings)
    )
    for step, future in dispatched(work, steps, address, jobs):
        try:
            future.result()
        except ColorizeError:
            raise
        except Exception as error:
            cause = f"failed on the cluster ({type(error).__name__}). See the cluster's logs."
            raise FileError(f"{context.pixel_format.info.path} {cause}") from error
        advance(step.frames)


def _run_step(sources: tuple[Path, ...], context: "Context", key: str, step: "Step") -> None:
    """Run on a worker's thread, which keeps the references and its place in the film for the next step."""
    from colorize.film.keyframes import FilmReferences
    from colorize.film.workers import WorkerState, single_threaded_opencv

    if getattr(_thread, "work", None) != (context, key):
        references = FilmReferences(sources, context.settings, context.pixel_format.shown)
        here = resume_key(context.pixel_format, references.all, context.settings)
        if here != key or not context.checkpoints.folder.exists():
            raise FileError(
                f"a worker cannot share the work on {context.output}. All machines must have the same "
                "colorize, and see the same files."
            )
        _thread.work, _thread.worker = (context, key), WorkerState(context, references)
    with single_threaded_opencv(), use_threads(1):
        step.run(_thread.worker, lambda frames: None)
