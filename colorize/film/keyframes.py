"""Colouring each key frame as a photo, and then making those of a shot consistent in time."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from colorize.film.checkpoints import Checkpoints
from colorize.film.flow import blurred, flow, identity, long_range_flow, resized, warp
from colorize.film.propagate import ColourField, as_candidates
from colorize.film.shots import Anchor, Shot
from colorize.film.shots.similarity import signature
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, remapped, resize, smooth
from colorize.pipeline import analyse, solve
from colorize.scene import Reference, References, Source
from colorize.selection import select
from colorize.settings import Settings
from patchmatch.runtime import parallel_map

# These change a photo's luminance by what they measure in it, which from frame to frame would flicker.
FOR_PHOTOS = ("repair_mask", "denoise", "deblur", "tones", "descreen", "page")

# Variances, in squared levels: of a frame that the user has coloured, and of the pipeline's colours where it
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

# A key frame also takes colours from the most alike of so many before it, which may show what has come back.
_MEMORY = 64
_THUMBNAIL = 16, 16
# The variance that a colour gains from key to key: in any case, and for each squared pixel by which the way
# back misses the start. Over so many frames the motion is often wrong, which that reveals.
_PER_LEAP, _PER_MISS, _LOST = 3, 1, 1000
# Each candidate has been through the solver already. More would only dull it.
_BRIEFLY = Settings(solver="inertial-asap", iterations=10)


class FilmReferences:
    """`all` are in the order in which anchors count them, and `files` are where they came from."""

    def __init__(self, source: Source, settings: Settings, shown: tuple[float, float]) -> None:
        """`shown` is the size of the film's frames."""
        self._side = round(math.sqrt(shown[0] * shown[1]))
        if not isinstance(source, References):
            source = References([] if source is None else source, _for_frames(settings, self._side))
        self._source = source
        self.all, self.files = [*self._source.named, *self._source.from_folders], self._source.files
        # What the model sees in a reference lives as long as the reference, so only a few are kept.
        self._as_anchor = lru_cache(_ANCHORS_KEPT)(lambda n: replace(self.all[n], same_shot=True))

    def colour(
        self, luminance: Floats, index: int, anchors: Sequence[Anchor], settings: Settings
    ) -> ColourField:
        """Colour frame `index`, of a shot whose nearest coloured frames are `anchors`."""
        near = {anchor.frame: self._as_anchor(anchor.reference) for anchor in anchors}
        if index in near:
            return _as_given(luminance, near[index])
        references = copy(self._source)
        if near:  # nothing suits a shot as its own frames do
            references.named, references.from_folders = list(near.values()), []
        elif len(self.all) > settings.max_references:
            references.named, references.from_folders = [], self.all
        grey = np.rint(luminance).astype(np.uint8)
        solution = solve(analyse(references, grey, _for_frames(settings, self._side)))
        shape = len(luminance), luminance.shape[1]
        variance = _GUESSED + (_CONFIDENT - _GUESSED) * resize(solution.confidence, shape)
        return ColourField.of(luminance, resize(solution.prints[0].selection.chroma, shape), variance)


def _for_frames(settings: Settings, side: int) -> Settings:
    """A frame is no print on a page, a negative was turned as it was read, and dust is mended later."""
    usual = {name: getattr(Settings, name) for name in (*FOR_PHOTOS, "repair")}
    size = side if side < settings.working_size < _WORTH_ENLARGING * side else settings.working_size
    return replace(settings, **usual, working_size=size, whole_page=True, scanned=False, negative=False)


def _as_given(luminance: Floats, reference: Reference) -> ColourField:
    """The reference shows this very frame, though perhaps cropped or graded a little."""
    given = resized(np.dstack([reference.luminance, *reference.chroma]), (len(luminance), luminance.shape[1]))
    given[..., 0] = remapped(given[..., 0], given[..., 0], luminance)
    moved = warp(given, flow(luminance, given[..., 0]))
    # The search jitters, so a reference that lies right as it is stays there.
    misfit, moved_misfit = (np.abs(planes[..., 0] - luminance).mean() for planes in (given, moved))
    laid = ColourField(moved if moved_misfit < _BETTER * misfit else given)
    return ColourField.of(luminance, _without_border(laid, luminance), np.full_like(luminance, _GIVEN))


def _without_border(given: ColourField, luminance: Floats) -> Floats:
    """Return the chroma. Where the reference has a border and the frame a picture, that around it spreads."""
    border = (np.abs(given.luminance - luminance) > _OTHER_THING) & (np.hypot(*given.chroma) < _COLOURLESS)
    if not border.any():
        return given.chroma
    kept = 1 - np.minimum(_FRINGE * blurred(border.astype(np.float32), 2), 1)
    sums = smooth(np.stack([*(given.chroma * kept), kept]), luminance, *_AROUND)
    chroma: Floats = kept * given.chroma + (1 - kept) * sums[:2] / np.maximum(sums[2], 1e-6)
    return chroma


def make_consistent(shot: Shot, checkpoints: Checkpoints) -> Iterator[None]:
    """Turn the shot's raw keys into its final ones, forwards and then backwards. It yields twice for each."""
    anchored = {anchor.frame for anchor in shot.anchors}
    seen: dict[int, Floats] = {}
    for before, index in zip((None, *shot.keys), shot.keys, strict=False):
        own = ColourField.load(checkpoints.raw_key(index))
        thumbnail = signature(resized(own.luminance, _THUMBNAIL))
        if before is not None and index not in anchored:
            recalled = sorted(list(seen)[-_MEMORY:-1], key=lambda key: float(seen[key] @ thumbnail))[-1:]
            own = _select_among(own, [ColourField.load(checkpoints.key(key)) for key in (before, *recalled)])
        own.save(checkpoints.key(index))
        seen[index] = thumbnail
        yield
    later = ColourField.load(checkpoints.key(shot.keys[-1]))
    yield
    for index in reversed(shot.keys[:-1]):
        own = ColourField.load(checkpoints.key(index))
        later = own if index in anchored else _select_among(own, [later])
        later.save(checkpoints.key(index))
        yield
    with atomic_write(checkpoints.keys_done(shot.start)):
        pass
    for index in shot.keys:
        checkpoints.raw_key(index).unlink()


def _select_among(own: ColourField, others: Sequence[ColourField]) -> ColourField:
    """Select among a key frame's own colours and those that the others carry to it."""
    luminance = own.luminance
    fields = [own, *(_warped_onto(other, luminance) for other in others)]
    variances = [field.variance_on(luminance) for field in fields]
    chosen = select(luminance, as_candidates(fields, variances), _BRIEFLY)
    # Their errors are much the same ones, so together they are no surer than the surest.
    return ColourField.of(luminance, chosen.chroma, np.min(variances, axis=0))


def _warped_onto(other: ColourField, luminance: Floats) -> ColourField:
    pair = luminance, other.luminance
    where, back = parallel_map(lambda both: long_range_flow(*both), [pair, pair[::-1]])
    miss = np.hypot(*np.moveaxis(warp(back, where) - identity(luminance.shape), 2, 0)) ** 2
    warped = other.warped(where)
    warped.planes[..., 3] += np.minimum(_PER_LEAP + _PER_MISS * miss, _LOST)
    return warped
