"""The photos that are open: each one's analysis, kept so that a click or a slider costs only a solve."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from colorize.editor.pictures import reduced_scenes
from colorize.editor.project import Entry, Project
from colorize.edits.colours import hexadecimal
from colorize.edits.document import Edit, Edits, Stroke
from colorize.edits.healing import healed
from colorize.edits.masks import Mask, decode_mask, encode_mask, overlap, pixel_at, resized, stroke_mask
from colorize.edits.regions import Finder
from colorize.errors import SettingsError
from colorize.imagefile import Photo, load_photo
from colorize.imageops import Floats, Pixels, shrink, to_rgb
from colorize.jobs.fingerprints import sample_digest
from colorize.model.segmenter import Point
from colorize.pipeline import SOLVE_SETTINGS, Analysis, analyse, apply_edits, finder_for, render, solve
from colorize.progress import OnProgress
from colorize.result import Solution
from colorize.scene import Scene
from colorize.settings import Settings

Value = TypeVar("Value")

# The photo that is shown, the one before it and the next.
_OPEN_PHOTOS = 3
_LIKELY_COLOURS = 6
# A preview stops each solver after so many iterations, which the eye cannot tell from all of them.
_DRAFT = 10
# Two selections that overlap this much are of one thing.
_SAME_THING = 0.9


class Recent(Generic[Value]):
    """Keeps the values that were last asked for. Threads that ask together wait for one computation."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            if key not in self._values:
                while len(self._values) >= self._count:
                    self._values.popitem(last=False)
                self._values[key] = compute()
            self._values.move_to_end(key)
            return self._values[key]


@dataclass(frozen=True)
class Thing:
    """A selection, and what the page shows of it."""

    edit: Edit
    mask: Mask
    luminance: float
    likely: list[str]
    same_as: int | None


class Analysed:
    """One analysis, with what has been made of it."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.finder: Finder = finder_for(analysis)
        self._plain: Recent[Solution] = Recent(2)
        self._edited: Recent[Solution] = Recent(2)
        self._healed: tuple[tuple[Stroke, ...], list[Scene]] = (), [each.scene for each in analysis.prints]
        self._reduced: Recent[list[Scene]] = Recent(3)
        self._full_size: Recent[Pixels] = Recent(1)
        self._found: Recent[str] = Recent(256)
        self._grey: Recent[Floats] = Recent(1)

    def picture(self, settings: Settings, edits: Edits, size: int | None) -> Pixels:
        """Return the result with at most `size` pixels on its longer side, or at full size."""
        if size is not None and settings.uses_model:  # whose blend starts the solver near its end
            counts = ("warm_iterations", "iterations")
            settings = settings.updated({name: min(getattr(settings, name), _DRAFT) for name in counts})
        # The saturation only scales what was solved.
        key = replace(settings, saturation=1), self._with_masks(edits.edits)

        def edited() -> Solution:
            plain = self._plain.get(key[0], lambda: solve(self.analysis, key[0]))
            return apply_edits(self.analysis, plain, Edits(key[1])) if edits.edits else plain

        def rendered(scenes: list[Scene]) -> Pixels:
            solution = self._edited.get(key, edited)
            prints = [replace(each, scene=scene) for each, scene in zip(solution.prints, scenes, strict=True)]
            return render(
                self.analysis,
                replace(
                    solution,
                    settings=replace(solution.settings, saturation=settings.saturation),
                    prints=tuple(prints),
                ),
            ).image

        scenes = self.scenes(edits.healing)
        if size is None:
            return self._full_size.get((key, settings, edits.healing), lambda: rendered(scenes))
        return rendered(self._reduced.get((size, edits.healing), lambda: reduced_scenes(scenes, size)))

    def scenes(self, healing: tuple[Stroke, ...]) -> list[Scene]:
        """Return the prints after the healing strokes. One more stroke costs only its own work."""
        done, scenes = self._healed
        if healing[: len(done)] != done:
            done, scenes = (), [each.scene for each in self.analysis.prints]
        if healing != done:
            scenes = [healed(scene, healing[len(done) :]) for scene in scenes]
        self._healed = healing, scenes
        return scenes

    def select(self, edit: Edit, action: str, points: Sequence[Point], radius: float, others: Edits) -> Thing:
        """Return a selection after one action of the page's tools."""
        mask = self._mask_of(edit)
        at, not_at, finder = edit.at, edit.not_at, self.finder
        match action:
            case "select" | "add" if points:
                mask, at = finder.add(mask, points[0]), (*at, points[0])
            case "subtract" if points:
                mask, not_at = finder.subtract(mask, points[0], at), (*not_at, points[0])
            case "brush" if points:
                mask = mask | stroke_mask(points, radius, finder.shape)
            case "eraser" if points:
                mask = mask & ~stroke_mask(points, radius, finder.shape)
            case "larger" | "smaller":
                mask = finder.resize(mask, _inside(mask, at)[-1], action == "larger")
            case "alike":
                mask, edit = finder.add_alike(mask, _inside(mask, at)[-1]), replace(edit, alike=True)
            case "show":
                pass
            case _:
                raise SettingsError(f"the action {action!r} is unknown, or needs a place.")
        not_at = tuple(point for point in not_at if not mask[pixel_at(point, mask.shape)])
        edit = replace(edit, at=_inside(mask, at), not_at=not_at, mask=encode_mask(mask))
        luminance = self._luminance()[mask][::7]
        typical = float(np.median(luminance)) if luminance.size else 128.0
        chroma = finder.likely_colours(mask, _LIKELY_COLOURS).T[:, None]
        # A colour is hard to tell in a nearly black or white swatch.
        swatches = to_rgb(np.full(chroma.shape[1:], np.clip(typical, 50, 215), np.float32), chroma)[0]
        likely = list(dict.fromkeys(hexadecimal(tuple(rgb)) for rgb in swatches))
        fits = [overlap(mask, self._mask_of(other)) for other in others.edits] if action == "select" else []
        same = [number for number, fit in enumerate(fits) if fit > _SAME_THING]
        return Thing(edit, mask, typical, likely, same[-1] if same else None)

    def _mask_of(self, edit: Edit) -> Mask:
        return resized(decode_mask(self._with_masks([edit])[0].mask or ""), self.finder.shape)

    def _with_masks(self, edits: Sequence[Edit]) -> tuple[Edit, ...]:
        """Edits that were written by hand are found anew when the segmenter is ready."""

        def found(edit: Edit) -> str:
            place = Edit(edit.at, edit.not_at, edit.alike)
            key = place, self.finder.uses_segmenter
            return self._found.get(key, lambda: encode_mask(self.finder.find(place)))

        return tuple(edit if edit.mask else replace(edit, mask=found(edit)) for edit in edits)

    def _luminance(self) -> Floats:
        """Return the photo's luminance, as restored, on the masks' grid."""

        def compute() -> Floats:
            grey = np.zeros(self.finder.shape, np.float32)
            for scene in (each.scene for each in self.analysis.prints):
                part = grey[scene.place.box_in(grey.shape)] if scene.place else grey
                part[:] = shrink(scene.target.pixels, part.shape[:2])
            return grey

        return self._grey.get(None, compute)


