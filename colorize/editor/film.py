"""A film in the page. Each shot stands in the strip as one of its frames, and all share one edits file.

OUT/a.mp4               the result
OUT/a.edits.json        its edits, each with its frame
OUT/a.mp4.parts/        the export's checkpoints
"""

import hashlib
import os
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from colorize.batch.films import colour_film
from colorize.editor.project import DEFAULT_FOLDER, ConflictError, DamagedError, Entry, Project
from colorize.edits.document import Edits, save_edits
from colorize.errors import FileError, SettingsError
from colorize.film.api import colorize_film, require_film, settings_of_film
from colorize.film.names import WRITE_FILM_SUFFIXES, files_of, is_numbered
from colorize.imagefile import atomic_write, file_identity
from colorize.jobs.edits import edits_beside, with_edits
from colorize.jobs.tasks import Task
from colorize.progress import OnProgress, no_progress
from colorize.settings import DEFAULT_PRESET, Settings


@dataclass(frozen=True)
class FrameEntry(Entry):
    """One frame of the `film`. Its `source` is a grey copy, which is made when it is first needed."""

    film: Path = Path()
    frame: int = 0
    shot: int = 0

    @property
    def name(self) -> str:
        return f"Shot {self.shot}, frame {self.frame}"

    @property
    def edits_file(self) -> Path:
        return edits_beside(self.output, self.film)


class FilmProject(Project):
    """The `film`, with its result at `output`, which is a film's name or a folder."""

    def __init__(
        self, film: Path, output: Path | None, settings: Settings, on_progress: OnProgress = no_progress
    ) -> None:
        require_film()
        from colorize.film.excerpts import Excerpts

        if output is None or output.suffix.lower() not in WRITE_FILM_SUFFIXES:
            stem = film.absolute().parent.name if is_numbered(film) else film.stem
            suffix = film.suffix if film.suffix.lower() in WRITE_FILM_SUFFIXES else ".mp4"
            output = (output or film.parent / DEFAULT_FOLDER) / f"{stem}{suffix}"
        if output.exists() and file_identity(output) in map(file_identity, files_of(film)):
            raise SettingsError(f"{output} is the original, which is never replaced. Choose another.")
        super().__init__(None, output.parent, settings)
        self.film, self.output, self.entries = film.absolute(), output.absolute(), {}
        self._excerpts = Excerpts(film, settings, on_progress)
        if not self._excerpts.shots:
            raise FileError(f"{film} has no grey shot. To colour it anew, add --recolour.")
        self._scratch, self._previewing = tempfile.TemporaryDirectory(prefix="colorize-"), threading.Lock()
        # Things choose their colours in a shot's first key frame, so that one shows them as the film will.
        frames = {shot.keys[0] for shot in self._excerpts.shots}
        first = self.add_frame(min(frames))
        with suppress(DamagedError):  # the page tells of it
            frames |= {edit.frame for edit in super().read(first).edits if edit.frame is not None}
        for frame in sorted(filter(self._excerpts.shot_of, frames)):
            self.add_frame(frame)

    def add_frame(self, frame: int) -> FrameEntry:
        """Put a frame in the strip, if it is not there yet, and return it."""
        if not (shot := self._excerpts.shot_of(frame)):
            raise SettingsError(f"Frame {frame} is in no grey shot.")
        source, number = Path(self._scratch.name, f"{frame}.png"), self._excerpts.shots.index(shot) + 1
        entry = FrameEntry(f"frame-{frame}", source, self.output, None, self.film, frame, number)
        self.entries = self.entries | {entry.id: entry}
        self.changes += 1
        return entry

    def source_of(self, entry: Entry) -> Path:
        if not entry.source.exists():
            with atomic_write(entry.source) as file:
                Image.fromarray(self._excerpts.frame(_frame(entry))).save(file, "PNG", compress_level=1)
        return entry.source

    def state(self, entry: Entry) -> str:
        try:
            return "failed" if entry in self.failed else "edited" if self.read(entry).edits else "new"
        except DamagedError:
            return "new"

    def settings_of(self, entry: Entry) -> Settings:
        return replace(self.settings, whole_page=True, scanned=False)

    def read(self, entry: Entry) -> Edits:
        """Return the film's settings and references, with the edits of this frame as those of a photo."""
        whole = super().read(entry)
        own = (replace(edit, frame=None) for edit in whole.edits if edit.frame == _frame(entry))
        return replace(whole, edits=tuple(own))

    def revision(self, entry: Entry) -> str:
        """Another frame's edits are no conflict."""
        try:
            own = self.read(entry)
        except DamagedError:
            return super().revision(entry)
        return hashlib.sha256(repr((own.edits, own.settings, own.references)).encode()).hexdigest()

    def save(self, entry: Entry, edits: Edits, revision: str | None = None) -> str:
        if edits.healing:
            raise SettingsError("The healing brush is for photos. Switch on the repair of dust instead.")
        default, frame = Settings.preset(DEFAULT_PRESET).picture_settings(), _frame(entry)
        given = {
            key: value for key, value in self.settings.picture_settings().items() if value != default[key]
        }
        with self._lock:
            stored = super().read(entry).edits
            if revision not in (None, self.revision(entry)):
                raise ConflictError(f"{entry.edits_file} was changed elsewhere.")
            merged = [edit for edit in stored if edit.frame != frame]
            place = next((place for place, edit in enumerate(stored) if edit.frame == frame), len(merged))
            merged[place:place] = (replace(edit, frame=frame) for edit in edits.edits)
            whole = replace(
                edits, edits=tuple(merged), photo=self.film.name, settings=given | dict(edits.settings)
            )
            save_edits(whole, entry.edits_file)
            self.changes += 1
            return self.revision(entry)

    def add_photo(self, name: str, content: BinaryIO) -> list[Entry]:
        raise SettingsError("This page is for one film. For photos, start colorize edit again.")

    def preview(self, entry: Entry, on_progress: OnProgress) -> tuple[bytes, dict[str, Any]]:
        """Return the entry's shot as a small MP4, with its first frame's number, its length and its rate."""
        shot, whole = self._excerpts.shot_of(_frame(entry)), super().read(entry)
        assert shot
        own = [
            edit for edit in whole.edits if edit.frame is not None and shot.start <= edit.frame < shot.stop
        ]
        edits = replace(
            whole, edits=tuple(replace(edit, frame=(edit.frame or 0) - shot.start) for edit in own)
        )
        grey, made = (Path(self._scratch.name, f"{shot.start}.{suffix}") for suffix in ("mkv", "mp4"))
        with self._previewing:
            if not grey.exists():
                self._excerpts.write_shot(shot, grey)
            colorize_film(None, grey, made, self.settings, edits=edits, on_progress=on_progress)
            facts = {
                "start": shot.start,
                "frames": shot.stop - shot.start,
                "rate": float(self._excerpts.rate),
            }
            return made.read_bytes(), facts

    def export(self, entry: Entry, on_progress: OnProgress) -> None:
        """Write the film as the command does. There is always an edits file, so the checkpoints stay."""
        if os.path.lexists(self.output) and settings_of_film(self.output) is None:
            raise FileError(f"{self.output} was last saved by another program, so it is kept. Move it away.")
        if not os.path.lexists(entry.edits_file):
            self.save(entry, Edits())
        task = with_edits(Task((), self.film, self.output, self.settings, edits=entry.edits_file))
        colour_film(task, None, None, on_progress)


def _frame(entry: Entry) -> int:
    assert isinstance(entry, FrameEntry)
    return entry.frame
