"""Fitting the gate, on photos that the colour network has never seen."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from colorize.imageops import resize
from colorize.model.features import Attention, Features
from colorize.model.gate import Matches, gather_evidence
from colorize.model.paint import shade
from colorize.model.prior import predict_prior
from training.fitting import fit
from training.model import Gate
from training.pairs import KINDS, Example

Table = dict[str, Tensor]

# The places that are kept of each example; and a batch's examples, their places, and the anchors among those.
_KEPT, _BATCH, _PLACES, _ANCHORS = 768, 16, 256, 160
_RATE, _DECAY = 4e-3, 0.25
# The twin, two criteria and the three suggestions that the features make.
_SLOTS = 6
# Users may name fewer criteria, so each is left out this often.
_LEFT_OUT = 0.06
# There are few pairs and many places, so noise keeps the gate from knowing a pair by its figures.
_JITTER = 0.25
# Beside the log of each photo's error, which PSNR measures: its mean distance, and how well it is foreseen.
_DISTANCE_WEIGHT, _FORESIGHT_WEIGHT = 0.04, 0.2


def tabulate(examples: Iterable[Example], colours: Path, seed: int) -> Table:
    """Return the evidence and the truth at some places of each example, by the exported colour network."""
    rows = [
        _row(each, colours, np.random.default_rng([seed, number])) for number, each in enumerate(examples)
    ]
    return {name: torch.from_numpy(np.stack([row[name] for row in rows])) for name in rows[0]}


def fit_gate(table: Table, unseen: Table, checkpoint: Path, steps: int, seed: int) -> Gate:
    """Fit on the `table`, and log each kind's error on the `unseen` one."""
    torch.manual_seed(seed)
    network = Gate(table["place"].shape[-1], table["own"].shape[-1])

    def step_losses(step: int, random: np.random.Generator) -> Iterator[Tensor]:
        first, chosen = random.integers(_KEPT - _PLACES + 1), random.integers(len(table["kind"]), size=_BATCH)
        squares, error = _errors(network, table, chosen, slice(first, first + _PLACES))
        surprise = 2 * error.log() + 3 * (squares.detach() / (2 * error.square())).log1p()
        distance = (squares + 1).sqrt().mean()
        yield (
            (squares.mean(1) + 6).log().mean() / 2
            + _DISTANCE_WEIGHT * distance
            + _FORESIGHT_WEIGHT * surprise.mean()
        )

    def validate() -> str:
        squares, _ = _errors(network, unseen, np.arange(len(unseen["kind"])), slice(2 * _PLACES))
        levels, kinds = squares.mean(1).log() / 2, unseen["kind"]
        each = (f"{name} {levels[kinds == number].mean().exp():.2f}" for number, name in enumerate(KINDS))
        return f"error {levels.mean().exp():.2f} levels ({', '.join(each)})"

    fit(network, step_losses, validate, checkpoint, steps=steps, rate=_RATE, decay=_DECAY, seed=seed)
    return network


def _errors(network: Gate, table: Table, examples: np.ndarray, places: slice) -> tuple[Tensor, Tensor]:
    """Return the blend's squared error, and the error that the gate expects, as (examples, places)."""
    paints, own, place, embedding, truth, shades = (
        table[name][examples, places].float()
        for name in ("paints", "own", "place", "embedding", "truth", "shade")
    )
    if network.training:
        place += _JITTER * torch.randn(len(place), 1, place.shape[-1])
    anchors = torch.arange(place.shape[1] * _ANCHORS // _PLACES)
    paints, logits, error = network(table["kinds"][examples], paints, own, place, embedding, anchors)
    blend = (logits.softmax(-1)[..., None] * paints).sum(-2)
    return (blend * shades[..., None] - truth).square().sum(-1), error


def _row(example: Example, colours: Path, random: np.random.Generator) -> dict[str, np.ndarray]:
    target, reference = example.target, example.reference
    ours, theirs = (
        Features(each.features.tokens.astype(np.float32), each.features.grid) for each in (target, reference)
    )
    proposals = [each for each in example.proposals if each.name == "twin" or random.random() > _LEFT_OUT]
    prior = predict_prior(target.luminance, ours, colours)
    their_paint = predict_prior(reference.luminance, theirs, colours).paint
    matches = Matches(proposals, example.view, Attention(ours, theirs))
    evidence = gather_evidence(matches, their_paint, prior, target.luminance)
    kept, absent = random.integers(len(evidence.place), size=_KEPT), _SLOTS - len(evidence.kinds)
    planes = {
        "paints": np.pad(evidence.paints[kept], [(0, 0), (absent, 0), (0, 0)]),
        "own": np.pad(evidence.own[kept], [(0, 0), (absent, 0), (0, 0)]),
        "place": evidence.place[kept],
        "embedding": evidence.embedding[kept],
        "truth": target.chroma.reshape(2, -1).T[kept],
        "shade": shade(resize(target.luminance, prior.grid)).ravel()[kept],
    }
    kinds = {
        "kinds": np.array([-1] * absent + [*evidence.kinds]),
        "kind": np.array(list(KINDS).index(example.kind)),
    }
    return {name: values.astype(np.float16) for name, values in planes.items()} | kinds
