"""Reading a film once to find its shots, and keeping the result for a run that resumes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from colorize.film.flow import shape_for
from colorize.film.shots import similarity
from colorize.film.shots.anchors import Anchor, Anchors
from colorize.film.shots.cuts import Cuts
from colorize.film.shots.tint import colourfulness
from colorize.film.video import FrameIndex, PixelFormat, read_through
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, halve
from colorize.progress import OnProgress
from colorize.scene import Reference


@dataclass(frozen=True)
class ShotAnalysis:
    """What was seen. `cuts` and `spoiled` list frames, and `novelty` and `colour` have a number for each."""

    frame_index: FrameIndex
    cuts: list[int]
    spoiled: list[int]
    anchors: list[Anchor]
    novelty: Floats
    colour: Floats

    def save(self, path: Path) -> None:
        """Write it whole or not at all."""
        values = {**vars(self.frame_index), **vars(self)}
        with atomic_write(path) as file:
            np.savez(file, **{name: value for name, value in values.items() if name != "frame_index"})

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote."""
        with np.load(path) as saved:
            frame_index = FrameIndex(end=int(saved["end"]), damage=str(saved["damage"]))
            for name, numbers in vars(frame_index).items():
                if isinstance(numbers, array):
                    numbers.extend(saved[name].tolist())
            anchors = [Anchor(*pair) for pair in saved["anchors"].tolist()]
            frames = saved["cuts"].tolist(), saved["spoiled"].tolist()
            return cls(frame_index, *frames, anchors, saved["novelty"], saved["colour"])


def analyse_shots(
    pixel_format: PixelFormat, references: Sequence[Reference], threads: int, on_progress: OnProgress
) -> ShotAnalysis:
    """Read the film once. No more than a few small frames are held at a time."""
    shape = shape_for(*pixel_format.shown, similarity.PIXELS)
    frame_index, cuts, anchors, colour = FrameIndex(), Cuts(), Anchors(references, shape), array("f")
    for index, frame in enumerate(read_through(pixel_format, threads, frame_index)):
        luminance = frame.luminance(shape)
        thumbnail = similarity.Thumbnail.at(luminance)
        cuts.add(thumbnail)
        anchors.add(index, thumbnail)
        # Halving evens out the coloured noise of tape.
        planes = (similarity.inner(halve(planes)) for planes in (luminance, frame.chroma(shape)))
        colour.append(colourfulness(*planes))
        on_progress("surveying", index + 1, max(index + 1, pixel_format.info.estimated_frames))
    return ShotAnalysis(
        frame_index, cuts.starts(), cuts.spoiled, anchors.found(), np.array(cuts.novelty), np.array(colour)
    )
