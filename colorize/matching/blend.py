"""From proposals to candidates: how far each is believed, their blend, and the confidence."""

from collections.abc import Sequence

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.matching.evening import evened
from colorize.matching.proposal import Proposal

# What a candidate pays, in squared levels, for having e times less of the evidence.
_COST = 60
_LEAST_CONFIDENCE = 0.02
# The chrominance's factor by the log evidence. Where nothing fits, a muted colour is the smaller mistake.
# A mean of many good matches is a little duller than they are, and an exact match is right as it is.
_VIVIDNESS = (-3, -1.2, 0.6, 1.8, 3.5), (0.42, 0.72, 1.01, 1.04, 1)


def blended(offers: Sequence[Sequence[Proposal]], misfits: Floats, luminance: Floats) -> Candidates:
    """Return each reference's proposals as candidates, after the weighted mean of them all."""
    weights = [np.stack([proposal.weight for proposal in offer]) for offer in offers]
    evidence = np.log([weight.mean(axis=0) for weight in weights])
    turns = _turns(misfits, evidence)
    shares = np.concatenate(
        [turn * weight / weight.sum(axis=0) for turn, weight in zip(turns, weights, strict=True)]
    )
    # Matches agree wherever a reference has one colour only, so a plain misfit counts twice.
    belief = (turns * (evidence - misfits - np.maximum(misfits - 0.8, 0))).sum(axis=0)
    confidence = np.maximum((0.5 + 0.5 * np.tanh(0.75 * (belief + 0.4))) ** 2, _LEAST_CONFIDENCE)

    names, chroma = _gathered(offers)
    chroma = np.concatenate([np.einsum("cyx,ckyx->kyx", shares, chroma)[None], chroma])
    chroma *= np.interp(belief, *_VIVIDNESS)
    chroma[0] = evened(chroma[0], confidence, luminance)
    # The blend leads where all are in doubt. Where they are sure, one with half the evidence can win alone.
    cost = _cost(np.concatenate([0.5 * np.exp(6 * (1 - confidence[None]) ** 2), shares]))
    return Candidates(("blend", *names), chroma, cost, confidence)


def unweighted(offers: Sequence[Sequence[Proposal]], misfits: Floats) -> Candidates:
    """Return the proposals as the paper takes them: all alike, unless their reference is not the best."""
    names, chroma = _gathered(offers)
    turns = np.repeat(_turns(misfits, np.zeros_like(misfits)), len(offers[0]), axis=0)
    return Candidates(names, chroma, 4 * _cost(turns), np.ones_like(misfits[0]))


def _turns(misfits: Floats, evidence: Floats) -> Floats:
    """Return each reference's share of each pixel.

    One that fits the whole photo better has a head start, which keeps an unrelated photo's chance likenesses
    out. It is limited, so that another can still win what only it shows.
    """
    overall = (misfits - 0.5 * evidence).mean(axis=(1, 2), keepdims=True)
    score = misfits - 0.3 * evidence + np.minimum(overall - overall.min(), 0.6)
    turns: Floats = np.exp(np.maximum((score.min(axis=0) - score) / 0.2, -20))
    turns /= turns.sum(axis=0)
    return turns


def _cost(shares: Floats) -> Floats:
    cost: Floats = _COST * np.log(shares.max(axis=0) / np.maximum(shares, 1e-12))
    return cost


def _gathered(offers: Sequence[Sequence[Proposal]]) -> tuple[tuple[str, ...], Floats]:
    names = tuple(
        proposal.name if len(offers) == 1 else f"{proposal.name}, reference {number}"
        for number, offer in enumerate(offers, 1)
        for proposal in offer
    )
    return names, np.stack([proposal.chroma for offer in offers for proposal in offer])
