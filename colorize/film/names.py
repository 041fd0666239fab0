"""Which paths are films. It needs no FFmpeg, so that a plan or a usage error does not either."""

import os
import re
from contextlib import suppress
from pathlib import Path

from colorize.errors import SettingsError
from colorize.imagefile import READ_SUFFIXES, WRITE_SUFFIXES

WRITE_FILM_SUFFIXES = (".mp4", ".mkv", ".mov", ".webm")
# What a folder's films are known by. A file of another name is a film too, if its output is one.
FILM_SUFFIXES = (
    *WRITE_FILM_SUFFIXES,
    *(".m4v", ".qt", ".avi", ".dv", ".mpg", ".mpeg", ".m2v", ".vob", ".mod", ".ts", ".mts", ".m2ts", ".mxf"),
    *(".wmv", ".asf", ".flv", ".ogv", ".3gp", ".rm", ".y4m", ".nut"),
)
_ANIMATIONS = (".gif", ".apng")
# %5d is left out: "my%20dog.png" is a photo.
_NUMBER = re.compile(r"%(0\d+)?d")


def is_numbered(path: Path) -> bool:
    """Tell whether it stands for numbered frames, as frames/%05d.tif does, and 100%done.mp4 does not."""
    is_pattern = len(_NUMBER.findall(path.name)) == 1 and path.suffix.lower() not in FILM_SUFFIXES
    return is_pattern and not os.path.lexists(path)


def is_film(target: Path, output: Path | None = None) -> bool:
    """Tell whether the target is to be coloured as a film."""
    suffix = target.suffix.lower()
    if suffix in FILM_SUFFIXES or is_numbered(target):
        return True
    if output is None or (suffix in READ_SUFFIXES and suffix not in _ANIMATIONS):
        return False
    return output.suffix.lower() in WRITE_FILM_SUFFIXES or is_numbered(output)


def frame_path(pattern: Path, number: int) -> Path:
    """Return the file of that number. A path that is no pattern stands for itself."""
    if pattern.suffix.lower() in FILM_SUFFIXES:
        return pattern
    return pattern.with_name(_NUMBER.sub(lambda found: found[0] % number, pattern.name))


def numbered_files(pattern: Path) -> dict[int, Path]:
    """Return the files that the pattern stands for, by their numbers and in order."""
    before, _, after = _NUMBER.split(pattern.name)
    shape = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}")
    numbers: set[int] = set()
    with suppress(OSError):
        numbers = {
            int(found[1]) for file in pattern.parent.iterdir() if (found := shape.fullmatch(file.name))
        }
    return {number: file for number in sorted(numbers) if (file := frame_path(pattern, number)).is_file()}


def files_of(film: Path) -> list[Path]:
    """Return the film's file, or its numbered frames."""
    return list(numbered_files(film).values()) if is_numbered(film) else [film]


def check_film_name(output: Path) -> None:
    """Raise a SettingsError unless a film can have that name."""
    if output.suffix.lower() not in (WRITE_SUFFIXES if is_numbered(output) else WRITE_FILM_SUFFIXES):
        raise SettingsError(
            f"{output} cannot hold a film. End it in {', '.join(WRITE_FILM_SUFFIXES)}, or name numbered "
            "frames, such as frames/%05d.tif."
        )
