"""Edits in a film. Each names a frame, and its thing is followed from there through the shot, both ways.

Edits are painted on copies of the final key frames. So one more edit changes nothing but its own shot.
"""

import hashlib
import itertools
from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from colorize.edits.document import Edit, Edits
from colorize.edits.masks import coverage, decode_mask
from colorize.edits.painting import repainted
from colorize.edits.regions import with_masks
from colorize.errors import SettingsError
from colorize.film.consistency import agreed
from colorize.film.propagate import ColourField
from colorize.film.shots import Shot
from colorize.film.tracking import (
    Chain,
    KeyFeatures,
    carried,
    feature_matches,
    flow_matches,
    spread,
    values_at,
)
from colorize.film.video import SeekPoint
from colorize.film.workers import Advance, WorkerState
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, smooth
from colorize.model.prediction import enlarged
from colorize.pipeline import Analysis, finder_for

# Of two things that have one paint, the nearer says whether a place is edited. In shares of the frame.
_REACH = 0.12
# The (reach, edge) over which a mask is drawn to the luminance's outlines, and the shares that then count as
# outside and as inside. Without that step a mask would blur a little more at each key frame.
_OUTLINE, _OUTSIDE, _INSIDE = (3, 20), 0.35, 0.65


@dataclass(frozen=True)
class ShotEdits:
    """The edits that name a frame of one shot, in their order."""

    shot: Shot
    edits: tuple[Edit, ...]

    @property
    def digest(self) -> str:
        """Names the checkpoints that they have changed."""
        return hashlib.sha256(repr(self.edits).encode()).hexdigest()[:12]

    @property
    def frames(self) -> list[int]:
        """The shot's key frames, and those that an edit names."""
        return sorted({*self.shot.keys, *(edit.frame or 0 for edit in self.edits)})

    @property
    def keys(self) -> list[int]:
        """A named frame becomes a key frame, unless it lies in a fade or a dissolve."""
        return [frame for frame in self.frames if self.shot.keys[0] <= frame <= self.shot.keys[-1]]


def by_shot(edits: Edits, shots: Sequence[Shot]) -> list[ShotEdits]:
    """Return the edits of each shot that has any, or raise a SettingsError for one that fits no shot."""
    if edits.healing:
        raise SettingsError(f"{edits.file or 'The edits'}: healing is for photos. For a film, use --repair.")
    found: dict[Shot, list[Edit]] = {}
    for number, edit in enumerate(edits.edits, 1):
        name, last = f"{edits.file or 'The edits'}: edit {number}", shots[-1].stop - 1
        if edit.frame is None:
            raise SettingsError(f'{name} needs a frame, such as "frame": 0, as the target is a film.')
        if edit.frame > last:
            raise SettingsError(f"{name} names frame {edit.frame}, and the film's are 0 to {last}.")
        shot = next(shot for shot in shots if edit.frame < shot.stop)
        if not shot.keys:
            cause = "has colour already. Add --recolour" if shot.has_colour else "is black. Name another"
            raise SettingsError(f"{name} names frame {edit.frame}, which {cause}.")
        found.setdefault(shot, []).append(edit)
    return [ShotEdits(shot, tuple(own)) for shot, own in found.items()]


