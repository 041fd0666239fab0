"""Bringing the key frames of a shot into agreement. Each was coloured by itself, and they differ a little."""

from collections.abc import Iterator, Sequence

import numpy as np

from colorize.film.carrying import Colours, as_candidates
from colorize.film.motion import fetched, in_place, places_afar, resized
from colorize.film.parts import Parts
from colorize.film.survey import Shot
from colorize.film.survey.anchors import signature
from colorize.imagefile import atomic_write
from colorize.imageops import Floats
from colorize.selection import select
from colorize.settings import Settings
from patchmatch.runtime import parallel_map

# A key frame also hears from the most alike of so many before it, in case that shows what has come back.
_MEMORY = 64
_GLIMPSE = 16, 16
# The doubt that a colour gains from key to key: in any case, and for each squared pixel by which the way
# back misses the start. Over so many frames the motion is often wrong, which that reveals.
_PER_LEAP, _PER_MISS, _LOST = 3, 1, 1000
# What is offered has been through the solver already. More would only dull it.
_BRIEFLY = Settings(solver="inertial-asap", iterations=10)


def steady(shot: Shot, parts: Parts) -> Iterator[None]:
    """Turn the shot's stills into its keys, forwards and then backwards. It yields twice for each."""
    anchored = {anchor.frame for anchor in shot.anchors}
    seen: dict[int, Floats] = {}
    for before, index in zip((None, *shot.keys), shot.keys, strict=False):
        own = Colours.load(parts.still(index))
        glimpse = signature(resized(own.luminance, _GLIMPSE))
        if before is not None and index not in anchored:
            recalled = sorted(list(seen)[-_MEMORY:-1], key=lambda key: float(seen[key] @ glimpse))[-1:]
            own = _agreed(own, [Colours.load(parts.key(key)) for key in (before, *recalled)])
        own.save(parts.key(index))
        seen[index] = glimpse
        yield
    later = Colours.load(parts.key(shot.keys[-1]))
    yield
    for index in reversed(shot.keys[:-1]):
        own = Colours.load(parts.key(index))
        later = own if index in anchored else _agreed(own, [later])
        later.save(parts.key(index))
        yield
    with atomic_write(parts.steadied(shot.start)):
        pass
    for index in shot.keys:
        parts.still(index).unlink()


def _agreed(own: Colours, others: Sequence[Colours]) -> Colours:
    """Select among a key frame's own colours and those that the others carry to it."""
    luminance = own.luminance
    offers = [own, *(_brought(other, luminance) for other in others)]
    doubts = [offer.doubt_on(luminance) for offer in offers]
    chosen = select(luminance, as_candidates(offers, doubts), _BRIEFLY)
    # Their errors are much the same ones, so together they are no surer than the surest.
    return Colours.of(luminance, chosen.chroma, np.min(doubts, axis=0))


def _brought(other: Colours, luminance: Floats) -> Colours:
    pair = luminance, other.luminance
    where, back = parallel_map(lambda both: places_afar(*both), [pair, pair[::-1]])
    miss = np.hypot(*np.moveaxis(fetched(back, where) - in_place(luminance.shape), 2, 0)) ** 2
    brought = other.moved(where)
    brought.planes[..., 3] += np.minimum(_PER_LEAP + _PER_MISS * miss, _LOST)
    return brought
