"""From jobs to tasks. Nothing is written, and every clash between files is found before any work."""

# The tests of os.path say no where those of Path raise, as in a folder that is closed to the user.
# ruff: noqa: PTH112, PTH113

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from colorize.batch.targets import find_photos, nothing_found, output_names, page_name
from colorize.errors import ColorizeError, FileError, SettingsError
from colorize.film.api import settings_of_film
from colorize.film.checkpoints import has_all_frames
from colorize.film.names import WRITE_FILM_SUFFIXES, check_film_name, files_of, is_film
from colorize.imagefile import (
    READ_SUFFIXES,
    WRITE_SUFFIXES,
    check_label,
    check_writable,
    count_pages,
    recorded_settings,
)
from colorize.jobs.edits import edits_beside, with_edits
from colorize.jobs.paths import PathGuard, check_present, job_error, real_path, suffix_of
from colorize.jobs.tasks import MODEL, WEIGHTS, Job, Outcome, Task
from colorize.model import resolve
from colorize.progress import OnProgress
from colorize.settings import Settings


@dataclass(frozen=True)
class Plan:
    """The tasks to run, those of one source together, and those already known to be skipped or failed.

    `unknown` counts the skipped outputs that do not say how they were made.
    """

    tasks: list[Task]
    settled: list[Outcome]
    unknown: int = 0


def plan(
    jobs: Sequence[Job], *, overwrite: bool, reads: Iterable[Path] = (), writes: Iterable[Path] = ()
) -> Plan:
    """Plan the jobs. `reads` and `writes` are the run's other files, such as the job file and the record.

    Raises:
        SettingsError: an output has no known format, or a file that is written is also read or written.
    """
    output_folders = {real_path(job.output) for job in jobs if job.to_folder}
    guard = PathGuard(reads)
    found: list[tuple[Job, Task]] = []
    settled = []
    for job in jobs:
        check_job(job)
        tasks, failures = expand(job, output_folders)
        tasks, damaged = _with_edits(tasks, job.suffix)
        found += [(job, task) for task in tasks]
        settled += failures + damaged
        guard.read({path for task in tasks for path in task.inputs})
    folder_problem = cache(_folder_problem)
    to_do = []
    for job, task in found:
        guard.write(task.output, job.place)
        if outcome := _known_outcome(task, overwrite, folder_problem):
            settled.append(outcome)
        else:
            to_do.append(task)
    for path in writes:
        guard.write(path)
    return Plan(group_by_source(to_do), settled)


def group_by_source(tasks: Iterable[Task]) -> list[Task]:
    """Put the tasks together for which a worker can keep its references."""
    groups: dict[object, list[Task]] = {}
    for task in tasks:
        groups.setdefault((task.sources, task.shared_settings), []).append(task)
    return [task for group in groups.values() for task in group]


def check_job(job: Job) -> None:
    """Raise a SettingsError if the job's outputs cannot be named as it says, or labelled."""
    check_label(job.settings.label)
    if re.search(r'[\0-\x1f/\\:*?"<>|%]', job.suffix):
        raise job_error(
            job.place, f'suffix must be fit for a file\'s name, as "-colour" is, not {job.suffix!r}.'
        )
    formats = ", ".join(sorted(suffix[1:] for suffix in WRITE_SUFFIXES))
    suffix = job.output.suffix.lower()
    if job.format is not None and suffix_of(job.format) not in (*WRITE_SUFFIXES, *WRITE_FILM_SUFFIXES):
        films = ", ".join(suffix[1:] for suffix in WRITE_FILM_SUFFIXES)
        raise job_error(job.place, f"format must be one of {formats}, {films}, not {job.format!r}.")
    if not job.to_folder and is_film(job.targets[0], job.output):
        try:
            check_film_name(job.output)
        except SettingsError as error:
            raise job_error(job.place, str(error)) from None
    elif not job.to_folder and suffix not in WRITE_SUFFIXES:
        raise job_error(job.place, f"{job.output} must end in one of {formats}, or in / for a folder.")
    like_a_file = suffix in (*READ_SUFFIXES, *WRITE_FILM_SUFFIXES) or os.path.isfile(job.output)
    if job.to_folder and like_a_file and not os.path.isdir(job.output):
        raise job_error(job.place, f"{job.output} names a file, but these targets need a folder.")


