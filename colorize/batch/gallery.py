"""A batch's outcomes as the report's gallery."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from colorize.errors import ColorizeError
from colorize.jobs.tasks import Outcome
from colorize.report import GalleryEntry, thumbnail_of_file, write_gallery


def write_batch_gallery(path: Path, outcomes: Iterable[Outcome]) -> None:
    """Write the gallery. A skipped photo is shown by the output of the earlier run."""
    shown = (outcome for outcome in outcomes if not (outcome.status == "skipped" and outcome.has_colour))
    ordered = sorted(shown, key=lambda outcome: (outcome.task.target, outcome.task.settings.page or 0))
    write_gallery(path, map(_entry, ordered))


def _entry(outcome: Outcome) -> GalleryEntry:
    task, thumbnail, original = outcome.task, outcome.thumbnail, outcome.original
    if outcome.status == "skipped" and not task.is_film:
        with suppress(ColorizeError):
            thumbnail = thumbnail_of_file(task.output)
            original = thumbnail_of_file(task.target, task.settings.page)
    return GalleryEntry(
        task.name, task.output, outcome.status, outcome.error, outcome.confidence, thumbnail, original
    )
