"""What was asked, one photo's work, and how that ended."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from colorize.settings import Settings

Status = Literal["done", "skipped", "failed"]

# Among what has changed: the output was made without the model, which `auto` would use.
MODEL = "model"
# And: it was made with other weights than those that are shipped now.
WEIGHTS = "weights"


@dataclass(frozen=True)
class Job:
    """One entry of a job file, or one command line.

    Attributes:
        sources: reference photos, or folders of them. There may be none.
        targets: files, folders or patterns.
        output: a file for one target, or else a folder.
        to_folder: the output is a folder.
        format: the extension that outputs in a folder get. None keeps each target's.
        films: the films in a folder are taken too.
        place: "jobs.yaml, line 7", for messages. Empty for the command line.
        edits: an edits file. Without one, each output takes any that lies beside it.
        suffix: is added to each output's stem.
        skip_colour: photos that have colour already are left out.
    """

    sources: tuple[Path, ...]
    targets: tuple[Path, ...]
    output: Path
    to_folder: bool
    settings: Settings
    hints: Path | None = None
    recursive: bool = False
    format: str | None = None
    films: bool = False
    place: str = ""
    edits: Path | None = None
    suffix: str = ""
    skip_colour: bool = False


@dataclass(frozen=True, slots=True)
class Task:
    """One photo or film. `changed` names the inputs and settings in which its earlier output differs."""

    sources: tuple[Path, ...]
    target: Path
    output: Path
    settings: Settings
    hints: Path | None = None
    changed: tuple[str, ...] = ()
    edits: Path | None = None
    skip_colour: bool = False

    @property
    def name(self) -> str:
        """The target, for messages."""
        return f"{self.target}, page {self.settings.page}" if self.settings.page else str(self.target)

    @property
    def shared_settings(self) -> Settings:
        """The settings that all pages of a file have in common."""
        return replace(self.settings, page=None) if self.settings.page else self.settings

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The files and folders that the task reads."""
        return (
            *self.sources,
            self.target,
            *(path for path in (self.hints, self.edits) if path),
            *self.settings.files,
        )

    @property
    def is_film(self) -> bool:
        """Whether the target is to be coloured as a film."""
        from colorize.film.names import is_film  # --help has no use for NumPy

        return is_film(self.target, self.output)


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a task ended.

    Attributes:
        confidence: the result's mean.
        thumbnail, original: JPEGs of the result and of the target, for the gallery.
        has_colour: the target had colour already. If it was skipped, that is why.
    """

    task: Task
    status: Status
    error: str | None = None
    seconds: float | None = None
    confidence: float | None = None
    thumbnail: bytes | None = None
    original: bytes | None = None
    has_colour: bool = False
