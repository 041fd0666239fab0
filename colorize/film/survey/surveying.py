"""The survey itself, and keeping it for a run that resumes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from colorize.film.motion import shape_for
from colorize.film.reel import Canvas, Logbook, read_through
from colorize.film.survey import likeness
from colorize.film.survey.anchors import Anchor, Anchors
from colorize.film.survey.cuts import Cuts
from colorize.film.survey.tint import colourfulness
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, halve
from colorize.progress import OnProgress
from colorize.scene import Reference


@dataclass(frozen=True)
class Survey:
    """What was seen. `cuts` and `spoiled` list frames, and `novelty` and `colour` have a number for each."""

    book: Logbook
    cuts: list[int]
    spoiled: list[int]
    anchors: list[Anchor]
    novelty: Floats
    colour: Floats

    def save(self, path: Path) -> None:
        """Write it whole or not at all."""
        values = {**vars(self.book), **vars(self)}
        with atomic_write(path) as file:
            np.savez(file, **{name: value for name, value in values.items() if name != "book"})

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote."""
        with np.load(path) as saved:
            book = Logbook(end=int(saved["end"]), damage=str(saved["damage"]))
            for name, numbers in vars(book).items():
                if isinstance(numbers, array):
                    numbers.extend(saved[name].tolist())
            anchors = [Anchor(*pair) for pair in saved["anchors"].tolist()]
            frames = saved["cuts"].tolist(), saved["spoiled"].tolist()
            return cls(book, *frames, anchors, saved["novelty"], saved["colour"])


def survey(canvas: Canvas, references: Sequence[Reference], threads: int, on_progress: OnProgress) -> Survey:
    """Read the film once. No more than a few small frames are held at a time."""
    shape = shape_for(*canvas.shown, likeness.PIXELS)
    book, cuts, anchors, colour = Logbook(), Cuts(), Anchors(references, shape), array("f")
    for index, frame in enumerate(read_through(canvas, threads, book)):
        luminance = frame.luminance(shape)
        glance = likeness.Glance.at(luminance)
        cuts.add(glance)
        anchors.add(index, glance)
        # Halving evens out the coloured noise of tape.
        planes = (likeness.inner(halve(planes)) for planes in (luminance, frame.chroma(shape)))
        colour.append(colourfulness(*planes))
        on_progress("surveying", index + 1, max(index + 1, canvas.footage.about))
    return Survey(
        book, cuts.starts(), cuts.spoiled, anchors.found(), np.array(cuts.novelty), np.array(colour)
    )
