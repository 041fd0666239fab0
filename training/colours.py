"""Fitting the colour network to each place's paint, its density, and which places share a paint.

The last is learnt from colour alone. Given the true paint at one place, the paint at another is either the
same, with a chance that the embedding gives, or drawn from its own density. Where garments are labelled, the
labels teach that chance too.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from colorize.imageops import halve
from colorize.model.paint import AREAS, AXIS, REACH, shade
from training.data import Crop, chances, evenly_drawn
from training.fitting import fit
from training.model import ColourNetwork, distances

_BATCH, _GROUP, _JUDGED, _RATE, _DECAY = 20, 6, 200, 2e-3, 0.15
# So many places of each crop are judged. The first of them are the anchors, whose paint is given.
_PLACES, _ANCHORS = 768, 40
WEIGHTS = {"density": 1.0, "error": 1.0, "distance": 0.06, "pairs": 3.0, "nearest": 0.7, "labels": 1.2}
# One paint varies by this many levels, and by these shares of its strength: in strength, and in hue.
NOISE, ALONG, ACROSS = 3.0, 0.28, 0.11
_AXIS, _LOG_AREAS = torch.from_numpy(AXIS), torch.from_numpy(np.log(AREAS))


class Batch(NamedTuple):
    """B crops of one size, and the truth at P places of each, which are (row, column) at 8 pixels a cell."""

    tokens: Tensor
    luminance: Tensor
    places: Tensor
    paint: Tensor
    shade: Tensor
    labels: Tensor


def fit_colours(
    crops: Sequence[Crop], unseen: Sequence[Crop], checkpoint: Path, steps: int, seed: int
) -> ColourNetwork:
    """Fit on the `crops`, and log the losses on the `unseen` ones."""
    torch.manual_seed(seed)
    network, random = ColourNetwork(), np.random.default_rng(seed)
    dtype = torch.bfloat16 if torch.cpu.get_capabilities().get("avx512_bf16") else torch.float32
    sample = torch.cat([batch_of([crop], random, torch.float32).tokens.flatten(0, 2) for crop in crops[:200]])
    network.mean, network.deviation = sample.mean(0), sample.std(0)
    edges, reader = chances(crops).cumsum(), ThreadPoolExecutor(1)

    def drawn(step: int) -> list[Crop]:
        return [crops[number] for number in evenly_drawn(edges, range(_BATCH * step, _BATCH * (step + 1)))]

    def step_losses(step: int, random: np.random.Generator) -> Iterator[Tensor]:
        for crop in drawn(step + 1):
            reader.submit(crop.path.read_bytes)  # the system then has it in memory
        for group in _groups(drawn(step)):
            terms = losses(network, batch_of(group, random, dtype))
            yield torch.stack([WEIGHTS[name] * term for name, term in terms.items()]).sum() / _BATCH

    def validate() -> str:
        judged, random = unseen[:_JUDGED], np.random.default_rng(seed)
        terms = [losses(network, batch_of(group, random, dtype)) for group in _groups(judged)]
        return ", ".join(f"{name} {sum(each[name] for each in terms) / len(judged):.4f}" for name in WEIGHTS)

    with reader:
        fit(network, step_losses, validate, checkpoint, steps=steps, rate=_RATE, decay=_DECAY, seed=seed)
    return network


def _groups(crops: Sequence[Crop]) -> Iterator[list[Crop]]:
    """Yield crops of one size, few enough to stay in the processor's cache."""
    for cells in sorted({crop.photo.recipe.cells for crop in crops}):
        alike = [crop for crop in crops if crop.photo.recipe.cells == cells]
        yield from (alike[first : first + _GROUP] for first in range(0, len(alike), _GROUP))


