"""Making key frames agree. Each was coloured by itself, so a coat may be red in one and green in the next.

A thing chooses once: in each later key frame it takes the colour that it had, unless that frame is much
surer. Then the same is done backwards, so that what became sure late holds from the shot's start.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from colorize.film.checkpoints import Checkpoints
from colorize.film.propagate import ColourField, as_candidates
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
from colorize.imagefile import atomic_write
from colorize.imageops import Floats, resize
from colorize.model.paint import shade
from colorize.model.prediction import enlarged
from colorize.selection import select
from colorize.settings import Settings

# A key frame is matched with the one before, and with so many of the most alike among so many before that.
_RECALLED, _MEMORY = 2, 256
# Two frames show one scene if the weights of their matches come to this much for each cell.
_SAME_SCENE = 0.06
# A colour that only the features have found gains this variance.
_PER_MATCH = 10
# Two places count half as much if their tones are so many levels apart.
_TONE = 30
# A thing goes half-way back to its own colour where the earlier one has so many times its variance.
_LOYALTY = 4
# Each pixel too prefers what the flow brings: its own colour counts with so many times its variance.
_OWN = 2
# Each candidate has been through the solver already. More would only dull it.
_BRIEFLY = Settings(solver="inertial-asap", iterations=10)


class _Memory:
    """The latest key frames, each by a vector for all of it."""

    def __init__(self, checkpoints: Checkpoints) -> None:
        self._checkpoints = checkpoints
        self._keys: deque[tuple[int, Floats]] = deque(maxlen=_MEMORY)

    def features(self, key: int) -> KeyFeatures | None:
        return KeyFeatures.load(self._checkpoints.features(key))

    def add(self, key: int) -> None:
        if features := self.features(key):
            self._keys.append((key, features.summary))

    def most_like(self, features: KeyFeatures | None, count: int, but: int | None = None) -> list[int]:
        if features is None:
            return []
        summary = features.summary
        return [key for key, _ in sorted(self._keys, key=lambda one: -one[1] @ summary) if key != but][:count]


def scenes_of(shots: Sequence[Shot], checkpoints: Checkpoints) -> list[tuple[Shot, ...]]:
    """Group the shots. One that cuts back to an earlier one joins it, unless it has a coloured frame."""
    memory, scenes = _Memory(checkpoints), []
    scene_of_key: dict[int, list[Shot]] = {}
    for shot in (shot for shot in shots if shot.keys):
        scene: list[Shot] = []
        ours = None if shot.anchors else memory.features(shot.keys[0])
        for key in memory.most_like(ours, _RECALLED):
            theirs = memory.features(key)
            if ours and theirs and feature_matches(ours, theirs).weights.mean() > _SAME_SCENE:
                scene = scene_of_key[key]
                break
        if not scene:
            scenes.append(scene)
        scene.append(shot)
        for key in shot.keys:
            memory.add(key)
            scene_of_key[key] = scene
    return [tuple(scene) for scene in scenes]


def make_consistent(scene: Sequence[Shot], checkpoints: Checkpoints) -> Iterator[int]:
    """Turn the raw keys of a scene's shots into final ones, and yield the frames that are done meanwhile."""
    memory = _Memory(checkpoints)
    for shot in scene:
        if checkpoints.keys_done(shot.start).exists():
            for key in shot.keys:
                memory.add(key)
            continue
        frames, turns = shot.stop - shot.start, 2 * len(shot.keys) - 1
        for turn, _ in enumerate(_both_ways(shot, checkpoints, memory)):
            yield frames * (turn + 1) // turns - frames * turn // turns
        with atomic_write(checkpoints.keys_done(shot.start)):
            pass
        for key in shot.keys:
            checkpoints.raw_key(key).unlink()


