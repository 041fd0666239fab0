"""Which photos a file, a folder or a pattern stands for, and what their outputs are called."""

# The tests of os.path say no where those of Path raise, as for a name that is too long.
# ruff: noqa: PTH112

import glob
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path

from colorize.errors import FileError
from colorize.film.names import FILM_SUFFIXES, WRITE_FILM_SUFFIXES
from colorize.imagefile import WRITE_SUFFIXES, is_passed_over, list_images
from colorize.jobs.paths import case_folded, is_pattern, suffix_of


def find_photos(
    target: Path, recursive: bool, unlisted: dict[Path, FileError], films: bool = False
) -> tuple[Path, list[Path]]:
    """Return the folder whose layout the outputs mirror, and the photos that the target stands for.

    Folders that cannot be listed are noted in `unlisted`. Films count if they are asked for, by `films` or
    by a pattern that ends as they do.
    """
    wanted = films or (is_pattern(target) and target.suffix.lower() in FILM_SUFFIXES)
    listed = partial(list_images, unlisted=unlisted, also=FILM_SUFFIXES if wanted else ())
    if os.path.isdir(target):
        return target, listed(target, recursive)
    if not is_pattern(target):
        return target.parent, [target]
    root = next(parent for parent in target.parents if not is_pattern(parent))
    # Path.glob would take hidden folders too, and before Python 3.13 `**` alone finds no files.
    names = glob.glob(str(target.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    matches = {
        root / name
        for name in names
        if not any(is_passed_over(part) and part not in target.parts for part in Path(name).parts)
    }
    folders = {match for match in matches if os.path.isdir(match)}
    photos = {photo for folder in folders for photo in listed(folder, recursive)}
    for folder in {match.parent for match in matches - folders}:
        photos.update(matches.intersection(listed(folder, False)))
    return root, sorted(photos)


def nothing_found(target: Path, recursive: bool) -> FileError:
    """Return the error for a folder or a pattern without photos."""
    if is_pattern(target):
        return FileError(f"{target} matches no photo. Check the pattern.")
    advice = "Check the path." if recursive else 'For subfolders, add --recursive, or "recursive: true".'
    return FileError(f"{target} holds no photo. {advice} For films, add --films.")


def output_names(names: Sequence[Path], format: str | None) -> Iterator[Path]:
    """Give each target's name the output's extension, so that no two are the same on any file system.

    Where `a.jpg` and `a.tif` would meet in `a.png`, they become `a.jpg.png` and `a.tif.png`. Names that
    still meet are numbered. A photo's `format` is not for films, nor a film's for photos.
    """

    def plain(name: Path) -> Path:
        written = WRITE_FILM_SUFFIXES if name.suffix.lower() in FILM_SUFFIXES else WRITE_SUFFIXES
        if format is not None and suffix_of(format) in written:
            return name.with_suffix(suffix_of(format))
        return name if name.suffix.lower() in written else name.with_suffix(written[0])

    wanted = Counter(case_folded(plain(name)) for name in names)
    taken = set()
    for name in names:
        output = plain(name)
        if wanted[case_folded(output)] > 1 and case_folded(output) != case_folded(name):
            output = name.with_name(name.name + output.suffix)
        stem, numbers = output.stem, count(2)
        while case_folded(output) in taken or (output != plain(name) and case_folded(output) in wanted):
            output = output.with_stem(f"{stem}-{next(numbers)}")
        taken.add(case_folded(output))
        yield output