def batch_of(crops: Sequence[Crop], random: np.random.Generator, dtype: torch.dtype) -> Batch:
    """Read the crops, and draw their places: more on edges and on labelled garments, where the work is."""
    records = [crop.load() for crop in crops]
    stack = {name: np.stack([each[name] for each in records]) for name in records[0].dtype.names}
    luminance = stack["grey"].astype(np.float32)
    grey, side = halve(luminance), luminance.shape[-1] // 2
    crop = np.arange(len(crops))[:, None]
    rows, columns = random.integers(1, side - 1, size=(2, len(crops), 3 * _PLACES))
    edges = sum(
        abs(grey[crop, rows + y, columns + x] - grey[crop, rows - y, columns - x])
        for y, x in np.eye(2, dtype=int)
    )
    weights = 1 + np.minimum(edges, 60) / 40 + 2 * (stack["labels"][crop, rows, columns] > 0)
    kept = _drawn(weights, random)[:, :_PLACES]
    rows, columns = rows[crop, kept], columns[crop, kept]

    shades, labels = shade(grey[crop, rows, columns]), stack["labels"][crop, rows, columns]
    chroma = stack["chroma"][crop, :, rows, columns].astype(np.float32)
    # An anchor's colour should be a surprise, as a stroke's is. Small garments get their turn too.
    surprise = np.linalg.norm(chroma - np.median(chroma, axis=1, keepdims=True), axis=-1).clip(max=40) + 4
    sizes = np.stack([np.bincount(each)[each] for each in labels])
    order = _drawn(np.where(labels > 0, 4000 / np.sqrt(sizes), surprise), random)
    truth = np.stack([rows, columns], -1), chroma / shades[..., None], shades, labels
    tokens, scale, offset = (
        torch.from_numpy(stack[name]).to(dtype) for name in ("tokens", "scale", "offset")
    )
    return Batch(
        torch.addcmul(offset[:, None], tokens, scale[:, None]).view(len(crops), side // 8, side // 8, -1),
        torch.from_numpy(luminance)[:, None],
        *(torch.from_numpy(each[crop, order]) for each in truth),
    )


def losses(network: ColourNetwork, batch: Batch) -> dict[str, Tensor]:
    """Return each of WEIGHTS' terms, summed over the crops."""
    with torch.autocast("cpu", enabled=batch.tokens.dtype == torch.bfloat16):
        hidden = hidden_at(network, batch.tokens, batch.luminance, batch.places)
        logits = network.density_head(hidden)
    paint, embedding = network.paint(hidden.float()), network.embedding_head(hidden.float())
    squares = (paint - batch.paint).square().sum(-1) * batch.shade.square()
    bins, shares = nearest_bins(batch.paint)
    told = logits.float().log_softmax(-1).gather(-1, bins)

    own = (shares * (told.detach() - _LOG_AREAS[bins]).exp()).sum(-1).clamp(min=1e-7).log()
    given, others = np.s_[:, :_ANCHORS, None], np.s_[:, None, _ANCHORS:]
    tied = log_same_paint(batch.paint[given], batch.paint[others], batch.shade[given] * batch.shade[others])
    ratios = (tied - own[others]).clamp(-6, 5)
    odds = REACH - distances(embedding[:, :_ANCHORS], embedding[:, _ANCHORS:])
    theirs, ours = batch.labels[given], batch.labels[others]
    same = (theirs == ours).float()
    mistakes = functional.binary_cross_entropy_with_logits(odds, same, reduction="none").sum(-1)
    terms = {
        "density": -(shares * told).sum(-1).mean(1),
        "error": (squares.mean(1) + 10).log() / 2,
        "distance": (squares + 1).sqrt().mean(1),
        "pairs": (functional.softplus(odds) - functional.softplus(odds + ratios)).mean((1, 2)),
        "nearest": (odds.exp().sum(1).log1p() - (odds + ratios).exp().sum(1).log1p()).mean(1),
        "labels": ((theirs[..., 0] > 0) * mistakes / (same.sum(-1) + 20)).mean(1),
    }
    return {name: term.sum() for name, term in terms.items()}


def hidden_at(network: ColourNetwork, tokens: Tensor, luminance: Tensor, places: Tensor) -> Tensor:
    """Return what the heads read at (B, P, 2) places. That is far cheaper than at all of them."""
    decoded, fine = network(tokens, luminance)
    return network.at_places(_between(decoded, places / 2 - 0.25), _at(fine, places))


def nearest_bins(paint: Tensor) -> tuple[Tensor, Tensor]:
    """Return the (..., 4) bins around each (..., 2) paint, and the shares of them whose mean it is."""
    low = (paint[..., None] >= _AXIS[1:-1]).sum(-1)
    up = ((paint - _AXIS[low]) / (_AXIS[low + 1] - _AXIS[low])).clamp(0, 1)
    (u, v), first = up.unbind(-1), low[..., 0] * len(AXIS) + low[..., 1]
    bins = torch.stack([first, first + 1, first + len(AXIS), first + len(AXIS) + 1], -1)
    return bins, torch.stack([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v], -1)


def log_same_paint(given: Tensor, others: Tensor, shades: Tensor) -> Tensor:
    """Return Student's log density of other (..., 2) paints, if they are the given one. Shadow adds noise."""
    strength, noise = given.square().sum(-1), NOISE**2 / shades
    along, across = noise + ALONG**2 * strength, noise + ACROSS**2 * strength
    du, dv = others[..., 0] - given[..., 0], others[..., 1] - given[..., 1]
    radial = (du * given[..., 0] + dv * given[..., 1]).square() / (strength + 1e-6)
    distance = radial / along + (du.square() + dv.square() - radial) / across
    return -math.log(2 * math.pi) - (along * across).log() / 2 - 3 * (distance / 4).log1p()


def _drawn(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return each row's order when it is drawn by those weights, without replacement."""
    return np.argsort(random.exponential(size=weights.shape) / weights, axis=-1)


def _at(planes: Tensor, places: Tensor) -> Tensor:
    """Return the (B, P, C) values of (B, C, H, W) planes at whole (B, P, 2) places."""
    count, channels, height, width = planes.shape
    flat = (torch.arange(count)[:, None] * height + places[..., 0]) * width + places[..., 1]
    return (
        planes.permute(0, 2, 3, 1)
        .reshape(-1, channels)
        .index_select(0, flat.flatten())
        .view(count, -1, channels)
    )


def _between(planes: Tensor, places: Tensor) -> Tensor:
    """The same, bilinearly. This is several times quicker than `grid_sample` on a CPU."""
    low = places.floor()
    corners = torch.tensor([[0, 0], [0, 1], [1, 0], [1, 1]])
    shares = (1 - (low[:, :, None] + corners - places[:, :, None]).abs()).prod(-1).to(planes.dtype)
    values = _at(planes, (low.long()[:, :, None] + corners).flatten(1, 2)).view(*shares.shape, -1)
    return (values * shares[..., None]).sum(2)
