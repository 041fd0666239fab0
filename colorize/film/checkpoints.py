"""The folder beside the output that holds finished work until the film is whole, and whose work it is."""

import hashlib
import logging
import os
import shutil
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from colorize import __version__
from colorize.errors import FileError
from colorize.film.names import files_of, is_numbered, numbered_files
from colorize.imagefile import atomic_write, explained
from colorize.provenance import weights_digest
from colorize.settings import Settings

if TYPE_CHECKING:
    from colorize.film.video import PixelFormat
    from colorize.scene import Reference

log = logging.getLogger(__name__)

_LABEL = "unfinished-film.txt"
_LOCK = ".lock"
_TEXT = "Parts of a film. The same colorize command goes on from here. To start afresh, delete this folder.\n"

# What release 1.0.0 called the things in a resume key, and the settings that it had.
_FORMAT_2_NAMES = {
    "PixelFormat(info=StreamInfo(": "Canvas(footage=Footage(",
    ", estimated_frames=": ", about=",
    ", output_format=": ", format=",
    "=OutputFormat(": "=Format(",
    ", name=": ", pixels=",
}
_FORMAT_2_SETTINGS = (
    *("criteria", "align", "follow", "ignore_grain", "working_size", "max_references", "seed", "whole_page"),
    *("negative", "descreen", "tones", "solver", "lambda", "gamma", "alpha", "warm_iterations", "iterations"),
    *("tolerance", "vote_rate", "inertia", "metric", "saturation", "denoise", "deblur", "deblur_tv"),
    *("drop_gps", "page", "frame_rate"),
)


