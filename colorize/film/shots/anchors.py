"""Finding the references that are coloured frames of the film, wherever they stand."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colorize.film.flow import resized
from colorize.film.shots.similarity import Thumbnail, compare, signature
from colorize.imageops import Shape
from colorize.scene import Reference

# A frame that was cropped a little, graded or painted over is still less unlike its original than this.
_SAME_PICTURE = 0.15
# Motion can bend one plain picture into another, so the two must also correlate as they lie.
_CORRELATED = 0.5
_EXPORTED = re.compile(r"frame-(\d+)\.\w+$")


class Anchor(NamedTuple):
    """Frame number `frame` is shown in colour by the reference of that index."""

    frame: int
    reference: int


def exported_name(shot: int, frame: int) -> str:
    """Return the file name of a key frame. Shots count from 1 and frames from 0, as editors count them."""
    return f"shot-{shot + 1:04}-frame-{frame:06}.png"


class Anchors:
    """Is shown each frame in turn, and keeps for each reference the frame that is most like it."""

    def __init__(self, references: Sequence[Reference], shape: Shape) -> None:
        self._thumbnails = [Thumbnail.at(resized(reference.luminance, shape)) for reference in references]
        self._signatures = np.array([signature(thumbnail.even) for thumbnail in self._thumbnails])
        # In a still shot many frames are alike, and the name of an exported one says which it is.
        names = (_EXPORTED.search(reference.photo.name) for reference in references)
        self._named = np.array([int(name[1]) if name else -1 for name in names])
        self._similarity = np.full(len(references), -np.inf)
        self._best: dict[int, tuple[int, Thumbnail]] = {}

    def add(self, index: int, thumbnail: Thumbnail) -> None:
        """Take the next frame."""
        if not self._thumbnails:
            return
        similarity = self._signatures @ signature(thumbnail.even)
        for named in np.flatnonzero(self._named == index):
            if _same(thumbnail, self._thumbnails[named]):
                similarity[named] = np.inf
        for better in np.flatnonzero(similarity > self._similarity):
            self._similarity[better], self._best[int(better)] = similarity[better], (index, thumbnail)

    def found(self) -> list[Anchor]:
        """Return the anchors in the film's order. Of two references for one frame, the first given counts."""
        anchors: dict[int, Anchor] = {}
        for reference, (index, thumbnail) in sorted(self._best.items(), reverse=True):
            if self._similarity[reference] > _CORRELATED and _same(thumbnail, self._thumbnails[reference]):
                anchors[index] = Anchor(index, reference)
        return sorted(anchors.values())


def _same(one: Thumbnail, other: Thumbnail) -> bool:
    """A border that only one of them has can mislead the motion, but seldom both ways."""
    return min(compare(one, other)[0], compare(other, one)[0]) < _SAME_PICTURE
