"""The files behind the page: the photos, their edits and references, and where results go.

OUT/a.jpg               a result, under the name that a batch would give it
OUT/a.edits.json        its edits
OUT/originals/          photos that were dropped on the page
OUT/references/         references that were, and corrected photos that serve as one
"""

import hashlib
import io
import os
import re
import shutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, cast

from colorize.batch.targets import output_names, page_name
from colorize.edits.document import Edits, as_json, load_edits, parse_edits, save_edits
from colorize.errors import ColorizeError, FileError, SettingsError
from colorize.imagefile import (
    READ_SUFFIXES,
    atomic_write,
    count_pages,
    explained,
    list_images,
    recorded_settings,
)
from colorize.jobs.edits import edits_beside, with_edits
from colorize.jobs.fingerprints import digest
from colorize.jobs.paths import case_folded, check_present, real_path
from colorize.jobs.tasks import Task
from colorize.settings import DEFAULT_PRESET, Settings

DEFAULT_FOLDER = "colorized"
# What some file system does not allow in a name, and Windows' names for devices.
_FORBIDDEN = re.compile(r'[\x00-\x1f<>:"|?*]|^[. ]+|^(?=(con|prn|aux|nul|com\d|lpt\d)\.)', re.IGNORECASE)
_LONGEST_STEM = 180  # bytes, which leaves room for a number and for the edits file's ending


class ConflictError(ColorizeError):
    """The edits file has changed since the page read it."""


class DamagedError(ColorizeError):
    """The edits file cannot be read, and so must not be replaced."""


@dataclass(frozen=True)
class Entry:
    """One photo of the strip. Its `id` is the same at every start."""

    id: str
    source: Path
    output: Path
    page: int | None = None  # of a file that has several

    @property
    def name(self) -> str:
        return f"{self.source.name}, page {self.page}" if self.page else self.source.name

    @property
    def edits_file(self) -> Path:
        return edits_beside(self.output, self.source)


