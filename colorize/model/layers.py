"""The layers that the two small networks are made of, and their shipped weights."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from colorize.imageops import Floats

FOLDER = Path(__file__).with_name("weights")

Weights = Mapping[str, Floats]


@cache
def shipped(name: str) -> Weights:
    """Return the weights of `density` or of `judge`. docs/model-card.md says how they were made."""
    return read_weights(FOLDER / f"{name}.safetensors")


def read_weights(path: Path) -> Weights:
    """Return a file's weights in single precision."""
    from safetensors.numpy import load_file

    return {key: values.astype(np.float32) for key, values in load_file(path).items()}


def linear(weights: Weights, name: str, x: Floats) -> Floats:
    """Apply a fully connected layer to the rows of x."""
    y = x @ weights[f"{name}.weight"].T
    y += weights[f"{name}.bias"]
    return y


def rectified(x: Floats) -> Floats:
    """Set what is negative to 0, in place."""
    positive: Floats = np.maximum(x, 0, out=x)
    return positive


def standardised(x: Floats) -> Floats:
    """Give each row a mean of 0 and a variance of 1."""
    centred = x - x.mean(axis=-1, keepdims=True)
    scaled: Floats = centred / np.sqrt((centred**2).mean(axis=-1, keepdims=True) + 1e-5)
    return scaled


def softmax(scores: Floats, axis: int = -1) -> Floats:
    """Return shares in proportion to exp(scores). A floor keeps denormals out."""
    shares: Floats = np.exp(np.maximum(scores - scores.max(axis=axis, keepdims=True), -25))
    shares /= shares.sum(axis=axis, keepdims=True)
    return shares


def unit(vectors: Floats) -> Floats:
    """Return the vectors along the last axis at unit length."""
    scaled: Floats = vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-6)
    return scaled
