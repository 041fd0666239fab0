"""What a reference suggests for each place, and the gate: a small network that says how far to trust it.

PatchMatch and attention make the suggestions. The gate spreads those that it trusts through the embedding,
and weighs them all against the prior. `training/model.py` defines it, and exports it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from colorize.imageops import Floats, resize, smooth
from colorize.matching import Proposal, View, in_context, nearest
from colorize.model.features import Attention, Features
from colorize.model.loading import WEIGHTS, load_network
from colorize.model.paint import AXIS, scattered, shade
from colorize.model.prior import Prior
from colorize.scene import Reference
from colorize.settings import PAPER_CRITERIA, Settings

GATE = WEIGHTS / "gate.onnx"
# After PatchMatch's proposals come the colour of like things in the reference; the prior, changed as those
# things differ from their own prior; and the prior in the whole reference's light.
KINDS = ("twin", "patches", "semantic", "adapted", "relit")
# Colours are spread from about this many places.
_ANCHORS = 200
# Colours are told in units of this many levels. Distances are logarithms, above a floor in squared levels.
_LEVELS, _NOISE = 20, 2
# The (reach, edge), in places of the density's grid, of a place's own surface.
_SURFACE = 8, 25
# In squared levels: a reference whose prior varies less than this says little of its saturation.
_RIDGE = 60


@dataclass(frozen=True)
class Matches:
    """PatchMatch's proposals from one reference, and that reference in the target's light."""

    proposals: list[Proposal]
    view: View
    attention: Attention


@dataclass(frozen=True)
class Evidence:
    """The gate's inputs: S suggestions at each of P places, which are the density's grid row by row.

    Attributes:
        kinds: (S,), each one's number in KINDS.
        paints: (P, S + 1, 2), theirs and then the prior's.
        own: (P, S, G), what is known of each suggestion.
        place: (P, F), what is known of the place and of the whole pair.
        embedding: (P, D).
    """

    kinds: np.ndarray
    paints: Floats
    own: Floats
    place: Floats
    embedding: Floats


@dataclass(frozen=True)
class Gated:
    """The gate's answer on the density's grid, for S + 3 paints.

    Those are the suggestions, the trusted ones as spread over each thing and over like things, and the prior.

    Attributes:
        kinds: each one's name in KINDS, or "spread", or "prior".
        paints: (S + 3, 2, h, w).
        logits: (S + 3, h, w). Their softmax gives the blend that is nearest on average.
        error: (h, w), how far off that blend is expected to be, in levels.
        likeness: (h, w), the cosine of the reference's likest thing.
    """

    kinds: tuple[str, ...]
    paints: Floats
    logits: Floats
    error: Floats
    likeness: Floats


def match(
    target: Floats,
    reference: Reference,
    seen: Sequence[View],
    ours: Features,
    theirs: Features,
    settings: Settings,
) -> Matches:
    """Run the criteria on the reference's `views`. Those of the context are held to like things."""
    attention = Attention(ours, theirs)
    proposals = in_context(target, seen, attention.guides(target, seen), settings)
    proposals += [
        nearest(n, target, reference, settings.seed) for n in settings.criteria if n in PAPER_CRITERIA
    ]
    return Matches(proposals, seen[1] if seen[0].aligned else seen[0], attention)


def gate(
    matches: Matches, their_paint: Floats, prior: Prior, luminance: Floats, network: Path = GATE
) -> Gated:
    """Weigh a reference's matches against the target's prior. `their_paint` is the reference's own prior."""
    evidence, grid = gather_evidence(matches, their_paint, prior, luminance), prior.grid
    anchors = scattered(_ANCHORS, grid)
    paints, logits, error = load_network(network).run(None, {**vars(evidence), "anchors": anchors})
    return Gated(
        (*(KINDS[kind] for kind in evidence.kinds), "spread", "spread", "prior"),
        np.ascontiguousarray(paints.transpose(1, 2, 0)).reshape(-1, 2, *grid),
        np.ascontiguousarray(logits.T).reshape(-1, *grid),
        error.reshape(grid),
        (evidence.place[:, 0].reshape(grid) + 2) / 4,
    )


