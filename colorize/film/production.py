"""What every step of one film needs to know, here or on another machine."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from colorize import __version__
from colorize.film.motion import shape_for
from colorize.film.names import files_of
from colorize.film.parts import Parts
from colorize.film.reel import Canvas
from colorize.imageops import Shape
from colorize.scene import Reference
from colorize.settings import Settings


@dataclass(frozen=True)
class Production:
    """`provenance` is what the output records of how it was made."""

    canvas: Canvas
    settings: Settings
    output: Path
    parts: Parts
    provenance: Mapping[str, Any]

    @property
    def shape(self) -> Shape:
        """The size at which colours travel: the working size, or the film's own if that is smaller."""
        height, width = self.canvas.shown
        return shape_for(height, width, min(self.settings.working_size**2 or height * width, height * width))

    def recipe(self, references: Sequence[Reference]) -> str:
        """Return all that decides the parts, so that stale ones are never taken up."""
        footage = self.canvas.footage
        canvas = replace(self.canvas, footage=replace(footage, path=footage.path.resolve()))
        files = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files_of(footage.path))]
        colours = [zlib.crc32(reference.photo.pixels.tobytes()) for reference in references]
        return repr((__version__, canvas, files, colours, self.settings.picture_settings()))
