"""Find the photos in a folder."""

# The tests of os.path say no where those of Path raise, as for a link into a closed folder.
# ruff: noqa: PTH110, PTH112, PTH113

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from colorize.errors import FileError
from colorize.imagefile.read import format_of

log = logging.getLogger(__name__)

READ_SUFFIXES = (
    *(".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".tif", ".tiff", ".webp", ".gif", ".bmp"),
    *(".pbm", ".pgm", ".ppm", ".pnm", ".avif", ".heic", ".heif", ".hif", ".pdf"),
)
# Pictures that colorize does not read. Unlike a sidecar, such a file would be missed.
_OTHER_PICTURES = (
    *(".jp2", ".j2k", ".jpf", ".jpx", ".jxl", ".jxr", ".wdp", ".psd", ".psb", ".xcf", ".psp", ".pspimage"),
    *(
        ".tga",
        ".pcx",
        ".pct",
        ".pict",
        ".pcd",
        ".fpx",
        ".sgi",
        ".ras",
        ".pam",
        ".qoi",
        ".max",
        ".djvu",
        ".djv",
    ),
    *(".exr", ".hdr", ".dpx", ".cin", ".fits", ".dcm", ".eps", ".xps", ".oxps", ".svg", ".wmf", ".emf"),
    *(".dng", ".raw", ".cr2", ".cr3", ".crw", ".nef", ".nrw", ".arw", ".srf", ".sr2", ".orf", ".raf", ".rw2"),
    *(".rwl", ".pef", ".srw", ".x3f", ".3fr", ".fff", ".iiq", ".mrw", ".mos", ".erf", ".kdc", ".dcr"),
)
# A notice names this many files. With -v, all are named.
_MOST_NAMED = 20
_SYSTEM_FOLDERS = (
    "__MACOSX",
    "@eaDir",
    "#recycle",
    "$RECYCLE.BIN",
    "System Volume Information",
    "lost+found",
)
# Folders that a program shows as one file. They are full of its previews and thumbnails.
_BUNDLES = (
    *(".photoslibrary", ".photolibrary", ".migratedphotolibrary", ".aplibrary", ".lrdata", ".lrlibrary"),
    *(".cocatalog", ".imovielibrary", ".fcpbundle", ".app"),
)


def list_images(
    folder: Path,
    recursive: bool = False,
    unlisted: dict[Path, FileError] | None = None,
    quiet: bool = False,
    also: tuple[str, ...] = (),
) -> list[Path]:
    """Return the folder's images, sorted, by their extensions. Hidden and system files are passed over.

    A folder that cannot be listed raises a FileError, or is noted in `unlisted` if that is given.
    Files that end in one of `also` are listed too.
    """
    return images_among(list_files(folder, recursive, unlisted), quiet, also)


def list_files(folder: Path, recursive: bool, unlisted: dict[Path, FileError] | None) -> list[Path]:
    """Return the folder's files of any kind, as `list_images` finds them."""
    return sorted(_files(folder, recursive, (), unlisted))


def images_among(files: Sequence[Path], quiet: bool = False, also: tuple[str, ...] = ()) -> list[Path]:
    """Return the files with an image's extension, or one of `also`. A notice names any other picture."""
    wanted = (*READ_SUFFIXES, *also)
    if not quiet:
        others = [path for path in files if path.suffix.lower() not in wanted]
        unread = [path for path in others if path.suffix.lower() in _OTHER_PICTURES]
        misnamed = (path for path in others if path.suffix.lower() not in _OTHER_PICTURES and format_of(path))
        name_passed_over(unread, "export such files as TIFF or PNG first")
        name_passed_over(misnamed, "give such pictures their usual extension, or name them one by one")
    return [path for path in files if path.suffix.lower() in wanted]


def name_passed_over(files: Iterable[Path], advice: str) -> None:
    """Say in one notice that the files, if there are any, are left out."""
    if names := [str(path) for path in files]:
        rest = names[_MOST_NAMED:]
        more = f" and {len(rest):,} more, which -v names" if rest else ""
        log.warning("Passing over %s%s: %s.", ", ".join(names[:_MOST_NAMED]), more, advice)
        for name in rest:
            log.info("passing over %s", name)


def is_passed_over(name: str) -> bool:
    """Tell whether a file or folder of this name is hidden, the system's, or a program's own library."""
    return name.startswith(".") or name in _SYSTEM_FOLDERS or name.lower().endswith(_BUNDLES)


def _files(
    folder: Path, recursive: bool, above: tuple[str, ...], unlisted: dict[Path, FileError] | None
) -> Iterator[Path]:
    """Yield files, and broken links, which then fail by name. No link is followed in a circle."""
    real = os.path.realpath(folder)
    if real in above:
        return
    try:
        entries = [path for path in folder.iterdir() if not is_passed_over(path.name)]
    except OSError as error:
        problem = FileError(
            f"{folder} cannot be listed: {error.strerror}. Check the path and its permissions."
        )
        if unlisted is None:
            raise problem from None
        unlisted[folder] = problem
        return
    for path in entries:
        if os.path.isdir(path):
            if recursive:
                yield from _files(path, recursive, (*above, real), unlisted)
        elif os.path.isfile(path) or not os.path.exists(path):
            yield path
