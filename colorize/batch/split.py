"""Splitting many pages, one after another. A bad one fails alone."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from colorize.batch.plan import check_job, expand
from colorize.batch.runner import cause_of
from colorize.errors import SettingsError
from colorize.imagefile import WRITE_SUFFIXES, file_identity
from colorize.jobs.paths import case_folded, real_path, suffix_of
from colorize.jobs.tasks import Job, Outcome
from colorize.progress import OnProgress
from colorize.split import Splitter, print_name


def split_pages(
    job: Job, overwrite: bool, reads: Sequence[Path], on_progress: OnProgress
) -> Iterator[tuple[Outcome, list[Path]]]:
    """Yield how each page ended, and its files. `reads` are the run's other inputs, such as --config."""
    if job.format is not None and suffix_of(job.format) not in WRITE_SUFFIXES:
        formats = ", ".join(suffix[1:] for suffix in WRITE_SUFFIXES)
        raise SettingsError(f"format must be one of {formats}, not {job.format!r}.")
    check_job(job)
    tasks, failures = expand(job, {real_path(job.output)})
    yield from ((failure, []) for failure in failures)
    splitter = Splitter(job.settings, on_progress)
    inputs = [*reads, *dict.fromkeys(task.target for task in tasks)]
    outputs = {case_folded(task.output) for task in tasks}
    for done, task in enumerate(tasks):
        on_progress("splitting", done, len(tasks))
        output = task.output
        # Copied whole, the page a-01.tif would be taken for a print of the page a.tif.
        numbered = re.fullmatch(r"(.+)-\d\d", output.stem)
        if numbered and case_folded(output.with_stem(numbered[1])) in outputs:
            output = output.with_stem(f"{output.stem}-page")
        is_copied = os.path.lexists(output) and file_identity(output) != file_identity(task.target)
        if not overwrite and (is_copied or os.path.lexists(print_name(output, 1))):
            yield Outcome(task, "skipped"), []
            continue
        try:
            files = splitter.split_file(task.target, output, task.settings.page, overwrite, inputs)
        except Exception as error:
            yield Outcome(task, "failed", cause_of(task, error)), []
        else:
            yield Outcome(task, "done"), files
