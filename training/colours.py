"""Fitting the colour network."""

from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from colorize.imageops import Floats, resize
from colorize.model.density import FINER, cues
from training.features import GRID, Cache
from training.fitting import fit
from training.networks import Density, log_student
from training.photos import variety

_BATCH, _POINTS, _RATE, _DECAY = 16, 640, 2e-3, 0.25
# A window of the cached grid is cheaper than all of it, and no photo is seen twice in the same frame.
_WINDOW = 15
# The likelihood alone neglects rare vivid colours, so the error of the mean, in levels, counts too.
_MEAN_WEIGHT = 0.05
# A photo is drawn in proportion to this power of its variety of colour, which keeps a brown wash away.
_VARIETY_POWER = 0.8
# Photos whose features have this cosine are of one kind, and n of a kind count as n to this power.
_ALIKE, _KIND_POWER = 0.75, 0.75


def fit_density(
    cache: Cache, photos: range, unseen: range, checkpoint: Path, epochs: int, seed: int
) -> Density:
    """Fit on those `photos` of the cache, and log the error on the `unseen` ones."""
    side = FINER * GRID
    planes = np.empty((len(cache.grey), side, side, 11), np.float16)  # U, V and the cues
    for number in (*photos, *unseen):
        grey, chroma = cache.grey[number].astype(np.float32), cache.chroma[number].astype(np.float32)
        planes[number] = np.dstack([*resize(chroma, (side, side)), *cues(grey, (side, side))])
    torch.manual_seed(seed)
    network = Density()
    sample = torch.from_numpy(cache.features[photos[:200], 1:]).float().flatten(0, 1)
    network.gain, network.offset = 1 / sample.std(0), -sample.mean(0) / sample.std(0)
    chances = _chances(cache, photos)

    def errors(numbers: NDArray[np.int64], window: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        top, left = random.integers(GRID - window + 1, size=2)
        grids = cache.features[:, 1:].reshape(-1, GRID, GRID, cache.features.shape[-1])
        features = torch.from_numpy(grids[numbers, top : top + window, left : left + window]).float()
        places = random.integers(FINER * window, size=(len(numbers), _POINTS, 2))
        at = planes[numbers[:, None], FINER * top + places[..., 1], FINER * left + places[..., 0]]
        truth, local = torch.from_numpy(at).float().tensor_split([2], -1)
        points = torch.from_numpy((2 * places + 1) / (FINER * window) - 1).float()
        shares, centres, scales = network(features, points, local)
        surprise = -(shares + log_student(centres, scales, truth)).logsumexp(-1)
        mean = (shares.exp()[..., None] * centres).sum(-2)
        return surprise, (mean - truth).square().sum(-1)

    def loss(random: np.random.Generator) -> Tensor:
        surprise, squares = errors(random.choice(photos, _BATCH, p=chances), _WINDOW, random)
        return surprise.mean() + _MEAN_WEIGHT * (squares.mean(1).sqrt().mean() + (squares + 1).sqrt().mean())

    def validate() -> str:
        random = np.random.default_rng(seed)
        parts = [
            errors(part, GRID, random) for part in np.array_split(np.array(unseen), 1 + len(unseen) // _BATCH)
        ]
        surprise, squares = (torch.cat(values) for values in zip(*parts, strict=True))
        return f"unseen: surprise {surprise.mean():.3f}, error {squares.sqrt().mean():.2f} levels"

    steps = max(1, len(photos) // _BATCH)
    fit(
        network,
        loss,
        validate,
        checkpoint,
        epochs=epochs,
        steps=steps,
        rate=_RATE,
        decay=_DECAY,
        seed=seed,
    )
    return network


def _chances(cache: Cache, photos: range) -> Floats:
    """Return how often each photo is drawn: colourful ones more, and those of a common kind less."""
    varied = [variety(cache.grey[n, ::6, ::6], cache.chroma[n, :, ::6, ::6]) for n in photos]
    gists = cache.gists[photos]
    chances: Floats = np.power(varied, _VARIETY_POWER) * (gists @ gists.T > _ALIKE).sum(axis=1) ** (
        _KIND_POWER - 1
    )
    chances /= chances.sum()
    return chances
