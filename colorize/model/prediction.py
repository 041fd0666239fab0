"""All that the networks say of one photo. This is the slow half: `proposing.py` makes candidates of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, blur, colour_lines, enlarge, resize
from colorize.matching import views
from colorize.model.features import Features, extract
from colorize.model.gate import Gated, gate, match
from colorize.model.looks import Look, closer_look
from colorize.model.paint import distances, ramp, shade
from colorize.model.prior import Prior, predict_prior
from colorize.model.things import Things, find_things, likely_paints
from colorize.progress import OnProgress
from colorize.scene import Reference, Scene
from colorize.settings import Settings
from patchmatch.runtime import parallel_map

# What a closer look changes over more than about this many pixels is not detail.
_DETAIL = 16
# A place keeps its own paint, or takes its thing's, at these spreads. Those of a sure hue count for half.
_GUESSED = 20, 42
# The distance to a stroke is that to this quantile of its places, so that a slip over an outline is harmless.
_SEEDS, _NEAREST = 16, 0.2


@dataclass(frozen=True)
class Suggestions:
    """What one reference has for the target.

    Attributes:
        matches: PatchMatch's (2, H, W) paints, by their criterion. They are the first of the gate's.
        same_shot: the reference is a frame of the target's own shot.
    """

    gated: Gated
    matches: dict[str, Floats]
    same_shot: bool


@dataclass(frozen=True)
class Prediction:
    """One photo's prior, its things, and each reference's suggestions.

    Attributes:
        luminance: (H, W), at the working size.
        look: the prior at that size, from all looks together.
        closer: the (2, H, W) paint of the closer look alone, if there was one.
        densities: (things, bins).
    """

    luminance: Floats
    features: Features
    prior: Prior
    look: Look
    closer: Floats | None
    things: Things
    densities: Floats
    references: tuple[Suggestions, ...]

    @property
    def embedding(self) -> Floats:
        """(D, h, w), the prior's."""
        return self.prior.embedding

    def distance(self, seeds: NDArray[np.bool_]) -> Floats:
        """Return how far each pixel of the embedding lies from the (H, W) seeds. There must be some."""
        shape = self.embedding.shape[1:]
        places = np.argwhere(seeds)
        places = (places[:: 1 + len(places) // _SEEDS] + 0.5) * shape // seeds.shape
        theirs = self.embedding[:, *np.unique(places.astype(int), axis=0).T].T
        each = distances(self.embedding.reshape(len(self.embedding), -1).T, theirs)
        rank = int(_NEAREST * len(theirs))
        nearest: Floats = np.partition(each, rank, axis=1)[:, rank] if rank else each.min(axis=1)
        return nearest.reshape(shape)

    def likely_colours(self, mask: NDArray[np.bool_], count: int) -> Floats:
        """Return the (count, 2) chrominances that the thing in an (H, W) mask most likely has."""
        shares = resize(mask.astype(np.float32), self.prior.grid) + 1e-9
        shares /= shares.sum()
        light = (shares * shade(resize(self.luminance, self.prior.grid))).sum()
        colours: Floats = light * likely_paints(np.tensordot(shares, self.prior.density, 2), count)
        return colours


def predict(scene: Scene, settings: Settings, on_progress: OnProgress) -> Prediction:
    """Run the networks and PatchMatch for one print, with any number of references or none."""
    luminance, references, folder = scene.luminance, scene.references, settings.model_folder
    jobs: list[Callable[[], Any]] = [partial(_recognise, luminance, folder)]
    jobs += [partial(views, luminance, reference, settings) for reference in references]
    jobs += [partial(reference.features, _recognise_reference, folder) for reference in references]
    (features, prior), *others = parallel_map(lambda job: job(), jobs)
    laid, recognised = others[: len(references)], others[len(references) :]

    found: list[Suggestions] = []
    for reference, seen, (theirs, their_paint) in zip(references, laid, recognised, strict=True):
        on_progress("matching", len(found), len(references))
        matches = match(luminance, reference, seen, features, theirs, settings)
        paints: dict[str, Floats] = {each.name: each.chroma / shade(luminance) for each in matches.proposals}
        found.append(Suggestions(gate(matches, their_paint, prior, luminance), paints, reference.same_shot))
    on_progress("matching", len(references), len(references))

    looks = [Look(prior.paint, prior.variance, prior.certainty), closer_look(scene, folder)]
    whole, *closer = (_at_working_size(each, luminance) for each in looks if each)
    look = _together(whole, *closer) if closer else whole
    things = find_things(prior.embedding, luminance)
    densities = things.means(np.moveaxis(prior.density, -1, 0))
    look = _evened(look, things)
    near = closer[0].paint if closer else None
    return Prediction(luminance, features, prior, look, near, things, densities, tuple(found))


def enlarged(paint: Floats, luminance: Floats) -> Floats:
    """Return (2, h, w) paint at the size of `luminance`, whose edges it follows."""
    return enlarge(colour_lines(paint, resize(luminance, paint.shape[1:])), luminance, luminance.shape)


def _recognise(luminance: Floats, model_folder: str | None) -> tuple[Features, Prior]:
    features = extract(luminance, model_folder)
    return features, predict_prior(luminance, features)


def _recognise_reference(reference: Reference, model_folder: str | None) -> tuple[Features, Floats]:
    features, prior = _recognise(reference.luminance, model_folder)
    return features, prior.paint


def _at_working_size(look: Look, luminance: Floats) -> Look:
    doubts = resize(np.stack([look.variance, look.certainty]), luminance.shape)
    return Look(enlarged(look.paint, luminance), *doubts)


def _evened(look: Look, things: Things) -> Look:
    """Where the network can only guess, its guess drifts over a plain wall. Its mean there is as good."""
    paint = resize(look.paint, things.members.shape[1:])
    drift = resize(paint - things.painted(things.means(paint)), look.paint.shape[1:])
    guessed = ramp(np.sqrt(look.variance) * (1 - look.certainty**8 / 2), *_GUESSED)
    return replace(look, paint=look.paint - guessed * drift)


def _together(whole: Look, closer: Look) -> Look:
    """The surer look leads. A tile sees too little of a large thing, so only its detail counts."""
    ours, theirs = ((1.05 - each.certainty) * (each.variance + 10) for each in (whole, closer))
    share = ours / (ours + theirs)
    change = share * (closer.paint - whole.paint)
    return Look(
        whole.paint + change - blur(change, _DETAIL),
        whole.variance + share * (closer.variance - whole.variance),
        whole.certainty + share * (closer.certainty - whole.certainty),
    )
