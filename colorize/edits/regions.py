"""From a click to the thing under it.

The segmenter knows outlines, but not whether a cuff, a coat or a person is meant. The colour model knows
which places have one paint, but only roughly where they end. So the segmenter offers masks, and the one that
best fits the model's affinity is taken. Without the segmenter, the affinity alone is cut.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from colorize.edits.document import Edit
from colorize.edits.masks import Mask, encode_mask, mask_shape, overlap, pixel_at, positive, resized
from colorize.errors import ColorizeError, SettingsError
from colorize.imageops import Floats, blur, resize, shrink
from colorize.model.prediction import Prediction
from colorize.model.segmenter import SIDE, Encoding, Point, Segmenter, load_segmenter
from colorize.progress import OnProgress, no_progress
from colorize.scene import Scene
from colorize.scene.tones import Tones

log = logging.getLogger(__name__)

# The affinity at which a place is as likely as not to have the same paint.
_SAME = 0.5
# The next larger or smaller mask differs by at least this share of the area.
_STEP = 0.08
# Where the segmenter has no such mask, the outline moves by this many of the mask's pixels.
_NUDGE = 3
# "All like it" asks the segmenter at most so many times, and not for places under this many working pixels.
_MOST_ALIKE, _SPECK = 48, 30
# With no model, a thing is what lies within this many levels of the click's luminance.
_TOLERANCE = 20


class Finder:
    """Finds the things on a photo. Masks cover the whole photo, and have the `shape` of this finder.

    Args:
        prints: each print of the photo, with what the model made of it, if there is a model.
    """

    def __init__(self, prints: Sequence[tuple[Scene, Prediction | None]]) -> None:
        first = prints[0][0]
        self.shape = mask_shape((first.place.page if first.place else first.target).pixels.shape)
        self._prints = [_Print(scene, prediction, self.shape) for scene, prediction in prints]

    @property
    def uses_segmenter(self) -> bool:
        return all(each.segmenter for each in self._prints)

    def prepare(self, segmenter: Segmenter) -> None:
        """Let the segmenter look at each print, which is slow. Other threads may find things meanwhile."""
        for each in self._prints:
            each.prepare(segmenter)

    def find(self, edit: Edit) -> Mask:
        """Return the thing at an edit's places."""
        mask = np.zeros(self.shape, bool)
        for point in edit.at:
            mask = self.add(mask, point, edit.not_at)
        if edit.alike:
            mask = self.add_alike(mask, edit.at[0])
        for point in edit.not_at:
            mask = self.subtract(mask, point, edit.at)
        return mask

    def add(self, mask: Mask, point: Point, not_at: Sequence[Point] = ()) -> Mask:
        """Return the mask with the thing at the point."""
        own = self._print_at(point)
        return mask | own.on_photo(own.thing(point, not_at))

    def subtract(self, mask: Mask, point: Point, at: Sequence[Point]) -> Mask:
        """Return the mask without the thing at the point, which is one that holds none of the places `at`."""
        if not mask[pixel_at(point, self.shape)]:
            return mask
        own = self._print_at(point)
        # A rim of the old mask would stay where the two outlines differ a little.
        removed: Mask = ndimage.maximum_filter(own.on_photo(own.thing(point, at, alone=True)), _NUDGE)
        return mask & ~removed

    def add_alike(self, mask: Mask, point: Point) -> Mask:
        """Return the mask with all things like it, on the print of the point."""
        own = self._print_at(point)
        return mask | own.on_photo(own.alike(own.on_print(mask)))

    def resize(self, mask: Mask, point: Point, larger: bool) -> Mask:
        """Return the mask with the next larger or smaller thing at the point, such as a coat for a sleeve."""
        own = self._print_at(point)
        now = own.on_print(mask)
        labels = ndimage.label(now)[0]
        part = now & (labels == labels[own.pixel(point)])
        offers = own.offers(point, ())[0]
        changes = [np.sum((offer > 0) & ~now if larger else part & (offer <= 0)) for offer in offers]
        if distinct := [(change, n) for n, change in enumerate(changes) if change > _STEP * part.sum()]:
            thing = own.on_photo(offers[min(distinct)[1]])
            if larger:
                return mask | thing
            return mask & (thing | ~own.on_photo(ndimage.maximum_filter(part, 5) - np.float32(0.5)))
        soft = blur(mask.astype(np.float32), _NUDGE)
        return mask | (soft > 0.15) if larger else mask & (soft > 0.85)

    def likely_colours(self, mask: Mask, count: int) -> Floats:
        """Return up to (count, 2) U and V that the model thinks likely for the thing."""
        own = max(self._prints, key=lambda each: mask[each.box].sum())
        thing = own.on_print(mask)
        if own.prediction is None or not thing.any():
            return np.zeros((0, 2), np.float32)
        return own.prediction.likely_colours(thing, count)

    def _print_at(self, point: Point) -> "_Print":
        for each in self._prints:
            if each.holds(point):
                return each
        raise SettingsError(
            f"The place {point[0]:.2f}, {point[1]:.2f} lies on the border, which is not coloured. "
            "Choose one in the picture, or colour the whole page."
        )


def with_masks(
    edits: Sequence[Edit], finder: Finder, model_folder: str | None, on_progress: OnProgress = no_progress
) -> tuple[Edit, ...]:
    """Return the edits, each with its mask. The segmenter is fetched only if one has none."""
    if not all(edit.mask for edit in edits):
        try:
            finder.prepare(load_segmenter(model_folder, on_progress))
        except ColorizeError as error:
            log.warning("Finding the clicked things without the segmenter, so more roughly: %s", error)
    return tuple(edit if edit.mask else replace(edit, mask=encode_mask(finder.find(edit))) for edit in edits)