def expand(job: Job, output_folders: set[Path]) -> tuple[list[Task], list[Outcome]]:
    """Return a task for each of the job's photos and pages, and a failure for each target that gives none."""

    def task(target: Path, output: Path, page: int | None = None) -> Task:
        settings = replace(job.settings, page=page) if page else job.settings
        return Task(
            job.sources, target, output, settings, job.hints, edits=job.edits, skip_colour=job.skip_colour
        )

    def suffixed(output: Path) -> Path:
        return output.with_stem(output.stem + job.suffix)

    if not job.to_folder:
        return [task(job.targets[0], suffixed(job.output))], []
    found: dict[Path, Path] = {}
    problems: dict[Path, FileError] = {}
    for target in job.targets:
        if real_path(target) == real_path(job.output) and not job.suffix:
            raise job_error(job.place, f"{target} is both the target and the output. Choose another output.")
        photos, unlisted = _photos(target, job, output_folders)
        found |= photos
        problems |= unlisted if photos or unlisted else {target: nothing_found(target, job.recursive)}
    names: dict[tuple[Path, int | None], Path] = {}
    for photo, name in found.items():
        if job.suffix and _is_earlier_output(photo, job.output / name, job.suffix):
            continue
        try:
            count = 1 if job.settings.page else count_pages(photo)
        except FileError as error:
            problems[photo] = error
            continue
        pages = range(1, count + 1)
        names |= (
            {(photo, page): page_name(name, page) for page in pages} if count > 1 else {(photo, None): name}
        )
    failures = [Outcome(task(path, job.output), "failed", str(error)) for path, error in problems.items()]
    outputs = zip(names, output_names(list(names.values()), job.format), strict=True)
    return [task(photo, suffixed(job.output / output), page) for (photo, page), output in outputs], failures


def _is_earlier_output(photo: Path, mirrored: Path, suffix: str) -> bool:
    """With a suffix, outputs may lie among their targets. A file that colorize did not write is a target."""
    if not (photo.stem.endswith(suffix) and real_path(photo) == real_path(mirrored)):
        return False
    return (settings_of_film if photo.suffix.lower() in WRITE_FILM_SUFFIXES else recorded_settings)(
        photo
    ) is not None


def _with_edits(tasks: list[Task], suffix: str) -> tuple[list[Task], list[Outcome]]:
    """Give each task its edits file, if it has one. A task whose file cannot be used is a failure."""
    ready, failures = [], []
    for task in tasks:
        # The page saves its edits under the photo's own name.
        for output in dict.fromkeys(
            [task.output, task.output.with_stem(task.output.stem.removesuffix(suffix))]
        ):
            if task.edits is None and os.path.lexists(beside := edits_beside(output, task.target)):
                task = replace(task, edits=beside)
        try:
            ready.append(with_edits(task))
        except ColorizeError as error:
            failures.append(Outcome(task, "failed", str(error)))
    return ready, failures


def _photos(
    target: Path, job: Job, output_folders: set[Path]
) -> tuple[dict[Path, Path], dict[Path, FileError]]:
    """Map each photo to its name below the target, and each folder that cannot be listed to the cause.

    The output folders in there are passed over.
    """
    unlisted: dict[Path, FileError] = {}
    root, photos = find_photos(target, job.recursive, unlisted, job.films)
    inner = output_folders.difference([real_path(root), *real_path(root).parents])
    passed = {
        folder
        for folder in {photo.parent for photo in photos}
        if not inner.isdisjoint([real_path(folder), *real_path(folder).parents])
    }
    return {photo: photo.relative_to(root) for photo in photos if photo.parent not in passed}, unlisted


def _known_outcome(
    task: Task, overwrite: bool, folder_problem: Callable[[Path], str | None]
) -> Outcome | None:
    """Return the task's outcome if that takes no work. Writes are atomic, so any output is a finished one."""
    finished = os.path.isfile(task.output) and task.output.stat().st_size
    if not overwrite and (finished or (task.is_film and has_all_frames(task.output))):
        return Outcome(task, "skipped")
    try:
        check_present(file for path in task.inputs for file in files_of(path) or [path])
    except FileError as error:
        return Outcome(task, "failed", str(error))
    problem = folder_problem(task.output.parent)
    return Outcome(task, "failed", problem) if problem else None


def _folder_problem(folder: Path) -> str | None:
    """Say why nothing can be written in the folder, in the same words for all its outputs."""
    any_file = folder / "any-output"
    try:
        check_writable(any_file)
    except FileError as error:
        return str(error).replace(str(any_file), f"{folder}/")
    return None


def resolve_presets(plan: Plan, on_progress: OnProgress, offline: bool = False) -> Plan:
    """Return the plan with the settings that will really run. A task fails if it needs a missing model.

    This comes before the workers start, so that the model is fetched or missed only once. With `offline`,
    as in a dry run, it is taken for granted.
    """
    known: dict[tuple[Settings, bool], Settings | ColorizeError] = {}
    tasks: list[Task] = []
    settled = list(plan.settled)
    for task in plan.tasks:
        if offline and task.settings.uses_model:
            tasks.append(task)
            continue
        key = task.shared_settings, bool(task.sources or task.hints)
        if key not in known:
            try:
                known[key] = resolve(*key, on_progress)
            except ColorizeError as error:
                known[key] = error
        if not isinstance(answer := known[key], Settings):
            settled.append(Outcome(task, "failed", str(answer)))
        elif task.changed in ((MODEL,), (WEIGHTS,)) and not answer.uses_model:  # it would be no better
            settled.append(Outcome(replace(task, changed=()), "skipped"))
        else:
            same = answer == task.shared_settings
            tasks.append(task if same else replace(task, settings=replace(answer, page=task.settings.page)))
    return replace(plan, tasks=tasks, settled=settled)