class OpenPhoto:
    """A photo's pixels, and its last analyses: one for each reference and each setting of the scan."""

    def __init__(self, entry: Entry, settings: Settings) -> None:
        self._entry, self._settings = entry, settings
        self._photo: Recent[Photo] = Recent(1)
        self._analyses: Recent[Analysed] = Recent(2)

    @property
    def photo(self) -> Photo:
        limits: dict[str, Any] = {
            "max_megapixels": self._settings.max_megapixels,
            "page": self._settings.page,
        }
        return self._photo.get(None, lambda: load_photo(self._entry.source, **limits))

    def analysed(self, edits: Edits, on_progress: OnProgress) -> Analysed:
        slow = replace(
            self._settings.updated(edits.settings), **{n: getattr(self._settings, n) for n in SOLVE_SETTINGS}
        )
        return self._analyses.get(
            (slow, edits.references),
            lambda: Analysed(analyse(edits.references or None, self.photo, slow, on_progress=on_progress)),
        )


class Workspace:
    """The few photos that are kept in memory."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._photos: Recent[OpenPhoto] = Recent(_OPEN_PHOTOS)

    def open(self, entry: Entry) -> OpenPhoto:
        """Return the photo. It is read again if its file has changed."""
        return self._photos.get(
            (entry, sample_digest(self._project.source_of(entry))),
            lambda: OpenPhoto(entry, self._project.settings_of(entry)),
        )


def _inside(mask: Mask, points: Sequence[Point]) -> tuple[Point, ...]:
    """Return those points that lie in the mask, or else one that does."""
    if kept := tuple(point for point in points if mask[pixel_at(point, mask.shape)]):
        return kept
    places = np.argwhere(mask)
    if not len(places):
        return tuple(points)
    row, column = places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()]
    return ((round(float(column + 0.5) / mask.shape[1], 5), round(float(row + 0.5) / mask.shape[0], 5)),)
