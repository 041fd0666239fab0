"""The values that `solve` and `render` return."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from colorize.candidate_set import Candidates
from colorize.imagefile import Photo, write_photo
from colorize.imageops import Floats, Pixels
from colorize.provenance import provenance_of
from colorize.scene import Scene, on_page
from colorize.selection import Record, Selection
from colorize.settings import Settings


@dataclass(frozen=True)
class Print:
    """One print of the target, with the colours that were proposed and selected for it."""

    scene: Scene
    candidates: Candidates
    selection: Selection


@dataclass(frozen=True)
class Solution:
    """The chosen colours, at the working size."""

    settings: Settings
    prints: tuple[Print, ...]  # the largest first
    timings: dict[str, float]  # seconds by stage, in order
    lightness: Floats | None = None  # of each place of the target, where an edit changes any

    @property
    def chromas(self) -> dict[Scene, Floats]:
        """Each print's (2, H, W) chrominance, at the settings' saturation."""
        return {each.scene: each.selection.chroma * self.settings.saturation for each in self.prints}

    @property
    def chroma(self) -> Floats:
        """The largest print's. A film's frame has only one."""
        return self.chromas[self.prints[0].scene]

    @property
    def confidence(self) -> Floats:
        """As a result's."""
        return _confidence(self.prints)


@dataclass(frozen=True)
class Result:
    """A colorized photo, and how it came about.

    `image`, `history`, `confidence`, `settings`, `preset` and `save` are public. The rest feeds the report.
    Of several prints on a page, `scene`, `candidates`, `selection` and `history` are the largest one's.
    """

    photo: Photo
    settings: Settings
    prints: tuple[Print, ...]  # the largest first
    timings: dict[str, float]  # seconds by stage, in order
    inputs: tuple[Path, ...]  # the files that `save` must not replace
    fingerprints: Mapping[str, str | None] | None = None  # of those, by which a batch tells what has changed

    @property
    def scene(self) -> Scene:
        return self.prints[0].scene

    @property
    def candidates(self) -> Candidates:
        return self.prints[0].candidates

    @property
    def selection(self) -> Selection:
        return self.prints[0].selection

    @property
    def image(self) -> Pixels:
        """(H, W, 3) sRGB at the target's size: uint16 for a deep target, and otherwise uint8."""
        return self.photo.pixels

    @property
    def history(self) -> tuple[Record, ...]:
        """The energy as it fell, every `settings.energy_every` iterations and at both ends of a stage."""
        return self.selection.history

    @property
    def confidence(self) -> Floats:
        """How sure each place's colour is, from 0 to 1, at the working size. Paper has the prints' mean."""
        return _confidence(self.prints)

    @property
    def preset(self) -> str:
        """The preset that really ran, which is never `auto`."""
        return self.settings.preset_name

    @property
    def references(self) -> tuple[Photo, ...]:
        """Those that were used, reduced in size."""
        used = dict.fromkeys(reference for each in self.prints for reference in each.scene.references)
        return tuple(reference.photo for reference in used)

    @property
    def provenance(self) -> dict[str, Any]:
        """What a saved file records of how it was made."""
        return provenance_of(self.settings, self.fingerprints)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the photo atomically, with the target's alpha and metadata, in the extension's format."""
        write_photo(Path(path), self.photo, "colorized", self.provenance, self.inputs)


def _confidence(prints: tuple[Print, ...]) -> Floats:
    return on_page({each.scene: each.candidates.confidence.clip(max=1) for each in prints})
