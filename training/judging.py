"""Fitting the judge, on photos that the colour network has never seen."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from colorize.imageops import Floats
from colorize.model.density import usual_colours
from colorize.model.evidence import gather
from colorize.model.layers import Weights
from training.examples import Example
from training.fitting import fit
from training.networks import Judge, log_student
from training.pairs import KINDS

Table = dict[str, Tensor]

# The places that are kept of each example; and a batch's examples, and places of each.
_KEPT, _BATCH, _PLACES = 640, 32, 96
_RATE, _DECAY = 4e-3, 0.1
# The twin, three criteria and the three suggestions that the features make.
_SLOTS = 7
# Users may name fewer criteria, so each is left out this often.
_LEFT_OUT = 0.12
# The logarithm of each photo's squared error, which is what PSNR measures, counts this much.
_MEAN_WEIGHT, _LEAST_ERROR = 1.5, 10
# There are few pairs and many places, so noise keeps the judge from knowing a pair by its figures.
_JITTER = 0.15


def tabulate(examples: Iterable[Example], density: Weights, seed: int) -> Table:
    """Return the evidence, the usual colours and the truth at some places of each example."""
    rows = [_row(example, density, np.random.default_rng([seed, 2, n])) for n, example in enumerate(examples)]
    return {name: torch.from_numpy(np.stack([row[name] for row in rows])) for name in rows[0]}


def fit_judge(table: Table, unseen: Tensor, work: Path, epochs: int, seed: int) -> Judge:
    """Fit on the table, and log each kind's error on the examples that are marked `unseen`."""
    torch.manual_seed(seed)
    network = Judge(table["place"].shape[-1], table["own"].shape[-1])
    seen = np.flatnonzero(~unseen)

    def loss(random: np.random.Generator) -> Tensor:
        first = random.integers(_KEPT - _PLACES + 1)
        surprise, squares = errors(network, table, random.choice(seen, _BATCH), slice(first, first + _PLACES))
        return surprise.mean() + _MEAN_WEIGHT * (squares.mean(1) + _LEAST_ERROR).log().mean()

    def validate() -> str:
        surprise, squares = errors(network, table, np.flatnonzero(unseen), slice(None))
        levels, kinds = squares.mean(1).sqrt().log(), table["kind"][unseen]
        each = (f"{name} {levels[kinds == number].mean().exp():.2f}" for number, name in enumerate(KINDS))
        return f"unseen: surprise {surprise.mean():.3f}, error {levels.mean().exp():.2f} ({', '.join(each)})"

    steps = 1 + len(seen) * _KEPT // (_BATCH * _PLACES)
    fit(
        network,
        loss,
        validate,
        work / "judge.pt",
        epochs=epochs,
        steps=steps,
        rate=_RATE,
        decay=_DECAY,
        seed=seed,
    )
    return network


def errors(network: Judge, table: Table, examples: np.ndarray, places: slice) -> tuple[Tensor, Tensor]:
    """Return the truth's surprise, and the squared error of the mean, as (examples, places)."""
    place, own, colours, usual, truth = (
        table[name][examples, places].float() for name in ("place", "own", "colours", "usual", "truth")
    )
    kinds = table["kinds"][examples, None]
    if network.training:
        place += _JITTER * torch.randn(len(place), 1, place.shape[-1])
    odds, gains, scales = network(place, own, kinds)
    shares = torch.cat([odds.masked_fill(kinds < 0, -100), usual[..., 0]], -1).log_softmax(-1)
    centres = torch.cat([gains[..., None] * colours, usual[..., 1:3]], -2)
    surprise = -(shares + log_student(centres, torch.cat([scales, usual[..., 3]], -1), truth)).logsumexp(-1)
    return surprise, ((shares.exp()[..., None] * centres).sum(-2) - truth).square().sum(-1)


def _row(example: Example, density: Weights, random: np.random.Generator) -> dict[str, np.ndarray]:
    proposals = [
        each for each in example.offer.proposals if each.name == "twin" or random.random() > _LEFT_OUT
    ]
    offer = replace(example.offer, proposals=proposals)
    usual = usual_colours(density, example.sight, example.luminance)
    theirs = usual_colours(density, offer.sight, offer.luminance).mean
    evidence = gather(offer, theirs, example.sight, usual, example.luminance)
    rows, columns = (random.integers(side, size=_KEPT) for side in example.truth.shape[1:])
    absent = _SLOTS - len(evidence.kinds)

    def at(planes: Floats, padding: int = 0) -> np.ndarray:
        values = np.pad(planes[..., rows, columns], [(0, padding)] + [(0, 0)] * (planes.ndim - 2))
        return np.moveaxis(values, -1, 0).astype(np.float16)

    return {
        "place": at(evidence.place),
        "own": at(evidence.own, absent),
        "colours": at(evidence.colours, absent),
        "usual": at(np.concatenate([np.log(usual.shares[:, None]), usual.centres, usual.scales[:, None]], 1)),
        "truth": at(example.truth),
        "kinds": np.array(evidence.kinds + [-1] * absent),
        "kind": np.array(list(KINDS).index(example.kind)),
    }