@dataclass(frozen=True)
class PaintEdits:
    """The step that paints one shot's edits. There is a seek point for each of their `frames`."""

    own: ShotEdits
    seek_points: Mapping[int, SeekPoint]

    @property
    def frames(self) -> int:
        return self.own.shot.stop - self.own.shot.start

    def run(self, worker: WorkerState, advance: Advance) -> None:
        checkpoints, digest, frames = worker.context.checkpoints, self.own.digest, self.own.frames
        lightens = any(edit.lightness for edit in self.own.edits)
        for frame in frames:
            key = self._key(worker, frame)
            key.save(checkpoints.key(frame, digest))
            if lightens:
                key.filled(0).save(checkpoints.lightness(frame, digest))
        view, chain = partial(self._view, worker), partial(self._chain, worker)
        for edit in self._with_masks(worker):
            place = frames.index(edit.frame or 0)
            mask = coverage(decode_mask(edit.mask or ""), worker.context.shape)
            ways = (_track(mask, way, view, chain) for way in (frames[place:], frames[place::-1]))
            for frame, cover in itertools.chain([(frames[place], mask)], *ways):
                key = ColourField.load(path := checkpoints.key(frame, digest))
                chroma = repainted(key.chroma, key.luminance, cover, edit)
                ColourField.of(key.luminance, chroma, key.variance).save(path)
                if lightens:
                    field = ColourField.load(path := checkpoints.lightness(frame, digest))
                    field.filled(field.chroma[0] + cover * (edit.lightness - field.chroma[0])).save(path)
        with atomic_write(checkpoints.edits_done(digest)):
            pass
        advance(self.frames)

    def _with_masks(self, worker: WorkerState) -> list[Edit]:
        edits, settings = list(self.own.edits), worker.context.settings
        for frame in sorted({edit.frame or 0 for edit in edits if not edit.mask}):
            numbers = [number for number, edit in enumerate(edits) if edit.frame == frame]
            finder = finder_for(self._analysis(worker, frame))
            found = with_masks([edits[number] for number in numbers], finder, settings.model_folder)
            for number, edit in zip(numbers, found, strict=True):
                edits[number] = edit
        return edits

    def _analysis(self, worker: WorkerState, frame: int) -> Analysis:
        luminance = ColourField.load(worker.context.checkpoints.key(frame)).luminance
        return worker.references.analyse(
            luminance, self.own.shot.anchors_near(frame), worker.context.settings
        )

    def _key(self, worker: WorkerState, frame: int) -> ColourField:
        """Return the frame's colours before any edit. If it was no key frame, they are found now."""
        checkpoints, shot = worker.context.checkpoints, self.own.shot
        if not checkpoints.key(frame).exists():
            (luminance,) = worker.luminances(self.seek_points[frame], 1)
            own, features = worker.references.colour(
                luminance, frame, shot.anchors_near(frame), worker.context.settings
            )
            if features:
                features.save(checkpoints.features(frame))
            place = bisect(shot.keys, frame)
            near = {
                key: ColourField.load(checkpoints.key(key))
                for key in shot.keys[max(0, place - 1) : place + 1]
            }
            neighbours = [(field, self._chain(worker, key, frame)) for key, field in near.items()]
            recalled = [(field, self._view(worker, key)[1]) for key, field in near.items()]
            agreed(own, features, neighbours, recalled).save(checkpoints.key(frame))
        return ColourField.load(checkpoints.key(frame))

    def _view(self, worker: WorkerState, frame: int) -> tuple[ColourField, KeyFeatures | None]:
        checkpoints = worker.context.checkpoints
        return ColourField.load(checkpoints.key(frame)), KeyFeatures.load(checkpoints.features(frame))

    def _chain(self, worker: WorkerState, one: int, other: int) -> Chain:
        first, last = sorted((one, other))
        chain = Chain.load(worker.context.checkpoints.chain(first, last))
        chain = chain or Chain.through(worker.luminances(self.seek_points[first], last - first + 1))
        return chain if one < other else chain.reversed()


def _track(
    mask: Floats,
    frames: Sequence[int],
    view: Callable[[int], tuple[ColourField, KeyFeatures | None]],
    chain: Callable[[int, int], Chain],
) -> Iterator[tuple[int, Floats]]:
    """Yield each of the frames after the first, with its (H, W) cover of the thing in the first one's mask.

    Args:
        view: gives a frame's colours and features.
        chain: gives the flow from one frame to another.
    """
    if len(frames) == 1:
        return
    key, features = view(frames[0])
    field = first = key.filled(mask)
    first_features = features
    for before, frame in itertools.pairwise(frames):
        # The clicked frame is asked each time, so that a thing is known again when it has been hidden.
        recalled = [(field, features), (first, first_features)][: 1 + (field is not first)]
        key, features = view(frame)
        luminance = key.luminance
        brought, trust = carried(field, luminance, chain(before, frame))
        cover = brought.chroma[0]
        if features:
            found = [(brought, flow_matches(features, trust))]
            found += [(other, feature_matches(features, theirs)) for other, theirs in recalled if theirs]
            values = [values_at(other.planes, each.places)[:, 1:3] for other, each in found]
            means, known = spread(features, values, [each.weights for _, each in found], _REACH)
            alike = enlarged(means * known, luminance)[0]
            cover = alike + trust / 2 * (cover - alike)
        cover = ((smooth(cover, luminance, *_OUTLINE) - _OUTSIDE) / (_INSIDE - _OUTSIDE)).clip(0, 1)
        field = key.filled(cover)
        yield frame, cover
