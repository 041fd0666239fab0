"""Write a file whole or not at all, and never over an input."""

import errno
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from colorize.errors import FileError

_OPEN_FILES = Path("/proc/self/fd")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LOCKED = (5, 32, 33)  # Windows' codes: access denied, sharing violation, lock violation
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # seconds


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise a FileError, before the work, unless a file can be written there. Nothing is created."""
    if "\0" in str(path):
        raise FileError(f"{str(path)!r} cannot be written: it has a null character. Choose another name.")
    with explained(path):
        real = Path(os.path.realpath(path))
        folder = next(parent for parent in (*real.parents, real) if parent.exists())
        if not folder.is_dir():
            raise FileError(
                f"{path} cannot be written: {folder} is a file, not a folder. Choose another path."
            )
        with suppress(FileNotFoundError):
            _check_replaceable(path, real.stat(), inputs)
        # Only trying tells: permissions say nothing of a read-only share or of /proc.
        temporary = _temporary_name(folder)
        with _create(temporary):
            pass
        _retry(temporary.unlink, missing_ok=True)


def file_identity(path: Path) -> object:
    """Return what is equal for all names of one file. Some network drives give every file the number 0."""
    with suppress(OSError):
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
        return os.path.realpath(path).casefold()  # such drives seldom tell letter cases apart
    return os.path.realpath(path)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` if the block ends well. Missing folders are made."""
    with explained(path):
        real = Path(os.path.realpath(path))
        with suppress(FileNotFoundError):
            _check_replaceable(path, real.stat(), ())
        real.parent.mkdir(parents=True, exist_ok=True)
        temporary = _temporary_name(real.parent)
        try:
            with _create(temporary) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
                if not temporary.exists():
                    _link(file, temporary)
            with suppress(OSError):
                shutil.copymode(real, temporary)
            _retry(temporary.replace, real)
        finally:
            _retry(temporary.unlink, missing_ok=True)


def _retry(action: Callable[..., object], *arguments: object, **options: object) -> None:
    """Windows neither replaces nor removes an open file, and virus scanners open each new one briefly."""
    for pause in _PAUSES:
        try:
            action(*arguments, **options)
            return
        except OSError as error:
            if not _is_locked(error):
                raise
        time.sleep(pause)
    action(*arguments, **options)


def _is_locked(error: OSError) -> bool:
    return getattr(error, "winerror", None) in _LOCKED


def _check_replaceable(path: Path, found: os.stat_result, inputs: Iterable[Path]) -> None:
    if not stat.S_ISREG(found.st_mode):
        kind = "a folder" if stat.S_ISDIR(found.st_mode) else "a device or a pipe"
        raise FileError(f"{path} is {kind}. Name a file to write.")
    identity = file_identity(Path(os.path.realpath(path)))
    for source in inputs:
        if file_identity(source) == identity:
            also = "an input" if source == path else f"the same file as the input {source}"
            raise FileError(f"{path} is {also}, and inputs are never overwritten. Choose another name.")
    if path.exists() and not os.access(path, os.W_OK):
        raise FileError(f"{path} is write-protected. Choose another name, or allow writing to it.")


def _temporary_name(folder: Path) -> Path:
    return folder / f".colorize-{os.urandom(8).hex()}.tmp"


def _create(temporary: Path) -> BinaryIO:
    """Open a new file. Where the system allows, it has no name yet, so that even a kill leaves nothing."""
    if hasattr(os, "O_TMPFILE") and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return open(temporary, "w+b", opener=_open_anonymous)
    return temporary.open("x+b")


def _open_anonymous(path: str, flags: int) -> int:
    return os.open(Path(path).parent, os.O_TMPFILE | os.O_RDWR, 0o666)


def _link(file: BinaryIO, name: Path) -> None:
    try:
        # Only when given a folder's descriptor, which an absolute path ignores, does Python follow the link.
        os.link(_OPEN_FILES / str(file.fileno()), name, src_dir_fd=file.fileno())
    except OSError:  # the file system has no hard links
        file.seek(0)
        with name.open("xb") as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write into one line."""
    try:
        yield
    except MemoryError:
        raise FileError(f"{path} cannot be written: memory ran out. Close other programs.") from None
    except OSError as error:
        way_out = "Free some space" if error.errno in _NO_ROOM else "Choose another place"
        if _is_locked(error):
            way_out = "Close any program that has it open, or choose another place"
        raise FileError(f"{path} cannot be written: {error.strerror or error}. {way_out}.") from error