class _Print:
    """One print, on which a region is a plane at the working size that is positive inside."""

    def __init__(self, scene: Scene, prediction: Prediction | None, shape: tuple[int, int]) -> None:
        self.prediction = prediction
        self.box = scene.place.box_in(shape) if scene.place else (slice(0, shape[0]), slice(0, shape[1]))
        self.segmenter: tuple[Segmenter, Encoding] | None = None
        self._scene, self._shape, self._working = scene, shape, scene.luminance.shape[:2]

    def prepare(self, segmenter: Segmenter) -> None:
        if self.segmenter is None:
            grey = shrink(self._scene.target.pixels, (SIDE, SIDE))
            faded = self._scene.contrast < 1
            self.segmenter = segmenter, segmenter.encode(Tones.full(grey).applied(grey) if faded else grey)

    def holds(self, point: Point) -> bool:
        return all(0 <= share <= 1 for share in self._local(point))

    def pixel(self, point: Point) -> tuple[int, int]:
        return pixel_at(self._local(point), self._working)

    def on_photo(self, region: Floats) -> Mask:
        mask = np.zeros(self._shape, bool)
        mask[self.box] = positive(region, mask[self.box].shape[:2])
        return mask

    def on_print(self, mask: Mask) -> Mask:
        return resized(np.ascontiguousarray(mask[self.box]), self._working)

    def thing(self, point: Point, not_at: Sequence[Point], alone: bool = False) -> Floats:
        """Return the thing at the point. If it is `alone`, it holds none of the other places, if it can."""
        not_at = [other for other in not_at if self.holds(other)]
        seeds = np.zeros(self._working, bool)
        seeds[self.pixel(point)] = True
        affinity = self._affinity(seeds)
        if alone and not_at:
            others = np.zeros_like(seeds)
            others[*np.transpose([self.pixel(other) for other in not_at])] = True
            affinity = np.minimum(affinity, _SAME + affinity - self._affinity(others))
        near = _component(affinity - np.float32(_SAME), seeds)
        offers, ratings = self.offers(point, not_at)
        if not len(offers):
            return near
        fits = [overlap(offer > 0, near > 0) * rating for offer, rating in zip(offers, ratings, strict=True)]
        if alone:
            fits = [
                fit - any(o[self.pixel(p)] > 0 for p in not_at) for fit, o in zip(fits, offers, strict=True)
            ]
        best: Floats = offers[np.argmax(fits)]
        return best

    def alike(self, thing: Mask) -> Floats:
        """Return the places of the thing's paint, each with the segmenter's outline."""
        if not thing.any():
            return np.full(self._working, -1, np.float32)
        affinity = self._affinity(thing)
        same = affinity > _SAME
        if self.segmenter is None:
            return affinity - np.float32(_SAME)
        found, open_ = np.full(self._working, -10, np.float32), same & ~thing
        for _ in range(_MOST_ALIKE):
            depth = blur(open_ * affinity, 3) * open_
            row, column = np.unravel_index(depth.argmax(), depth.shape)
            if depth[row, column] < 0.4:
                break
            offers = self._offers(
                (float(column + 0.5) / depth.shape[1], float(row + 0.5) / depth.shape[0]), ()
            )[0]
            gains = [np.sum((offer > 0) & open_) - 2 * np.sum((offer > 0) & ~same) for offer in offers]
            if len(gains) and max(gains) > _SPECK:
                found = np.maximum(found, offers[np.argmax(gains)])
            open_ &= found <= 0
            open_[max(row - 6, 0) : row + 7, max(column - 6, 0) : column + 7] = False
        return found

    def offers(self, point: Point, not_at: Sequence[Point]) -> tuple[Floats, Floats]:
        """Return the segmenter's regions that hold the point, and how it rates each."""
        return self._offers(self._local(point), [self._local(other) for other in not_at])

    def _offers(self, point: Point, not_at: Sequence[Point]) -> tuple[Floats, Floats]:
        if self.segmenter is None:
            return np.zeros((0, *self._working), np.float32), np.zeros(0, np.float32)
        segmenter, encoding = self.segmenter
        logits, ratings = segmenter.masks(encoding, [point], not_at)
        logits = resize(logits, self._working)
        holding = logits[:, *pixel_at(point, self._working)] > 0
        return logits[holding], ratings[holding]

    def _affinity(self, seeds: Mask) -> Floats:
        if self.prediction:
            return self.prediction.affinity(seeds)
        luminance = blur(self._scene.luminance, 1)
        apart: Floats = np.abs(luminance - np.median(luminance[seeds])) / _TOLERANCE
        return np.float32(_SAME) ** apart

    def _local(self, point: Point) -> Point:
        rows, columns = self.box
        return (
            (point[0] * self._shape[1] - columns.start) / (columns.stop - columns.start),
            (point[1] * self._shape[0] - rows.start) / (rows.stop - rows.start),
        )


def _component(region: Floats, seeds: Mask) -> Floats:
    """Return the part of a region that is joined to the seeds."""
    labels: Any = ndimage.label((region > 0) | seeds)[0]
    return np.where(np.isin(labels, labels[seeds]), region, -np.abs(region))