@dataclass(frozen=True)
class Checkpoints:
    """Each file in the folder is written whole or not at all, so what is there is done."""

    folder: Path

    @classmethod
    def beside(cls, output: Path, is_folder: bool) -> Self:
        """Return the output's checkpoints, which need not exist. An output that is a folder holds its own."""
        place = output if is_folder else output.parent
        return cls(place.absolute() / f"{output.name.replace('%', '')}.parts")

    @contextmanager
    def locked(self, output: Path) -> Iterator[None]:
        """Make the folder, and keep every other run out of it. If it is empty at the end, it is removed."""
        from filelock import FileLock, Timeout  # slow to import

        lock = FileLock(self.folder / _LOCK, blocking=False)  # the system lets go of it if the run is killed
        with explained(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except Timeout:
                raise FileError(
                    f"{output} is being written by another run. Wait for it, or choose another output."
                ) from None
            except NotImplementedError:
                log.warning("This disk has no locks, so start no second run onto %s.", output)
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it as it is released
                (self.folder / _LOCK).unlink()
            lock.release()
            with suppress(OSError):
                self.folder.rmdir()

    def belong_to(self, key: str) -> bool:
        """Tell whether the folder holds the work of the job with this resume key."""
        with explained(self.folder):
            return (self.folder / _LABEL).exists() and (self.folder / _LABEL).read_bytes() == _label(key)

    def open(self, key: str) -> None:
        """Take the folder for the job with this resume key. Any other job's work is removed."""
        if self.belong_to(key):
            return
        with explained(self.folder):
            if (self.folder / _LABEL).exists():
                self.clear()
            elif any(self.folder.glob("[!.]*")):
                raise FileError(f"{self.folder} is in the way. Move it, or choose another output.")
        with atomic_write(self.folder / _LABEL) as file:
            file.write(_label(key))

    def clear(self) -> None:
        """The analysis goes first and the label last, so that what an interruption leaves is understood."""
        with suppress(OSError):
            self.analysis.unlink(missing_ok=True)
            for path in sorted(self.folder.iterdir(), key=lambda path: path.name == _LABEL):
                if path.name != _LOCK:
                    path.unlink(missing_ok=True)  # on exFAT, macOS takes a file's ._ companion with it

    def keep_only(self, edits: Collection[str], segments: Collection[Path]) -> None:
        """Remove what other edits have left, and all segments but these."""
        with suppress(OSError):
            for path in {*self.folder.glob("edited-*"), *self.folder.glob("piece-*")} - set(segments):
                if "piece-" in path.name or path.name.split("-")[1] not in edits:
                    path.unlink(missing_ok=True)

    # These names are stored data: a run that an earlier release began must find its files.

    @property
    def analysis(self) -> Path:
        """The `ShotAnalysis`."""
        return self.folder / "survey.npz"

    @property
    def joined(self) -> Path:
        """The film while it is being joined."""
        return self.folder / "joined.part"

    def raw_key(self, frame: int) -> Path:
        """A key frame as it was coloured by itself."""
        return self.folder / f"still-{frame}.npy"

    def features(self, frame: int) -> Path:
        """What the model saw in a key frame."""
        return self.folder / f"features-{frame}.npz"

    def chain(self, frame: int, later: int) -> Path:
        """The flow from one key frame to the next."""
        return self.folder / f"flow-{frame}-{later}.npy"

    def key(self, frame: int, edits: str = "") -> Path:
        """A key frame that is consistent with the others, or its copy with the edits of that digest."""
        return self._edited(f"key-{frame}.npy", edits)

    def lightness(self, frame: int, edits: str) -> Path:
        """How those edits change a key frame's luminance, if they do."""
        return self._edited(f"lightness-{frame}.npy", edits)

    def edits_done(self, edits: str) -> Path:
        """Says that they have been painted on all key frames of their shot."""
        return self._edited("painted", edits)

    def keys_done(self, start: int) -> Path:
        """Says that the keys of the shot that begins at that frame are final."""
        return self.folder / f"steadied-{start}"

    def segment(self, start: int, edits: str = "") -> Path:
        """The segment that begins at that frame. Of numbered frames, it only says that they are written."""
        return self._edited(f"piece-{start}.part", edits)

    def frame(self, index: int, suffix: str) -> Path:
        """One of numbered frames. It is hidden, so that no batch takes it for a photo."""
        return self.folder / f".frame-{index}{suffix}"

    def _edited(self, name: str, edits: str) -> Path:
        return self.folder / (f"edited-{edits}-{name}" if edits else name)


def resume_key(pixel_format: "PixelFormat", references: Sequence["Reference"], settings: Settings) -> str:
    """Return all that decides the checkpoints, so that stale ones are never taken up."""
    inputs = _inputs(pixel_format, references)
    return repr((__version__, weights_digest(), *inputs, settings.picture_settings()))


def format_2_key(pixel_format: "PixelFormat", references: Sequence["Reference"], settings: Settings) -> str:
    """Return the resume key that release 1.0.0 gave this job, so that a film begun then can be finished."""
    pixel_format, files, colours = _inputs(pixel_format, references)
    described = repr(pixel_format)
    for new, old in _FORMAT_2_NAMES.items():
        described = described.replace(new, old, 1)
    # A setting that came later is left out if it has its default. Otherwise this is another job.
    usual = Settings.preset(settings.preset_name).picture_settings()
    values = settings.picture_settings()
    known = {name: values.pop(name, None) for name in _FORMAT_2_SETTINGS}
    known |= {name: value for name, value in values.items() if value != usual[name]}
    return f"('1.0.0', {described}, {files}, {colours}, {known})"


def _inputs(
    pixel_format: "PixelFormat", references: Sequence["Reference"]
) -> tuple["PixelFormat", list[tuple[int, int]], list[int]]:
    info = pixel_format.info
    files = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files_of(info.path))]
    colours = [zlib.crc32(reference.photo.pixels.tobytes()) for reference in references]
    return replace(pixel_format, info=replace(info, path=info.path.resolve())), files, colours


def _label(key: str) -> bytes:
    return f"{_TEXT}{hashlib.sha256(os.fsencode(key)).hexdigest()}\n".encode()


def has_all_frames(output: Path) -> bool:
    """Tell whether the output is numbered frames to which nothing is left to add."""
    unfinished = Checkpoints.beside(output, False).analysis.exists()
    return is_numbered(output) and bool(numbered_files(output)) and not unfinished


def put_in_place(finished: Path, output: Path) -> None:
    """Give a finished file the output's name, in one step."""
    real = Path(os.path.realpath(output))
    with explained(output):
        with finished.open("r+b") as file:
            os.fsync(file.fileno())
        try:
            finished.replace(real)
        except OSError:  # the output is a link to another disk, or a viewer holds it
            with finished.open("rb") as file, atomic_write(output) as copy:
                shutil.copyfileobj(file, copy)
            finished.unlink()
