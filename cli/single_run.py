"""Colorizing one photo or one film for the user: the checks, the progress bar and the written files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from colorize.errors import ColorizeError, FileError
from colorize.imagefile import check_output, check_writable
from colorize.jobs.edits import remaining_edits, with_edits
from colorize.jobs.fingerprints import digest_of_references, fingerprints
from colorize.jobs.memory import out_of_memory, ran_out, require_room
from colorize.jobs.paths import PathGuard, check_present
from colorize.jobs.tasks import Task
from colorize.report import require_report, write_report
from colorize.report.energy import write_energy_log

from .messages import FRAMES, stage_progress
from .options import BatchOptions
from .pipes import PIPE, received, send


def run_photo(
    task: Task, format: str | None, energy_log: Path | None, report: Path | None, reads: Sequence[Path]
) -> None:
    """Check every file, and then do the task. `reads` are the files that its settings came from."""
    task = with_edits(task)
    files = [path for path in task.inputs if path != PIPE]
    _check(task.output, [path for path in (energy_log, report) if path], [*files, *reads])
    require_room(task.settings.uses_model)
    if report:
        require_report()
    settings = task.settings.updated({"energy_every": 1}) if energy_log or report else task.settings
    inputs = None if PIPE in task.inputs else fingerprints(task, digest_of_references(task.sources))
    sources, target = [received(path) for path in task.sources], received(task.target)
    hints = received(task.hints) if task.hints else None
    with stage_progress() as on_progress:
        try:
            from colorize.pipeline import colorize

            result = colorize(
                tuple(sources) or None,
                target,
                settings,
                hints=hints,
                edits=remaining_edits(task),
                on_progress=on_progress,
            )
        except Exception as error:
            if isinstance(error, ColorizeError) or not ran_out(error):
                raise
            raise FileError(out_of_memory(task.target)) from None
        on_progress("writing", 0, 1)
        result = replace(result, fingerprints=inputs)
        if task.output == PIPE:
            send(format, result.photo, "colorized", result.provenance)
        else:
            result.save(task.output)
        if energy_log:
            write_energy_log(energy_log, result.history)
        if report:
            write_report(report, result)


def _check(output: Path, extras: list[Path], inputs: list[Path]) -> None:
    check_present(inputs)
    outputs = [] if output == PIPE else [output]
    for path in outputs:
        check_output(path, inputs)
    for path in extras:
        check_writable(path, inputs)
    guard = PathGuard(inputs)  # it also knows the references in a folder, and the outputs among themselves
    for path in (*outputs, *extras):
        guard.write(path)


def run_film(task: Task, batch: BatchOptions, key_frames: bool, reads: Sequence[Path]) -> None:
    """Check the files, and then do the task. `reads` are the files that its settings came from."""
    from colorize.batch.films import colour_film  # its pieces run as a batch does

    task = with_edits(task)
    check_present(task.sources)
    if not key_frames:
        PathGuard([*task.sources, *reads]).write(task.output)
    with stage_progress(FRAMES) as on_progress:
        colour_film(task, batch.jobs, batch.scheduler, on_progress, key_frames)
