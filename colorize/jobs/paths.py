"""The paths that the user gave, the guard that keeps outputs off inputs, and temporary files."""

# The tests of os.path say no where those of Path raise, as for a name that is too long.
# ruff: noqa: PTH112

import ntpath
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from colorize.errors import FileError, SettingsError


class PathGuard:
    """Keeps what a run writes apart from what it reads and what else it writes, under any name or link."""

    def __init__(self, reads: Iterable[Path]) -> None:
        self._read: dict[object, Path] = {}
        self._written: dict[str, str] = {}
        self.read(reads)

    def read(self, paths: Iterable[Path]) -> None:
        """Note inputs: files, or folders of references. All of them come before the first `write`."""
        from colorize.imagefile import file_identity

        for path in paths:
            if (identity := file_identity(path)) not in self._read:
                self._read[identity] = path
                self.read(references_in(path))

    def write(self, path: Path, place: str = "") -> None:
        """Note an output, or raise a SettingsError if it is an input or another output."""
        from colorize.imagefile import READ_SUFFIXES, file_identity

        if read := self._read.get(file_identity(path)):
            same = "an input" if read == path else f"the input {read}"
            raise job_error(place, f"{path} is {same}, and inputs are never replaced. Choose another output.")
        if path.suffix.lower() in READ_SUFFIXES and (folder := self._read.get(file_identity(path.parent))):
            raise job_error(place, f"{path} would become a reference in {folder}. Choose another output.")
        name = case_folded(real_path(path))
        if name in self._written:
            first = f" ({self._written[name]})" if self._written[name] else ""
            raise job_error(place, f"{path} is already another output{first}. Give each its own name.")
        self._written[name] = place


def references_in(path: Path) -> Iterator[Path]:
    """Yield the references in a folder. One that cannot be listed fails its own tasks later."""
    from colorize.imagefile import list_images

    with suppress(OSError, FileError):
        if path.is_dir():
            yield from list_images(path, quiet=True)


def real_path(path: Path) -> Path:
    """Follow links. Unlike Path.resolve, this does not raise on a loop."""
    return Path(os.path.realpath(path))


def job_error(place: str, problem: str) -> SettingsError:
    """Return the error for a problem with the job at this place, if it has one."""
    return SettingsError(f"{place}: {problem}" if place else problem)


def wants_folder(targets: Sequence[Path], output: str) -> bool:
    """Tell whether the output, as it was written, is a folder for the targets and not one file."""
    if len(targets) > 1 or output.endswith(("/", os.sep)):
        return True
    return os.path.isdir(output) or os.path.isdir(targets[0]) or is_pattern(targets[0])


def expand_home(text: str) -> str:
    """Replace a leading ~ by the home folder. Windows would take any `~name` for a user's."""
    if os.path is ntpath and not re.match(r"~([/\\]|$)", text):
        return text
    return os.path.expanduser(text)  # noqa: PTH111


def check_present(paths: Iterable[Path]) -> None:
    """Raise a FileError for the first input that is not there."""
    for path in paths:
        try:
            path.stat()
        except FileNotFoundError:
            raise FileError(f"{path} does not exist. Check the path.") from None
        except OSError as error:
            raise FileError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def suffix_of(format: str) -> str:
    """Return ".png" for png, PNG or .png."""
    return "." + format.lstrip(".").lower()


def case_folded(path: Path | str) -> str:
    """Return the path as macOS, Windows and memory cards compare it."""
    return unicodedata.normalize("NFC", str(path)).casefold()


def is_pattern(path: Path) -> bool:
    """Brackets alone make no pattern: a missing `scan [1].jpg` must not stand for `scan 1.jpg`."""
    return any(sign in str(path) for sign in "*?") and not os.path.lexists(path)


def open_temp_files(process: int | None = None) -> list[Path]:
    """Return what a process, by default this one, holds open for `atomic_write`.

    On Linux's own file systems such a file has no name yet. On the others it would stay behind.
    """
    import psutil

    with suppress(psutil.Error, OSError):
        first = psutil.Process(process)
        # In a virtual environment on Windows, the Python that was started is only a launcher.
        paths = [Path(file.path) for each in (first, *first.children()) for file in each.open_files()]
        return [path for path in paths if path.match(".colorize-*.tmp")]
    return []


def discard(files: Iterable[Path]) -> None:
    """Remove them. Windows allows that only once their process has ended."""
    for file in files:
        with suppress(OSError):
            file.unlink()
