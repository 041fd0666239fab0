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
from colorize.film.shots.dissolves import Dissolve, Dissolves
from colorize.film.shots.tint import colourfulness
from colorize.film.video import FrameIndex, PixelFormat, read_through
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, halve
from colorize.progress import OnProgress
from colorize.scene import Reference


@dataclass(frozen=True)
class ShotAnalysis:
    """What was seen. `cuts` and `spoiled` list frames, and each array has a value for every frame.

    Attributes:
        novelty: the share of it that the frame before does not explain.
        colour: how many levels of colour it has, beyond a tint and an `overlay`.
        highlights, contrast: in levels, the brightest tone that is more than a speck, and the tones' spread.
    """

    frame_index: FrameIndex
    cuts: list[int]
    spoiled: list[int]
    anchors: list[Anchor]
    dissolves: list[Dissolve]
    novelty: Floats
    colour: Floats
    overlay: Floats
    highlights: Floats
    contrast: Floats

    def save(self, path: Path) -> None:
        """Write it whole or not at all."""
        values = {**vars(self.frame_index), **vars(self)}
        with atomic_write(path) as file:
            np.savez(file, **{name: value for name, value in values.items() if name != "frame_index"})

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote."""
        with np.load(path) as stored:
            # Release 1.0.0 did not look for these. Without any, the shots and key frames come out as then.
            none = np.zeros_like(stored["colour"])
            saved = {"dissolves": none[:0], "overlay": none, "highlights": none + 255, "contrast": none + 255}
            saved |= stored
        frame_index = FrameIndex(end=int(saved["end"]), damage=str(saved["damage"]))
        for name, numbers in vars(frame_index).items():
            if isinstance(numbers, array):
                numbers.extend(saved[name].tolist())
        return cls(
            frame_index,
            saved["cuts"].tolist(),
            saved["spoiled"].tolist(),
            [Anchor(*pair) for pair in saved["anchors"].tolist()],
            [Dissolve(*pair) for pair in saved["dissolves"].tolist()],
            *(saved[name] for name in ("novelty", "colour", "overlay", "highlights", "contrast")),
        )


def analyse_shots(
    pixel_format: PixelFormat, references: Sequence[Reference], threads: int, on_progress: OnProgress
) -> ShotAnalysis:
    """Read the film once. No more than a few dozen small frames are held at a time."""
    shape = shape_for(*pixel_format.shown, similarity.PIXELS)
    frame_index, cuts, dissolves, anchors = FrameIndex(), Cuts(), Dissolves(), Anchors(references, shape)
    measures = array("f")
    for index, frame in enumerate(read_through(pixel_format, threads, frame_index)):
        luminance = frame.luminance(shape)
        thumbnail = similarity.Thumbnail.at(luminance)
        cuts.add(thumbnail)
        dissolves.add(index, thumbnail)
        anchors.add(index, thumbnail)
        # Halving evens out the coloured noise of tape.
        luminance, chroma = halve(luminance), halve(frame.chroma(shape))
        highlights = np.percentile(similarity.inner(luminance), 99, method="lower")
        measures.extend([*colourfulness(luminance, chroma), highlights, thumbnail.contrast])
        on_progress("surveying", index + 1, max(index + 1, pixel_format.info.estimated_frames))
    found = cuts.starts(), cuts.spoiled, anchors.found(), dissolves.found()
    return ShotAnalysis(frame_index, *found, np.array(cuts.novelty), *np.reshape(measures, (-1, 4)).T)
