"""From proposals to candidates without the model: their weights, their blend, and the confidence."""

from collections.abc import Sequence

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import (
    Floats,
    colour_lines,
    enlarge,
    interpolate,
    resize,
    scaled,
    shadow_gain,
    smooth,
    steps,
)
from colorize.matching.proposal import Proposal

# What a candidate pays, in squared levels, for having e times less of the evidence.
_COST = 60
_LEAST_CONFIDENCE = 0.02
# The chrominance's factor by the log evidence. Where nothing fits, a muted colour is the smaller mistake.
# A mean of many good matches is a little duller than they are, and an exact match is right as it is.
_VIVIDNESS = (-3, -1.2, 0.6, 1.8, 3.5), (0.42, 0.72, 1.01, 1.04, 1)


def blended(per_reference: Sequence[Sequence[Proposal]], misfits: Floats, luminance: Floats) -> Candidates:
    """Return each reference's proposals as candidates, after the weighted mean of them all."""
    weights = [np.stack([proposal.weight for proposal in proposals]) for proposals in per_reference]
    evidence = np.log([weight.mean(axis=0) for weight in weights])
    by_reference = _reference_shares(misfits, evidence)
    shares = np.concatenate(
        [share * weight / weight.sum(axis=0) for share, weight in zip(by_reference, weights, strict=True)]
    )
    # Matches agree wherever a reference has one colour only, so a plain misfit counts twice.
    fit = (by_reference * (evidence - misfits - np.maximum(misfits - 0.8, 0))).sum(axis=0)
    confidence = np.maximum((0.5 + 0.5 * np.tanh(0.75 * (fit + 0.4))) ** 2, _LEAST_CONFIDENCE)

    names, chroma = _gathered(per_reference)
    chroma = np.concatenate([np.einsum("cyx,ckyx->kyx", shares, chroma)[None], chroma])
    chroma *= np.interp(fit, *_VIVIDNESS)
    chroma[0] = wls_smooth(chroma[0], confidence, luminance)
    # The blend leads where all are in doubt. Where they are sure, one with half the evidence can win alone.
    cost = _cost(np.concatenate([0.5 * np.exp(6 * (1 - confidence[None]) ** 2), shares]))
    return Candidates(("blend", *names), chroma, cost, confidence)


def unweighted(per_reference: Sequence[Sequence[Proposal]], misfits: Floats) -> Candidates:
    """Return the proposals as the paper takes them: all alike, unless their reference is not the best."""
    names, chroma = _gathered(per_reference)
    by_reference = np.repeat(
        _reference_shares(misfits, np.zeros_like(misfits)), len(per_reference[0]), axis=0
    )
    return Candidates(names, chroma, 4 * _cost(by_reference), np.ones_like(misfits[0]))


def _reference_shares(misfits: Floats, evidence: Floats) -> Floats:
    """Return each reference's share of each pixel.

    One that fits the whole photo better has a head start, which keeps an unrelated photo's chance likenesses
    out. It is limited, so that another can still win what only it shows.
    """
    overall = (misfits - 0.5 * evidence).mean(axis=(1, 2), keepdims=True)
    score = misfits - 0.3 * evidence + np.minimum(overall - overall.min(), 0.6)
    by_reference: Floats = np.exp(np.maximum((score.min(axis=0) - score) / 0.2, -20))
    by_reference /= by_reference.sum(axis=0)
    return by_reference


def _cost(shares: Floats) -> Floats:
    cost: Floats = _COST * np.log(shares.max(axis=0) / np.maximum(shares, 1e-12))
    return cost


def _gathered(per_reference: Sequence[Sequence[Proposal]]) -> tuple[tuple[str, ...], Floats]:
    names = tuple(
        proposal.name if len(per_reference) == 1 else f"{proposal.name}, reference {number}"
        for number, proposals in enumerate(per_reference, 1)
        for proposal in proposals
    )
    return names, np.stack([proposal.chroma for proposals in per_reference for proposal in proposals])


# Blotches are large, so they are found at a third of the size, and at no more than this many cells squared.
_SCALE, _SIZE = 1 / 3, 96
# Where the photo is flat, a colour of even odds spreads over about the root of this many cells.
_STIFFNESS = 560
# Outlines are read from a copy without texture, smoothed within (reach, edge), and a little from the photo.
_STRUCTURE, _TEXTURE_SHARE = (2, 40), 0.3
# Ties fall steeply past a step of this many levels, as even a faint outline parts two things.
_OUTLINE, _STEEPNESS = 1.5, -2.5
# Odds stay finite at full confidence, and are damped, so that one sure place does not rule a whole surface.
_CERTAINTY, _DAMPING = 1.05, 0.7


def wls_smooth(chroma: Floats, confidence: Floats, luminance: Floats) -> Floats:
    """Return the (2, H, W) chrominance, with each surface led by its most confident places.

    Weighted least squares evens out the doubtful colours, which takes away blotches and halos.
    """
    shape = scaled(luminance.shape, min(_SCALE, _SIZE / luminance.size**0.5))
    grey, before, sure = (resize(planes, shape) for planes in (luminance, chroma, confidence))
    outline = (steps(smooth(grey, grey, *_STRUCTURE)) + _TEXTURE_SHARE * steps(grey)) * shadow_gain(grey)
    odds, ties = sure / (_CERTAINTY - sure), _STIFFNESS * (1 + (outline / _OUTLINE) ** 2) ** _STEEPNESS
    after, _ = interpolate(before, odds**_DAMPING, ties)
    change = enlarge(colour_lines(after - before, grey), luminance, luminance.shape)
    return np.asarray(chroma + (1 - confidence**2) * change)
