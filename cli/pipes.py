"""`-` in place of a file: standard input and standard output."""

import io
import os
import stat
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from colorize.errors import FileError
from colorize.jobs.paths import suffix_of

if TYPE_CHECKING:
    from colorize.imagefile import Photo

PIPE = Path("-")
_DEFAULT_FORMAT = "png"


class _PathOrPipe(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        """A Path drops the ./ by which ./- names a file."""
        path = Path(value)
        return path.absolute() if path == PIPE and value != "-" else path


PATH_OR_PIPE = _PathOrPipe()


class _Received(io.BytesIO):
    name = "standard input"


def check_pipes(inputs: Sequence[Path | None], output: Path, format: str | None) -> None:
    """Raise an error, before the work, unless the pipes and the format that are asked for can be had."""
    if inputs.count(PIPE) > 1:
        raise click.UsageError("Standard input, -, can be only one of the inputs.")
    if PIPE in inputs:
        if sys.stdin is None or sys.stdin.isatty():
            raise click.UsageError("- reads standard input, and nothing is piped to it.")
        if _is_standard_input(output):
            raise FileError(
                f"{output} is standard input, and inputs are never overwritten. Choose another name."
            )
    if output != PIPE:
        if format:
            raise click.UsageError(
                "The extension of OUT sets its format. For --format, you need a folder or -."
            )
        return
    if sys.stdout is None or sys.stdout.isatty():
        raise click.UsageError("-o - writes the picture to standard output. Pipe it, or redirect it with >.")
    from colorize.imagefile import WRITE_SUFFIXES

    if format is not None and suffix_of(format) not in WRITE_SUFFIXES:
        formats = ", ".join(sorted(suffix[1:] for suffix in WRITE_SUFFIXES))
        raise click.UsageError(f"--format must be one of {formats}, not {format!r}.")


def received(path: Path) -> Path | io.BytesIO:
    """Return the path, or for a pipe all that comes through it."""
    if path != PIPE:
        return path
    try:
        data = sys.stdin.buffer.read()
    except OSError as error:
        raise FileError(f"standard input cannot be read: {error.strerror}.") from None
    if not data:
        raise FileError("standard input is empty. Check the command that feeds it.")
    return _Received(data)


def send(format: str | None, photo: "Photo", action: str, settings: Mapping[str, Any]) -> None:
    """Write the photo to standard output, once all of it is encoded."""
    from colorize.imagefile import encoded_photo

    data = encoded_photo("standard output", suffix_of(format or _DEFAULT_FORMAT), photo, action, settings)
    try:
        while data:  # unbuffered, it may take a part
            data = data[sys.stdout.buffer.write(data) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again as it exits
        raise FileError(f"standard output cannot be written: {error.strerror}.") from None


def _is_standard_input(path: Path) -> bool:
    with suppress(OSError, ValueError):
        status = os.fstat(sys.stdin.fileno())
        return stat.S_ISREG(status.st_mode) and status.st_ino != 0 and os.path.samestat(status, path.stat())
    return False
