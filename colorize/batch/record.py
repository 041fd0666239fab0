"""The JSON Lines record of a batch. docs/batches.md describes it: a key, once there, keeps its meaning."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

from colorize import __version__
from colorize.errors import FileError
from colorize.jobs.tasks import Outcome
from colorize.provenance import weights_digest

FORMAT_VERSION = 1
_OPENING = b'{"format_version": '


@contextmanager
def open_record(path: Path) -> Iterator[Callable[[Outcome], None]]:
    """Yield a function that appends an outcome. Earlier runs' lines stay, and each line is written whole."""
    started = datetime.now(UTC).isoformat(timespec="milliseconds")
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)

    def append(outcome: Outcome) -> None:
        with _explained(path):
            _write(file, json.dumps(_line(outcome, started)).encode() + b"\n")

    with file:
        with _explained(path):
            _continue(file, path)
        yield append


def _line(outcome: Outcome, started: str) -> dict[str, Any]:
    task = outcome.task
    return {
        "format_version": FORMAT_VERSION,
        "colorize": __version__,
        "run": started,
        "status": outcome.status,
        "target": str(task.target.absolute()),
        "output": str(task.output.absolute()),
        "sources": [str(source.absolute()) for source in task.sources],
        "hints": str(task.hints.absolute()) if task.hints else None,
        "edits": str(task.edits.absolute()) if task.edits else None,
        "error": outcome.error,
        "seconds": None if outcome.seconds is None else round(outcome.seconds, 3),
        "confidence": None if outcome.confidence is None else round(outcome.confidence, 4),
        "changed": list(task.changed),
        "preset": None if outcome.status == "skipped" else task.settings.preset_name,
        "weights": None if outcome.status == "skipped" else weights_digest(),
        # A skipped output was made by an earlier run, whose settings may have been others.
        "settings": None if outcome.status == "skipped" else task.settings.picture_settings(),
    }


def _continue(file: BinaryIO, path: Path) -> None:
    """Refuse to add to another kind of file, and end a line that a power cut left open."""
    if file.tell() == 0:
        return
    file.seek(0)
    if not _OPENING.startswith(file.read(len(_OPENING))):
        raise FileError(f"{path} exists and is not a record of colorize. Choose another name.")
    file.seek(-1, 2)
    if file.read(1) != b"\n":
        _write(file, b"\n")


def _write(file: BinaryIO, data: bytes) -> None:
    while data:  # a filling disk takes a part, and only then raises
        data = data[file.write(data) :]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror or error}. Choose another file."
        ) from None
