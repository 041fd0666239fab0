"""A batch's outcomes as the report's gallery."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from colorize.errors import FileError
from colorize.jobs.tasks import Outcome
from colorize.report import GalleryEntry, thumbnail_of_file, write_gallery


def write_batch_gallery(path: Path, outcomes: Iterable[Outcome]) -> None:
    """Write the gallery. A skipped photo is shown by the output of the earlier run."""
    write_gallery(path, map(_entry, sorted(outcomes, key=lambda outcome: outcome.task.target)))


def _entry(outcome: Outcome) -> GalleryEntry:
    task, thumbnail = outcome.task, outcome.thumbnail
    if outcome.status == "skipped" and not task.is_film:
        with suppress(FileError):
            thumbnail = thumbnail_of_file(task.output)
    return GalleryEntry(
        str(task.target), task.output, outcome.status, outcome.error, outcome.confidence, thumbnail
    )
