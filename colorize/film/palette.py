"""A film's references, and the colours that they give to a key frame."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from colorize.film.carrying import Colours
from colorize.film.motion import blurred, fetched, places, resized
from colorize.film.survey import Anchor
from colorize.imageops import Floats, remapped, resize, smooth
from colorize.pipeline import colorize
from colorize.scene import Reference, References, Source
from colorize.settings import Settings

# These change a photo's luminance by what they measure in it, which from frame to frame would flicker.
FOR_PHOTOS = ("denoise", "deblur", "tones", "descreen", "page")

# Doubts, in squared levels: of a frame that the user has coloured, and of the pipeline's colours where it
# has full confidence and where it has none.
_GIVEN, _CONFIDENT, _GUESSED = 1, 12, 52
# A coloured frame is moved onto the film's own if that leaves less than this share of their difference.
_BETTER = 0.75
# Its border is this many levels lighter or darker than the frame, and has less colour than this.
_OTHER_THING, _COLOURLESS = 30, 6
# The border's blurred edge goes too, by this gain, and is filled from a surface of this (reach, edge).
_FRINGE, _AROUND = 4, (20, 40)
# Enlarging frames to the working size by less than this, and reducing their colours again, only blurs them.
_WORTH_ENLARGING = 1.5
# Two coloured frames serve each key frame, and neighbouring key frames share them.
_ANCHORS_KEPT = 8


class Palette:
    """`references` are in the order in which anchors count them, and `files` are where they came from."""

    def __init__(self, source: Source, settings: Settings, shown: tuple[float, float]) -> None:
        """`shown` is the size of the film's frames."""
        self._side = round(math.sqrt(shown[0] * shown[1]))
        if not isinstance(source, References):
            source = References([] if source is None else source, _for_frames(settings, self._side))
        self._all = source
        self.references, self.files = [*self._all.named, *self._all.from_folders], self._all.files
        # What the model sees in a reference lives as long as the reference, so only a few are kept.
        self._as_anchor = lru_cache(_ANCHORS_KEPT)(lambda n: replace(self.references[n], same_shot=True))

    def colour(self, luminance: Floats, index: int, anchors: Sequence[Anchor], settings: Settings) -> Colours:
        """Colour frame `index`, of a shot whose nearest coloured frames are `anchors`."""
        near = {anchor.frame: self._as_anchor(anchor.reference) for anchor in anchors}
        if index in near:
            return _as_given(luminance, near[index])
        references = copy(self._all)
        if near:  # nothing suits a shot as its own frames do
            references.named, references.from_folders = list(near.values()), []
        elif len(self.references) > settings.max_references:
            references.named, references.from_folders = [], self.references
        result = colorize(references, np.rint(luminance).astype(np.uint8), _for_frames(settings, self._side))
        shape = len(luminance), luminance.shape[1]
        doubt = _GUESSED + (_CONFIDENT - _GUESSED) * resize(result.confidence, shape)
        return Colours.of(luminance, resize(result.selection.chroma, shape), doubt)


def _for_frames(settings: Settings, side: int) -> Settings:
    """A frame is no print on a page, and a negative was turned as it was read."""
    usual = {name: getattr(Settings, name) for name in FOR_PHOTOS}
    size = side if side < settings.working_size < _WORTH_ENLARGING * side else settings.working_size
    return replace(settings, **usual, working_size=size, whole_page=True, scanned=False, negative=False)


def _as_given(luminance: Floats, reference: Reference) -> Colours:
    """The reference shows this very frame, though perhaps cropped or graded a little."""
    given = resized(np.dstack([reference.luminance, *reference.chroma]), (len(luminance), luminance.shape[1]))
    given[..., 0] = remapped(given[..., 0], given[..., 0], luminance)
    moved = fetched(given, places(luminance, given[..., 0]))
    # The search jitters, so a reference that lies right as it is stays there.
    misfit, moved_misfit = (np.abs(planes[..., 0] - luminance).mean() for planes in (given, moved))
    laid = Colours(moved if moved_misfit < _BETTER * misfit else given)
    return Colours.of(luminance, _without_border(laid, luminance), np.full_like(luminance, _GIVEN))


def _without_border(given: Colours, luminance: Floats) -> Floats:
    """Return the chroma. Where the reference has a border and the frame a picture, that around it spreads."""
    border = (np.abs(given.luminance - luminance) > _OTHER_THING) & (np.hypot(*given.chroma) < _COLOURLESS)
    if not border.any():
        return given.chroma
    kept = 1 - np.minimum(_FRINGE * blurred(border.astype(np.float32), 2), 1)
    sums = smooth(np.stack([*(given.chroma * kept), kept]), luminance, *_AROUND)
    chroma: Floats = kept * given.chroma + (1 - kept) * sums[:2] / np.maximum(sums[2], 1e-6)
    return chroma