class Project:
    """The photos at `target`, which is a photo, a folder or nothing, with their results in `folder`."""

    def __init__(self, target: Path | None, folder: Path | None, settings: Settings) -> None:
        check_present([target] if target else [])
        home = Path() if target is None else target if target.is_dir() else target.parent
        self.folder = (folder or home / DEFAULT_FOLDER).absolute()
        if self.folder.is_file() or (
            self.folder.suffix.lower() in READ_SUFFIXES and not self.folder.is_dir()
        ):
            raise SettingsError(
                f"{folder or self.folder} names a file, but the page's results need a folder."
            )
        if target and real_path(self.folder) == real_path(home):
            raise SettingsError(f"{folder} holds the originals, which are never replaced. Choose another.")
        self.settings = settings
        self.entries: dict[str, Entry] = {}
        self.failed: set[Entry] = set()
        # Rises whenever the strip should be drawn again.
        self.changes = 0
        # The page names a reference as its edits file does, and only these names lead to a file.
        self._references: dict[str, Path] = {}
        self._before_sharing: dict[Entry, tuple[Path, ...]] = {}
        self._lock = threading.RLock()
        sources = [] if target is None else list_images(target) if target.is_dir() else [target]
        originals = self.folder / "originals"
        if originals.is_dir() and real_path(originals) != real_path(home):
            sources += list_images(originals)
        self._enter([source.absolute() for source in sources])

    def state(self, entry: Entry) -> str:
        """Return "failed", "exported" if the result shows the present edits, "edited" or "new"."""
        if entry in self.failed:
            return "failed"
        edits = digest(entry.edits_file)
        if os.path.isfile(entry.output):  # noqa: PTH113 - Path's test raises in a closed folder
            made = recorded_settings(entry.output) or {}
            if isinstance(made.get("inputs"), dict) and made["inputs"].get("edits") == edits:
                return "exported"
        return "edited" if edits else "new"

    def source_of(self, entry: Entry) -> Path:
        """Return the photo's file, ready to be read."""
        return entry.source

    def note_failure(self, entry: Entry, failed: bool) -> None:
        if failed != (entry in self.failed):
            (self.failed.add if failed else self.failed.discard)(entry)
            self.changes += 1

    def task(self, entry: Entry) -> Task:
        """Return the task that a batch would have for this photo."""
        file = entry.edits_file
        edits = file if os.path.lexists(file) else None
        return with_edits(Task((), entry.source, entry.output, self.settings_of(entry), edits=edits))

    def settings_of(self, entry: Entry) -> Settings:
        """Return the photo's settings before any edit."""
        return replace(self.settings, page=entry.page) if entry.page else self.settings

    def read(self, entry: Entry) -> Edits:
        """Return the photo's stored edits, or raise a DamagedError."""
        try:
            edits = load_edits(entry.edits_file) if os.path.lexists(entry.edits_file) else Edits()
        except ColorizeError as error:
            raise DamagedError(str(error)) from None
        self._references |= zip(self.as_json(edits).get("references", ()), edits.references, strict=True)
        return edits

    def revision(self, entry: Entry) -> str:
        return digest(entry.edits_file) or "none"

    def as_json(self, edits: Edits) -> dict[str, Any]:
        return as_json(edits, self.folder)

    def parse(self, content: Any) -> Edits:
        """Return the edits that the page sent."""
        edits = parse_edits(content, "The page's edits")
        return replace(edits, references=tuple(map(self.reference, content.get("references") or ())))

    def reference(self, name: str) -> Path:
        if name not in self._references:
            raise SettingsError(f"{name} is not one of this album's references. Choose it again.")
        return self._references[name]

    def save(self, entry: Entry, edits: Edits, revision: str | None = None) -> str:
        """Store the edits, unless their file is damaged or no longer at `revision`. Return the new one."""
        # What the command was given is stored too, so that the file alone gives the same pixels.
        default = Settings.preset(DEFAULT_PRESET).picture_settings()
        given = {
            key: value
            for key, value in self.settings_of(entry).picture_settings().items()
            if value != default[key]
        }
        with self._lock:
            self.read(entry)
            if revision not in (None, self.revision(entry)):
                raise ConflictError(f"{entry.edits_file} was changed elsewhere.")
            if edits.edits or edits != Edits(photo=edits.photo):
                edits = replace(edits, photo=entry.source.name, settings=given | dict(edits.settings))
                save_edits(edits, entry.edits_file)
            else:
                with explained(entry.edits_file):
                    entry.edits_file.unlink(missing_ok=True)
            self.changes += 1
            return self.revision(entry)

    def set_aside(self, entry: Entry) -> Path:
        """Rename a damaged edits file, so that new edits can be saved, and return its new path."""
        with self._lock:
            try:
                self.read(entry)
            except DamagedError:
                file = entry.edits_file
                names = (file.with_name(f"{file.name}.damaged{n or ''}") for n in count())
                with explained(file):
                    return file.rename(next(name for name in names if not os.path.lexists(name)))
        raise SettingsError(f"{entry.edits_file} is not damaged.")

    def add_photo(self, name: str, content: BinaryIO) -> list[Entry]:
        """Keep a file under a stem that no other has, and return its pages. A second copy adds nothing."""
        fingerprint = _fingerprint(content)
        with self._lock:
            for source in _numbered(self.folder / "originals" / safe_name(name)):
                stem = case_folded(source.stem)
                namesakes = [
                    e
                    for e in self.entries.values()
                    if stem in (case_folded(e.output.stem), case_folded(e.source.stem))
                ]
                if not namesakes and not os.path.lexists(source):
                    break
                if same := [each for each in namesakes if _holds(each.source, fingerprint)]:
                    return same
            _store(source, content)
            return self._enter([source])

    def add_reference(self, name: str, content: BinaryIO) -> str:
        """Keep a reference, and return its name. None is ever replaced, as edits files may name it."""
        fingerprint = _fingerprint(content)
        with self._lock:
            paths = _numbered(self.folder / "references" / safe_name(name))
            path = next(path for path in paths if not os.path.lexists(path) or _holds(path, fingerprint))
            if not path.exists():
                _store(path, content)
            self._references[key := path.relative_to(self.folder).as_posix()] = path
        return key

    def share(self, reference: str, giver: Entry) -> tuple[int, list[str]]:
        """Give every other photo this reference. Return how many took it, and why any did not."""
        others = [entry for entry in self.entries.values() if entry != giver]
        self._before_sharing, failures = {}, []
        for entry in others:
            try:
                self._before_sharing[entry] = self._set_references(entry, (self.reference(reference),))
            except ColorizeError as error:
                failures.append(str(error))
        return len(self._before_sharing), failures

    def unshare(self) -> None:
        """Undo the last `share`."""
        for entry in list(self._before_sharing):
            with suppress(DamagedError):
                self._set_references(entry, self._before_sharing[entry])
            del self._before_sharing[entry]

    def _set_references(self, entry: Entry, references: tuple[Path, ...]) -> tuple[Path, ...]:
        with self._lock:
            edits = self.read(entry)
            self.save(entry, replace(edits, references=references))
        return edits.references

    def _enter(self, sources: list[Path]) -> list[Entry]:
        pages = [(source, page) for source in sources for page in _pages(source)]
        names = [page_name(Path(source.name), page) if page else Path(source.name) for source, page in pages]
        entries = []
        for (source, page), name in zip(pages, output_names(names, None), strict=True):
            key = hashlib.sha256(os.fsencode(name)).hexdigest()[:16]
            entries.append(Entry(key, source, self.folder / name, page))
        # Other threads may be going through the old one.
        self.entries = self.entries | {entry.id: entry for entry in entries}
        self.changes += 1
        return entries


def safe_name(name: str) -> str:
    """Return a dropped photo's name as one that stays in its folder on any system."""
    path = Path(_FORBIDDEN.sub("_", re.split(r"[/\\]", name)[-1]))
    if path.suffix.lower() not in READ_SUFFIXES:
        raise FileError(f"{name} is not a photo that colorize reads. Use JPEG, PNG or TIFF, for example.")
    return path.stem.encode(errors="replace")[:_LONGEST_STEM].decode(errors="ignore") + path.suffix


def _pages(source: Path) -> Sequence[int | None]:
    with suppress(FileError):  # it says what is wrong when it is opened
        if (pages := count_pages(source)) > 1:
            return range(1, pages + 1)
    return [None]


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def _fingerprint(content: BinaryIO) -> bytes:
    content.seek(0)
    return hashlib.file_digest(cast(io.BufferedIOBase, content), "sha256").digest()


def _holds(path: Path, fingerprint: bytes) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return _fingerprint(file) == fingerprint
    return False


def _store(path: Path, content: BinaryIO) -> None:
    content.seek(0)
    with atomic_write(path) as file:
        shutil.copyfileobj(content, file)
