"""The public entry to films. It imports without the [film] extra, so that its absence gets one line."""

from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from colorize.errors import MissingExtraError
from colorize.film.names import files_of, is_numbered
from colorize.imagefile import recorded_settings
from colorize.progress import OnProgress, no_progress
from colorize.settings import DEFAULT_PRESET, Settings

if TYPE_CHECKING:
    from colorize.edits.document import EditsLike
    from colorize.scene import Source


def colorize_film(
    source: "Source",
    film: str | PathLike[str],
    output: str | PathLike[str],
    settings: Settings | None = None,
    *,
    edits: "EditsLike | None" = None,
    on_progress: OnProgress = no_progress,
) -> None:
    """Colour `film` and write it, with its sound, to `output`. After an interruption, the same call resumes.

    Args:
        source: what `colorize` takes. Coloured frames of the film are found wherever they stand.
        film: a file that FFmpeg reads, or numbered frames such as "frames/%05d.tif".
        output: an .mp4, .mkv, .mov or .webm file, or numbered frames.
        settings: by default, the `auto` preset.
        edits: as for `colorize`, but each names a frame. The checkpoints then stay beside the output.
        on_progress: called with (stage, frames done, frames in all), from any thread.

    Raises:
        FileError: a file cannot be read or written. Of a damaged film, what could be read is written first.
        SettingsError: the output's name is not a film's, or there are no colours to give.
        ColorizeError: the [film] extra is missing, or the model is needed and cannot be had.
    """
    require_film()
    from colorize.film.pipeline import FilmJob, run

    settings = settings or Settings.preset(DEFAULT_PRESET)
    if edits is not None:
        from colorize.edits.document import load_edits  # slow to import

        edits = load_edits(edits)
        source, settings = edits.references or source, edits.over(settings)
    run(FilmJob(source, Path(film), Path(output), settings, edits), on_progress)


def require_film() -> None:
    """Raise a MissingExtraError unless films can be coloured."""
    if not (find_spec("av") and find_spec("cv2")):
        raise MissingExtraError("A film", "film")


def settings_of_film(output: Path) -> dict[str, Any] | None:
    """Return what a finished film records of how it was made, if it does."""
    if is_numbered(output):
        return recorded_settings(files_of(output)[0])
    if not (find_spec("av") and find_spec("cv2")):
        return None
    from colorize.film.video import recorded

    return recorded(output)
