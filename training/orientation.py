"""Fit the probe that turns prints upright, and write its weights into the package.

    python -m training.orientation FOLDER [FOLDER ...]

The folders hold ordinary upright photos. A few hundred are drawn, and scored by cross-validation.
"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter, ImageOps
from safetensors.numpy import save_file
from scipy.optimize import minimize

from colorize.imagefile import list_images
from colorize.imageops import Floats
from colorize.model.loading import load_backbone
from colorize.model.orientation import SURE, WEIGHTS, probabilities, turned_features

_PHOTOS, _FOLDS = 360, 6
# The weights of the squared norm that are tried. The one with the best cross-validated likelihood is kept.
_RIDGES = (0.01, 0.03, 0.1, 0.3, 1.0)
_SIDE = 256
# So many photos are made soft, faded and grainy, and so many get a border.
_AGED, _BORDERED = 0.5, 0.2


def as_print(file: Path, random: np.random.Generator) -> Floats:
    """Return the photo in grey, as an old print of it might have been scanned."""
    with Image.open(file) as image:
        photo = ImageOps.exif_transpose(image).convert("L").resize((_SIDE, _SIDE))
    if random.random() < _BORDERED:
        photo = ImageOps.expand(photo, int(random.integers(4, 24)), int(random.choice([20, 235])))
    if random.random() > _AGED:
        return np.asarray(photo, np.float32)
    levels = np.asarray(photo.filter(ImageFilter.GaussianBlur(random.uniform(0, 1.5)))) / 255
    black, white = random.uniform(0, 70), random.uniform(190, 255)
    levels = black + (white - black) * levels ** random.lognormal(0, 0.3)
    return np.asarray(random.normal(levels, random.uniform(0, 5)), np.float32).clip(0, 255)


def fit(features: Floats, ridge: float) -> Floats:
    """Return the weights of a logistic regression that picks the first of each photo's (4, D) features."""
    centred = (features - features.mean(axis=1, keepdims=True)).astype(float)
    scale = centred.std(axis=(0, 1))
    centred /= scale

    def loss(weights: Floats) -> tuple[float, Floats]:
        chances = probabilities(centred, weights)
        slope = (np.tensordot(chances, centred, 2) - centred[:, 0].sum(axis=0)) / len(centred)
        return -np.log(chances[:, 0]).mean() + ridge * weights @ weights / 2, slope + ridge * weights

    return np.asarray(minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B").x / scale, np.float32)


def cross_validate(features: Floats, ridge: float) -> Floats:
    """Return each photo's (4,) probabilities, by weights that were fitted without it."""
    fold, chances = np.arange(len(features)) % _FOLDS, np.empty(features.shape[:2], np.float32)
    for number in range(_FOLDS):
        chances[fold == number] = probabilities(
            features[fold == number], fit(features[fold != number], ridge)
        )
    return chances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    files = [file for folder in parser.parse_args().folders for file in list_images(folder)]
    random, backbone = np.random.default_rng(0), load_backbone(None)
    drawn = random.permutation(len(files))[:_PHOTOS]
    features = np.stack([turned_features(as_print(files[number], random), backbone) for number in drawn])
    trials = {ridge: cross_validate(features, ridge) for ridge in _RIDGES}
    ridge = max(trials, key=lambda ridge: np.log(trials[ridge][:, 0]).mean())
    save_file({"weights": fit(features, ridge)}, WEIGHTS)
    sure, right = trials[ridge].max(axis=1) >= SURE, trials[ridge].argmax(axis=1) == 0
    print(
        f"Of {len(features)} photos, {(sure & right).sum()} are set upright, {(sure & ~right).sum()} are "
        f"turned wrongly and {(~sure).sum()} are left as they lie. The ridge is {ridge}."
    )


if __name__ == "__main__":
    main()
