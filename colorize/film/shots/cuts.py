"""Telling a cut from a flash, a scratch and a quick pan."""

from array import array
from collections import deque

import numpy as np

from colorize.film.shots.similarity import Thumbnail, compare

# Two frames that are less unlike than this show one scene.
_SAME_SCENE = 0.22
# A cut stands out by this much from the frames around it, so many on each side. In a quick pan none does.
_STANDS_OUT, _AROUND = 0.17, 4
# A scene that is back after so many frames was never left: a blotch is brief, and a flash somewhat longer.
_LONGEST_BLOTCH, _LONGEST_FLASH = 2, 12
# A flash changes the mean luminance by at least so many levels.
_FLASH = 35


class Cuts:
    """Is shown each frame in turn.

    Attributes:
        novelty: for each frame, the share of it that the one before does not explain.
        spoiled: the frames that show a flash or a blotch, and not their scene.
    """

    def __init__(self) -> None:
        self._recent: deque[Thumbnail] = deque(maxlen=_LONGEST_FLASH + 1)
        self._distances = array("f")
        self.novelty = array("f")
        self.spoiled: list[int] = []

    def add(self, thumbnail: Thumbnail) -> None:
        """Take the next frame."""
        distance, novelty = compare(thumbnail, self._recent[-1]) if self._recent else (0.0, 0.0)
        self._distances.append(distance)
        self.novelty.append(novelty)
        self._bridge(thumbnail)
        self._recent.append(thumbnail)

    def starts(self) -> list[int]:
        """Return the frames that follow a cut."""
        distance = np.array(self._distances)

        def stands_out(index: int) -> bool:
            before, after = (
                distance[max(1, index - _AROUND) : index],
                distance[index + 1 : index + 1 + _AROUND],
            )
            return bool(distance[index] > _STANDS_OUT + np.median([0, *before, *after]))

        return [index for index in np.flatnonzero(distance > _SAME_SCENE).tolist() if stands_out(index)]

    def _bridge(self, thumbnail: Thumbnail) -> None:
        """If this frame shows the scene again that a recent jump left, what lies between is spoiled."""
        now, recent = len(self._distances) - 1, list(self._recent)
        for gap in range(1, len(recent)):
            jump, before = self._distances[now - gap], recent[-gap - 1]
            if jump <= _SAME_SCENE:
                continue
            lit = abs(recent[-gap].level - before.level) > _FLASH > abs(thumbnail.level - before.level)
            if gap > _LONGEST_BLOTCH and not lit:
                continue
            if compare(thumbnail, before)[0] < min(_SAME_SCENE, jump / 2):
                self.spoiled += [index for index in range(now - gap, now) if index not in self.spoiled[-gap:]]
                for index in range(now - gap, now + 1):
                    self._distances[index] = self.novelty[index] = 0
                return
