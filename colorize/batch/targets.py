"""Which photos a file, a folder or a pattern stands for, and what their outputs are called."""

# The tests of os.path say no where those of Path raise, as for a name that is too long.
# ruff: noqa: PTH112, PTH113

import glob
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from colorize.errors import ColorizeError, FileError
from colorize.film.names import FILM_SUFFIXES, WRITE_FILM_SUFFIXES
from colorize.imagefile import (
    WRITE_SUFFIXES,
    images_among,
    is_passed_over,
    list_files,
    load_photo,
    name_passed_over,
)
from colorize.imageops.tint import IN_COLOUR, colour_beyond_tone
from colorize.jobs.paths import case_folded, is_pattern, suffix_of
from colorize.settings import Settings

# A JPEG whose colour alone is asked about is decoded at no more than it takes for this many pixels.
_GLANCE = 512


def find_photos(
    target: Path, recursive: bool, unlisted: dict[Path, FileError], films: bool = False
) -> tuple[Path, list[Path]]:
    """Return the folder whose layout the outputs mirror, and the photos that the target stands for.

    Folders that cannot be listed are noted in `unlisted`. Films count if they are asked for, by `films` or
    by a pattern that ends as they do.
    """
    wanted = films or (is_pattern(target) and target.suffix.lower() in FILM_SUFFIXES)

    def among(files: list[Path]) -> list[Path]:
        found = images_among(files, also=FILM_SUFFIXES)
        left = set() if wanted else {path for path in found if path.suffix.lower() in FILM_SUFFIXES}
        name_passed_over(sorted(left), "for films, add --films")
        return [path for path in found if path not in left]

    def listed(folder: Path, recursive: bool) -> list[Path]:
        return among(list_files(folder, recursive, unlisted))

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
    files = sorted(file for file in matches - folders if file.parent not in folders)
    return root, sorted(photos.union(among(files)))


def is_reference(first: Path, second: Path, settings: Settings) -> bool:
    """Tell whether the first of several files is there to give colour, and not merely the first scan."""
    if not os.path.isfile(first):
        return True
    if first.suffix.lower() in FILM_SUFFIXES:
        return False
    try:
        photo = load_photo(first, max_megapixels=settings.max_megapixels, page=1, at_least=_GLANCE)
    except ColorizeError:  # it then fails as a reference, by name, before any scan gets other colours
        return True
    # A shell's pattern gives files of one folder. From elsewhere, even a dull photo was meant as a reference.
    return colour_beyond_tone(photo.pixels) > (IN_COLOUR if first.parent == second.parent else IN_COLOUR / 2)


def page_name(name: Path, page: int) -> Path:
    """Return `album-p002.pdf` for the second page of `album.pdf`."""
    return name.with_stem(f"{name.stem}-p{page:03}")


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
