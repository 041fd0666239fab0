"""A batch's gallery, with what needs a look first."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from colorize.report.html import require_report, write_page


@dataclass(frozen=True)
class GalleryEntry:
    """One job. `confidence` is its map's mean. `thumbnail` and `original` are small JPEGs."""

    target: str
    output: Path
    status: Literal["done", "skipped", "failed"]
    error: str | None = None
    confidence: float | None = None
    thumbnail: bytes | None = None
    original: bytes | None = None


def write_gallery(path: Path, entries: Iterable[GalleryEntry]) -> None:
    """Write the page: failures, then results from the least confident up, then the unrated."""
    require_report()
    ranked = sorted(entries, key=lambda e: (e.status != "failed", e.confidence is None, e.confidence or 0))
    write_page(
        path,
        "gallery.html",
        counts=Counter(entry.status for entry in ranked),
        failures=[entry for entry in ranked if entry.status == "failed"],
        results=[(entry, _link(entry.output, path.parent)) for entry in ranked if entry.status != "failed"],
    )


def _link(output: Path, folder: Path) -> str:
    """Return a relative URL, so that the page can move together with the outputs."""
    try:
        relative = Path(os.path.relpath(output, folder))
    except ValueError:  # on another drive
        return output.absolute().as_uri()
    return quote(os.fsencode(relative.as_posix()))