def agreed(
    own: ColourField,
    features: KeyFeatures | None,
    neighbours: Sequence[tuple[ColourField, Chain | None]],
    recalled: Sequence[tuple[ColourField, KeyFeatures | None]] = (),
) -> ColourField:
    """Return a key frame's colours, brought into agreement with those of other key frames.

    Args:
        neighbours: those that the flow reaches, each with any chain from it to this one.
        recalled: those in which to look for the same things by their features.
    """
    luminance = own.luminance
    brought = [carried(field, luminance, chain) for field, chain in neighbours]
    if features:
        own = _as_before(own, features, brought, recalled)
    if not brought:
        return own
    fields = [own, *(field for field, _ in brought)]
    variances = [field.variance for field in fields]
    chosen = select(luminance, as_candidates(fields, [_OWN * own.variance, *variances[1:]]), _BRIEFLY)
    # Their errors are much the same ones, so together they are no surer than the surest.
    return ColourField.of(luminance, chosen.chroma, np.min(variances, axis=0))


def _both_ways(shot: Shot, checkpoints: Checkpoints, memory: _Memory) -> Iterator[None]:
    anchored = {anchor.frame for anchor in shot.anchors}

    def final(key: int) -> ColourField:
        return ColourField.load(checkpoints.key(key))

    def to_anchor(key: int) -> int:
        return min((abs(anchor.frame - key) for anchor in shot.anchors_near(key)), default=0)

    def after(
        own: ColourField, key: int, neighbour: int, chain: Chain | None, others: list[int]
    ) -> ColourField:
        """Things take their colours away from a frame that the user has coloured, and never towards it."""
        features = memory.features(key) if to_anchor(neighbour) <= to_anchor(key) else None
        known = [(final(other), memory.features(other)) for other in dict.fromkeys([neighbour, *others])]
        return agreed(own, features, [(known[0][0], chain)], known)

    def anchors_among(key: int, done: range) -> list[int]:
        return [anchor.frame for anchor in shot.anchors_near(key) if anchor.frame in done]

    for before, key in zip((None, *shot.keys), shot.keys, strict=False):
        own = ColourField.load(checkpoints.raw_key(key))
        if key not in anchored:
            features = memory.features(key)
            alike = memory.most_like(features, _RECALLED, but=before)
            if before is None:
                own = agreed(own, features, [], [(final(other), memory.features(other)) for other in alike])
            else:
                others = anchors_among(key, range(key)) or alike
                own = after(own, key, before, Chain.load(checkpoints.chain(before, key)), others)
        own.save(checkpoints.key(key))
        memory.add(key)
        yield
    for later, key in pairwise(reversed(shot.keys)):
        if key not in anchored and to_anchor(later) <= to_anchor(key):
            chain, others = (
                Chain.load(checkpoints.chain(key, later)),
                anchors_among(key, range(key, shot.stop)),
            )
            after(final(key), key, later, chain and chain.reversed(), others).save(checkpoints.key(key))
        yield


def _as_before(
    own: ColourField,
    features: KeyFeatures,
    brought: Sequence[tuple[ColourField, Floats]],
    recalled: Sequence[tuple[ColourField, KeyFeatures | None]],
) -> ColourField:
    """Shift each thing's paint, as a whole, by as much as it differs from what the others say of it."""
    luminance = own.luminance
    found = [(field, flow_matches(features, trust), 0) for field, trust in brought]
    found += [(field, feature_matches(features, theirs), _PER_MATCH) for field, theirs in recalled if theirs]
    if not found:
        return own
    ours, values, weights = values_at(own.planes, features.centres), [], []
    for field, matches, gained in found:
        theirs = values_at(field.planes, matches.places)
        shift = theirs[:, 1:3] / shade(theirs[:, :1]) - ours[:, 1:3] / shade(ours[:, :1])
        values.append(np.column_stack([shift, theirs[:, 3] + gained]))
        # A cell may lie across an outline, and near black or white a paint hardly shows.
        weights.append(
            matches.weights * shade(theirs[:, 0]) ** 2 / (1 + ((ours[:, 0] - theirs[:, 0]) / _TONE) ** 4)
        )
    means, known = spread(features, values, weights)
    variance = resize(own.variance, known.shape)
    share = known / (1 + (means[2] / (_LOYALTY * variance)) ** 3)
    chroma = own.chroma + shade(luminance) * enlarged(share * means[:2], luminance)
    return ColourField.of(luminance, chroma, own.variance)
