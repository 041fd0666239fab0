"""From a click to the thing under it.

The segmenter knows outlines, but not whether a cuff, a coat or a person is meant. The colour model knows
which places have one paint, but only roughly where they end. So the segmenter offers masks, and the one that
best fits the model's odds is taken. Without the segmenter, the odds alone decide.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from scipy import ndimage, special

from colorize.edits.document import Edit
from colorize.edits.masks import Mask, encode_mask, mask_shape, pixel_at, positive, resized
from colorize.edits.spreading import same_paint, surfaces
from colorize.errors import ColorizeError, SettingsError
from colorize.imageops import Floats, blur, resize, shrink
from colorize.model.prediction import Prediction
from colorize.model.segmenter import SIDE, Encoding, Point, Segmenter, load_segmenter
from colorize.progress import OnProgress, no_progress
from colorize.scene import Scene
from colorize.scene.tones import Tones

log = logging.getLogger(__name__)

# Log odds of having the clicked paint. Below these, a place is cut out of any mask, as a hand on a coat is.
_UNLIKE = -2.5
# These are had on average by a further part of the thing, by a gap in its mask, and by a thing like it.
_PART_ODDS, _GAP_ODDS, _ALIKE_ODDS = 0.5, -0.5, -2.5
# Odds beyond this range say no more.
_TELLING = -4, 3
# If more than this many times the thing's area has its paint, that is other things, and not the other shoe.
_PAIR = 0.6
# The segmenter is asked for so many more parts of a thing, and for so many things like it.
_MOST_PARTS, _MOST_ALIKE = 2, 60
# It is not asked where the odds around a place pass those by less than this.
_FAINT = 0.25
# In working pixels: the side of a click, and the area of a speck.
_DOT, _SPECK = 5, 40
# The next larger or smaller mask differs by at least this share of the area.
_STEP = 0.08
# Where the segmenter has no such mask, the outline moves by this many of the mask's pixels.
_NUDGE = 3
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
        offers = [*own.offers(point, ())]
        if larger and own.segmenter:  # on a worn print, the segmenter's next mask can be the whole photo
            offers.append(own.of_its_paint(point))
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
        """Return the thing at the point, with its other parts nearby, such as the second sleeve or shoe.

        A thing that is `alone` has no other parts, and holds none of the places `not_at` if it can.
        """
        others = [self.pixel(other) for other in not_at if self.holds(other)]
        seeds = self._dots([self.pixel(point)])
        odds = self._odds(seeds)
        if others:
            odds = np.minimum(odds, odds - self._odds(self._dots(others)))
        offers = self.offers(point, not_at)
        if not len(offers):
            return _tidied(_component(np.where(seeds, np.abs(odds), odds), seeds))
        chance = special.expit(odds)
        # The expected intersection over union. The segmenter's own rating would favour whole persons.
        fits = [chance[own].sum() / (own.sum() + chance[~own].sum()) for own in offers > 0]
        if alone:
            fits = [
                fit - any(own[other] > 0 for other in others) for fit, own in zip(fits, offers, strict=True)
            ]
        thing = offers[np.argmax(fits)]
        for offer in () if alone else offers:  # an unsure mask is ragged, and another fills its gaps
            if (odds.clip(*_TELLING) - _GAP_ODDS)[(offer > 0) & (thing <= 0)].sum() > 0:
                thing = np.maximum(thing, offer)
        thing = np.minimum(thing, odds - _UNLIKE)
        if not alone and np.sum((odds > _PART_ODDS) & (thing <= 0)) < _PAIR * np.sum(thing > 0):
            near = ndimage.maximum_filter(thing > 0, 2 * round(np.sqrt(np.sum(thing > 0))) + 1)
            for part in islice(self._parts(thing, np.where(near, odds, _UNLIKE), _PART_ODDS), _MOST_PARTS):
                thing = thing if part is None else np.maximum(thing, part)
        return _tidied(thing)

    def of_its_paint(self, point: Point) -> Floats:
        """Return all that is joined to the point, and may have its paint."""
        seeds = self._dots([self.pixel(point)])
        return _tidied(_component(self._odds(seeds) - _GAP_ODDS, seeds))

    def alike(self, thing: Mask) -> Floats:
        """Return all that has the thing's paint."""
        found = np.where(thing, np.float32(1), np.float32(-1))
        if not thing.any():
            return found
        odds = self._odds(thing)
        if self.segmenter is None:
            return _tidied(odds - _ALIKE_ODDS)
        for part in islice(self._parts(found, odds, _ALIKE_ODDS), _MOST_ALIKE):
            if part is not None:
                found = np.maximum(found, part)
        # Between two things that touch, the outlines leave a seam.
        seams = ndimage.grey_closing(found, 2 * _DOT + 1)
        return _tidied(np.maximum(found, np.minimum(seams, odds - _ALIKE_ODDS)))

    def offers(self, point: Point, not_at: Sequence[Point]) -> Floats:
        """Return the segmenter's regions that hold the point."""
        return self._offers(self._local(point), [self._local(other) for other in not_at if self.holds(other)])

    def _parts(self, found: Floats, odds: Floats, least: float) -> Iterator[Floats | None]:
        """Ask the segmenter at one likely place after another, and yield each part of the `least` odds."""
        worth, left = odds.clip(*_TELLING) - least, ~ndimage.maximum_filter(found > 0, _DOT)
        open_ = left & (worth > 0)
        while (depth := ndimage.uniform_filter(open_ * worth, 2 * _DOT) * open_).max() > _FAINT:
            row, column = np.unravel_index(depth.argmax(), depth.shape)
            offers = self._offers(
                (float(column + 0.5) / depth.shape[1], float(row + 0.5) / depth.shape[0]), ()
            )
            gains = [worth[own & left].sum() for own in offers > 0]
            part = np.minimum(offers[np.argmax(gains)], odds - _UNLIKE) if max(gains, default=0) > 0 else None
            if part is not None:
                left &= ~ndimage.maximum_filter(part > 0, _DOT)
            open_ &= left & ~self._dots([(int(row), int(column))], 3 * _DOT)
            yield part

    def _offers(self, point: Point, not_at: Sequence[Point]) -> Floats:
        if self.segmenter is None:
            return np.zeros((0, *self._working), np.float32)
        segmenter, encoding = self.segmenter
        logits = resize(segmenter.masks(encoding, [point], not_at), self._working)
        holding: Floats = logits[logits[:, *pixel_at(point, self._working)] > 0]
        return holding

    def _odds(self, seeds: Mask) -> Floats:
        """Return the log odds that each pixel has the paint of the seeds."""
        luminance = self._scene.luminance
        if self.prediction:
            return resize(same_paint(seeds, self.prediction, surfaces(self.prediction)), self._working)
        odds: Floats = 1 - np.abs(blur(luminance, 1) - np.median(luminance[seeds])) / _TOLERANCE
        return odds

    def _dots(self, pixels: Sequence[tuple[int, int]], side: int = _DOT) -> Mask:
        dots, reach = np.zeros(self._working, bool), side // 2
        for row, column in pixels:
            dots[max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1] = True
        return dots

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


def _tidied(region: Floats) -> Floats:
    """Return the region without its specks and pinholes."""
    speck = min(_SPECK, int(np.sum(region > 0)) // 20)
    for sign in (1, -1):
        labels: Any = ndimage.label(sign * region > 0)[0]
        small = np.bincount(labels.ravel()) < speck
        small[0] = False
        region = np.where(small[labels], -region, region)
    return region
