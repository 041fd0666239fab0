"""Fit the two ways of telling a negative from a positive, and write their weights into the package.

    python -m training.negatives FOLDER [FOLDER ...]

The folders hold ordinary photos. Every tenth is kept aside, and scored at the end.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from PIL import Image, ImageFilter
from safetensors.numpy import save_file
from torch import nn

from colorize.imagefile import list_images
from colorize.imageops import Floats
from colorize.model.backbone import PATCH
from colorize.model.loading import load_backbone
from colorize.model.negatives import LAYERS, SIDE, WEIGHTS, is_negative, standardised
from colorize.settings import Settings

_STEPS, _BATCH, _RATE, _DECAY = 3000, 48, 6e-3, 0.02
# A crop keeps at least this share of each side.
_LEAST_CROP = 0.6
# So many photos lie on their side or their head, as film does in a scanner, and so many are soft and grainy.
_TURNED, _AGED = 0.15, 0.3
# The deviation of the logarithm of the gamma, and the most blur, in pixels, and grain, in levels.
_GAMMA, _BLUR, _GRAIN = 0.3, 1.0, 6
# The probe is linear, so it needs few photos. They are seen on a grid of this side.
_PROBED, _GRID, _RIDGE = 400, 16, 0.3


def varied(photo: Image.Image, side: int, random: np.random.Generator) -> Floats:
    """Return a square in one of the ways in which this photo could have been scanned."""
    size = photo.size * random.uniform(_LEAST_CROP, 1, 2)
    corner = (photo.size - size) * random.random(2)
    left, top, right, bottom = *corner, *(corner + size)
    square = photo.resize((side, side), Image.Resampling.BILINEAR, (left, top, right, bottom))
    aged = random.random() < _AGED
    if aged:
        square = square.filter(ImageFilter.GaussianBlur(random.uniform(0, _BLUR)))
    levels = 255 * (np.asarray(square, np.float32) / 255) ** float(random.lognormal(0, _GAMMA))
    if aged:
        levels += random.uniform(0, _GRAIN) * random.standard_normal(levels.shape, np.float32)
    levels = np.rot90(levels, int(random.integers(1, 4)) if random.random() < _TURNED else 0)
    return np.ascontiguousarray(levels[:, :: random.choice((1, -1))])


def folds(photos: list[Image.Image]) -> dict[str, Floats]:
    """Return the small network, with each batch normalisation folded into its convolution."""
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    widths = [1, *(channels for _, channels in LAYERS)]
    layers = [
        (nn.Conv2d(before, channels, side, stride=2, bias=False), nn.BatchNorm2d(channels))
        for before, (side, channels) in zip(widths, LAYERS, strict=False)
    ]
    verdict = nn.Linear(widths[-1], 1)
    body = [part for layer in layers for part in (*layer, nn.ReLU())]
    network = nn.Sequential(*body, nn.AdaptiveAvgPool2d(1), nn.Flatten(), verdict)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, total_steps=_STEPS)
    negative = torch.arange(_BATCH).reshape(-1, 1) % 2.0
    for step in range(_STEPS):
        chosen = random.integers(len(photos), size=_BATCH)
        squares = np.stack([standardised(varied(photos[i], SIDE, random)) for i in chosen])
        squares[1::2] *= -1
        odds = network(torch.from_numpy(squares)[:, None].contiguous(memory_format=torch.channels_last))
        loss = nn.functional.binary_cross_entropy_with_logits(odds, negative)
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        schedule.step()
        if step % 200 == 0:
            print(f"step {step}: loss {loss.item():.3f}", flush=True)
    network.eval()
    weights = {"verdict": verdict.weight[0]}
    for number, layer in enumerate(layers):
        folded = nn.utils.fuse_conv_bn_eval(*layer)
        assert folded.bias is not None
        weights |= {f"kernel{number}": folded.weight, f"bias{number}": folded.bias}
    return {name: np.ascontiguousarray(values.detach().numpy()) for name, values in weights.items()}


def probe(photos: list[Image.Image]) -> dict[str, Floats]:
    """Return the ridge regression of ±1 on the backbone's features, averaged over each quarter of a photo."""
    backbone, random = load_backbone(None), np.random.default_rng(0)
    quarters = []
    for number in random.choice(len(photos), _PROBED, replace=False):
        square = varied(photos[number], _GRID * PATCH, random).clip(0, 255)
        for levels in (square, 255 - square):
            cells = backbone(levels, (_GRID, _GRID))[1:].reshape(2, _GRID // 2, 2, _GRID // 2, -1)
            quarters.append(cells.mean(axis=(1, 3)).reshape(4, -1))
    features, signs = np.concatenate(quarters), np.tile(np.repeat([-1, 1], 4), _PROBED)
    mean, deviation = features.mean(axis=0), features.std(axis=0)
    standard = (features - mean) / deviation
    normal = standard.T @ standard + _RIDGE * len(signs) * np.eye(len(mean))
    weights = (np.linalg.solve(normal, standard.T @ signs) / deviation).astype(np.float32)
    return {"weights": weights, "bias": -mean[None] @ weights}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    files = [file for folder in parser.parse_args().folders for file in list_images(folder)]
    photos = [Image.open(file).convert("L") for file in files]
    aside = [np.asarray(photo, np.float32) for photo in photos[::10]]
    del photos[::10]
    for preset, name, fit in (("balanced", "folds", folds), ("semantic", "probe", probe)):
        save_file(fit(photos), WEIGHTS / f"{name}.safetensors")
        settings = Settings.preset(preset)
        wrong, found = (sum(is_negative(abs(white - each), settings) for each in aside) for white in (0, 255))
        print(f"{name}: of {len(aside)} photos, {wrong} are called negatives, and {found} once inverted.")


if __name__ == "__main__":
    main()