def gather_evidence(matches: Matches, their_paint: Floats, prior: Prior, luminance: Floats) -> Evidence:
    """Return the suggestions, and what speaks for and against each."""
    grid, view, proposals = prior.grid, matches.view, matches.proposals
    their_grid = their_paint.shape[1] // 2, their_paint.shape[2] // 2
    grey, usual, their_usual = (
        resize(luminance, grid),
        resize(prior.paint, grid),
        resize(their_paint, their_grid),
    )
    their_grey, chroma, opaque = (
        resize(planes.astype(np.float32), their_grid) for planes in (view.luminance, view.chroma, view.opaque)
    )
    paint = chroma / shade(their_grey)
    terms = np.stack([*paint, *their_usual, _squared(paint), their_grey.clip(0)])
    attended, found = matches.attention.attend(terms, their_grey, opaque, grey)
    like, like_usual = attended[:2], attended[2:4]
    relit, strangeness = _relit(usual, paint, their_usual, opaque)

    kinds = [int(proposal.name != "twin") for proposal in proposals] + [2, 3, 4]
    matched = [resize(proposal.chroma, grid) / shade(grey) for proposal in proposals]
    paints = np.stack([*matched, like, usual + like - like_usual, relit])
    weights = np.stack([*(resize(proposal.weight, grid) for proposal in proposals), *[found] * 3]) + 1e-4
    # With no proposal at all, the colour of like things stands in for the matches.
    voters = np.s_[: max(1, len(matched))]
    shares = weights[voters] / weights[voters].sum(axis=0)
    consensus = (shares[:, None] * paints[voters]).sum(axis=0)

    closest = matches.attention.cosines.max(axis=1).reshape(grid[0] // 4, grid[1] // 4)
    spreads = [
        prior.variance,
        np.maximum(attended[4] - _squared(like), 0),
        (shares * _squared(paints[voters] - consensus)).sum(axis=0),
        *map(_squared, (like_usual - usual, like - like_usual, consensus - like, consensus - usual)),
    ]
    local = np.stack(
        [
            4 * resize(closest, grid) - 2,
            np.log(weights[voters].mean(axis=0)),
            np.log(found + 1e-3),
            *map(_size, spreads),
        ]
    )
    whole = [*local.mean(axis=(1, 2)), strangeness, kinds[0] == 0]
    place = [
        *local,
        *(np.full(grid, value, np.float32) for value in whole),
        *(usual / _LEVELS),
        2 * prior.certainty - 1,
        (grey - 128) / 64,
        np.abs(grey - attended[5]) / _LEVELS,
    ]
    told = np.log(weights)
    others = (usual, consensus, like, 0, smooth(paints, grey, *_SURFACE))
    own = [
        told,
        smooth(told, grey, *_SURFACE),
        np.log(_chance_of(paints, prior.density) + 1e-5) / 2 + 2,
        *(_size(_squared(paints - other)) for other in others),
        *np.moveaxis(paints / _LEVELS, 1, 0),
    ]
    inputs = (
        np.concatenate([paints, usual[None]]),
        np.stack(own, axis=1),
        np.stack(place),
        resize(prior.embedding, grid),
    )
    return Evidence(np.array(kinds, np.int64), *map(_by_place, inputs))


def _by_place(planes: Floats) -> Floats:
    return np.ascontiguousarray(np.moveaxis(planes.reshape(*planes.shape[:-2], -1), -1, 0), np.float32)


def _chance_of(paints: Floats, density: Floats) -> Floats:
    """Return the (S, h, w) chance of the bin that is nearest to each of the (S, 2, h, w) paints."""
    steps = np.searchsorted((AXIS[1:] + AXIS[:-1]) / 2, paints)
    chances: Floats = density[
        *np.indices(density.shape[:2], sparse=True), steps[:, 0] * len(AXIS) + steps[:, 1]
    ]
    return chances


def _relit(usual: Floats, paint: Floats, their_usual: Floats, opaque: Floats) -> tuple[Floats, float]:
    """Return `usual` with the reference's cast and saturation, and how much of the reference that leaves."""
    shares = opaque / opaque.sum()
    true_mean, usual_mean = ((shares * each).sum(axis=(1, 2), keepdims=True) for each in (paint, their_usual))
    true, expected = paint - true_mean, their_usual - usual_mean
    gain = ((shares * true * expected).sum() + _RIDGE) / ((shares * expected**2).sum() + _RIDGE)
    left = (shares * _squared(true - gain * expected)).sum()
    return true_mean + gain * (usual - usual_mean), float(_size(left))


def _squared(paint: Floats) -> Floats:
    squares: Floats = paint[..., 0, :, :] ** 2 + paint[..., 1, :, :] ** 2
    return squares


def _size(squares: Floats) -> Floats:
    """Bring squared levels to about unit size."""
    size: Floats = np.log(squares + _NOISE) / 2 - 2
    return size
