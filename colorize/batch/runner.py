"""Doing one task, in a process here or on a cluster."""

import dataclasses
import logging
import time
import traceback
from pathlib import Path

from colorize.errors import ColorizeError
from colorize.imagefile import Photo, check_output, load_photo
from colorize.imageops.tint import IN_COLOUR, colour_beyond_tone
from colorize.jobs.edits import remaining_edits
from colorize.jobs.fingerprints import digest_of_references, fingerprints
from colorize.jobs.memory import affordable, out_of_memory, ran_out, require_room
from colorize.jobs.tasks import Outcome, Task
from colorize.pipeline import colorize
from colorize.report import thumbnail, thumbnail_of_photo
from colorize.scene import References
from colorize.settings import Settings
from patchmatch.runtime import use_threads

log = logging.getLogger(__name__)


class Runner:
    """Runs tasks in turn. It keeps the last references, as a plan puts a source's tasks together."""

    def __init__(self, thumbnails: bool) -> None:
        self._thumbnails = thumbnails
        self._key: tuple[tuple[Path, ...], Settings] | None = None
        self._references: References | None = None
        self._digest: str | None = None

    def run(self, task: Task, threads: int) -> Outcome:
        """Colorize and save, on this many threads unless the settings say. A failure is an outcome too."""
        start = time.perf_counter()
        try:
            with use_threads(affordable(threads)):
                outcome = self._colorize(task)
        except Exception as error:
            outcome = Outcome(task, "failed", cause_of(task, error))
        return dataclasses.replace(outcome, seconds=time.perf_counter() - start)

    def _colorize(self, task: Task) -> Outcome:
        check_output(task.output, task.inputs)
        require_room(task.settings.uses_model)
        if self._key != (key := (task.sources, task.shared_settings)):
            digest = digest_of_references(task.sources)
            self._references = References(task.sources, task.settings) if task.sources else None
            self._key, self._digest = key, digest
        inputs = fingerprints(task, self._digest)
        target, has_colour = load_target(task)
        if has_colour and task.skip_colour:
            return Outcome(task, "skipped", has_colour=True)
        original = thumbnail_of_photo(target) if self._thumbnails else None
        result = colorize(
            self._references, target, task.settings, hints=task.hints, edits=remaining_edits(task)
        )
        picture = thumbnail(result) if self._thumbnails else None
        dataclasses.replace(result, fingerprints=inputs).save(task.output)
        confidence = float(result.confidence.mean())
        return Outcome(task, "done", None, None, confidence, picture, original, has_colour)


def load_target(task: Task) -> tuple[Photo, bool]:
    """Return the task's photo, and whether it has colour already."""
    photo = load_photo(task.target, max_megapixels=task.settings.max_megapixels, page=task.settings.page)
    return photo, colour_beyond_tone(photo.pixels) > IN_COLOUR


def cause_of(task: Task, error: Exception) -> str:
    """Return the line that tells the user why the task failed."""
    if isinstance(error, ColorizeError):
        return str(error)
    if ran_out(error):
        return out_of_memory(task.target)
    for line in "".join(traceback.format_exception(error)).splitlines():
        log.debug("%s", line)
    return f"{task.target} met a fault in colorize, {error!r}. Run it with -vv to see where."
