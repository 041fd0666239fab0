"""Work that no request waits for: the segmenter, preparing the next photo, and exports."""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from colorize.batch.runner import Runner
from colorize.editor.film import FilmProject
from colorize.editor.project import Entry, Project
from colorize.editor.workspace import Analysed, Workspace
from colorize.errors import ColorizeError, FileError
from colorize.imagefile import recorded_settings
from colorize.model.segmenter import Segmenter, load_segmenter
from colorize.progress import OnProgress, no_progress
from patchmatch.runtime import use_threads

# A download that failed is tried again when a photo is opened, but no sooner than this many seconds later.
_RETRY = 60
# Each stage of a film fills the bar anew.
_FILM_STAGES = {
    "surveying": ": finding the shots",
    "key frames": ": key frames",
    "steadying": ": keeping colours steady",
    "editing": ": following the edits",
    "colouring": ": all frames",
    "writing": ": writing",
}


class Activity:
    """What the server is doing, for the page's progress bars."""

    def __init__(self) -> None:
        self._tasks: dict[object, dict[str, Any]] = {}

    @property
    def tasks(self) -> list[dict[str, Any]]:
        return list(self._tasks.values())

    @contextmanager
    def __call__(self, label: str, download: str = "Downloading the model") -> Iterator[OnProgress]:
        """List a task while the block runs, and yield the callback for its progress."""
        key = object()

        def on_progress(stage: str, done: int, total: int) -> None:
            text = f"{download} ({total // 10**6} MB)" if stage == "downloading" else label
            text += _FILM_STAGES.get(stage, "")
            self._tasks[key] = {"label": text, "done": done, "total": total if 0 < done < total else 0}

        on_progress("", 0, 0)
        try:
            yield on_progress
        finally:
            del self._tasks[key]


class Preparer:
    """Lets the segmenter look at the photo that is shown, and then gets the next photo ready.

    It keeps to one core, and leaves the other to the clicks.
    """

    def __init__(self, project: Project, workspace: Workspace, activity: Activity) -> None:
        self._project, self._workspace, self._activity = project, workspace, activity
        self._shown: tuple[Entry, Analysed] | None = None
        self._segmenter: Segmenter | None = None
        self._next_try = 0.0
        self._loading = threading.Lock()
        self._wake = threading.Event()
        self.problem: str | None = None
        threading.Thread(target=self._run, daemon=True).start()

    @property
    def ready(self) -> Entry | None:
        """The photo that is shown, if its clicks use the segmenter."""
        shown = self._shown
        return shown[0] if shown and shown[1].finder.uses_segmenter else None

    def show(self, entry: Entry, analysed: Analysed) -> None:
        if self._shown != (entry, analysed):
            self._shown = entry, analysed
            self._wake.set()
        if (
            not self._segmenter
            and time.monotonic() > self._next_try
            and self._loading.acquire(blocking=False)
        ):
            threading.Thread(target=self._load, daemon=True).start()

    def _load(self) -> None:
        try:
            with self._activity("Loading the segmenter", "Downloading the segmenter") as on_progress:
                self._segmenter = load_segmenter(self._project.settings.model_folder, on_progress)
            self.problem = None
            self._wake.set()
        except ColorizeError as error:
            self.problem, self._next_try = str(error), time.monotonic() + _RETRY
        finally:
            self._loading.release()

    def _run(self) -> None:
        while self._wake.wait():
            self._wake.clear()
            assert self._shown
            # What goes wrong with a photo is told when it is opened, and the thread must live on.
            with suppress(Exception), use_threads(1):
                self._prepare(*self._shown)
            _return_memory()

    def _prepare(self, entry: Entry, analysed: Analysed) -> None:
        if self._segmenter:
            with self._activity("Looking for outlines"):
                analysed.finder.prepare(self._segmenter)
        entries = list(self._project.entries.values())
        for following in entries[entries.index(entry) + 1 :][:1]:
            if not self._wake.is_set():
                ahead = self._workspace.open(following).analysed(self._project.read(following), no_progress)
                if self._segmenter and not self._wake.is_set():
                    ahead.finder.prepare(self._segmenter)


@dataclass
class Export:
    """One run of exports, which goes on if the page is closed."""

    running: bool = False
    stopping: bool = False
    written: list[Entry] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def start(self, project: Project, entries: Sequence[Entry], activity: Activity) -> None:
        """Write the photos at full size, just as a batch does. Of several, those up to date are left."""
        self.running = True
        run = self._run_film if isinstance(project, FilmProject) else self._run
        threading.Thread(target=run, args=(project, entries, activity), daemon=True).start()

    def _run_film(self, project: FilmProject, entries: Sequence[Entry], activity: Activity) -> None:
        """Whichever of its frames are named, the whole film is written."""
        try:
            with activity("Exporting") as show:

                def on_progress(stage: str, done: int, total: int) -> None:
                    if self.stopping:
                        raise ColorizeError("The export has stopped. Export again to go on from there.")
                    show(stage, done, total)

                for entry in entries[:1]:
                    project.export(entry, on_progress)
                    self.written.append(entry)
        except Exception as error:
            self.failures.append(
                str(error) if isinstance(error, ColorizeError) else f"The export failed: {error!r}."
            )
        finally:
            self.running = False

    def _run(self, project: Project, entries: Sequence[Entry], activity: Activity) -> None:
        runner = Runner(thumbnails=False)
        try:
            with activity("Exporting") as on_progress:
                todo = [entry for entry in entries if len(entries) == 1 or project.state(entry) != "exported"]
                for done, entry in enumerate(todo):
                    if self.stopping:
                        break
                    on_progress("exporting", done, len(todo))
                    if error := _export(project, entry, runner):
                        self.failures.append(error)
                    else:
                        self.written.append(entry)
                    project.note_failure(entry, bool(error))
                    project.changes += 1
        finally:
            self.running = False


def _return_memory() -> None:
    """Give back what the threads have freed, which glibc would otherwise keep for each of them."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _export(project: Project, entry: Entry, runner: Runner) -> str | None:
    """Return why the photo could not be exported, if it could not."""
    try:
        if os.path.lexists(entry.output) and recorded_settings(entry.output) is None:
            raise FileError(f"{entry.output} was last saved by another program, so it is kept. Move it away.")
        return runner.run(project.task(entry), threads=0).error
    except ColorizeError as error:
        return str(error)
