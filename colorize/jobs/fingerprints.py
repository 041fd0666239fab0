"""Digests of a task's inputs. They depend on the files' contents alone, so they survive a move or a copy."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from colorize.film.names import files_of, is_numbered
from colorize.jobs.paths import references_in
from colorize.jobs.tasks import Task
from colorize.provenance import DIGITS

# A sample digest reads this many blocks, of this many bytes, evenly spread. Two scans differ in all of them.
_BLOCKS, _BLOCK = 16, 16384

Fingerprints = dict[str, str | None]


def fingerprints(task: Task, references: str | None) -> Fingerprints:
    """Return what the task's output notes of its inputs. `references` is `digest_of_references`."""
    return {
        "references": references,
        "hints": digest(task.hints) if task.hints else None,
        **({"edits": digest(task.edits)} if task.edits else {}),
        **({"repair_mask": digest(Path(mask))} if (mask := task.settings.repair_mask) else {}),
        "target": digest(task.target),
        "glance": sample_digest(task.target),
    }


def digest(path: Path) -> str | None:
    """Return the file's digest; None if it cannot be read, or is a pipe, which can be read only once."""
    if is_numbered(path):
        return _of_frames(digest, path)
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:DIGITS]
    return None


def sample_digest(path: Path) -> str | None:
    """Return a digest of the file's size and of samples. It is as quick on a film as on a stamp."""
    if is_numbered(path):
        return _of_frames(sample_digest, path)
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                size = file.seek(0, 2)
                parts = [b"%d" % size]
                for start in range(0, size, max(_BLOCK, -(-size // _BLOCKS))):
                    file.seek(start)
                    parts.append(file.read(_BLOCK))
            return _joined(parts)
    return None


def digest_of_references(sources: tuple[Path, ...]) -> str | None:
    """Return one digest of the files, and of the photos in the folders."""
    parts = [
        digest(source) or sorted(str(digest(file)) for file in references_in(source)) for source in sources
    ]
    return _joined(str(part).encode() for part in parts) if sources else None


def _of_frames(measure: Callable[[Path], str | None], pattern: Path) -> str:
    return _joined(str(measure(file)).encode() for file in files_of(pattern))


def _joined(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:DIGITS]
