"""DINOv2-small (Oquab et al., 2024), the frozen vision transformer that sees what things are in grey."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from colorize.imageops import Floats
from colorize.onnx_runtime import import_onnxruntime, open_session, session_options

PATCH, WIDTH = 14, 384
# The layers whose features are used: the earlier ones know materials, and the last knows things.
TAPS = (6, 9, 12)
GRAPH = Path(__file__).with_name("weights") / "backbone.onnx"
# The statistics of the RGB photos that it was trained on.
_MEAN = np.array([0.485, 0.456, 0.406], np.float32)[:, None]
_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)[:, None]
# Each layer's matrices, and the normalisation before each or the gain after it.
_MATRICES = {
    "attention.attention.query": "norm1",
    "attention.attention.key": "norm1",
    "attention.attention.value": "norm1",
    "attention.output.dense": "layer_scale1",
    "mlp.fc1": "norm2",
    "mlp.fc2": "layer_scale2",
}
# Weights use 7 of their 8 bits: before VNNI, x86 adds two products in 16 bits, which 8 would overflow.
_LARGEST = 63

Weights = Mapping[str, NDArray[Any]]


def quantise(published: Weights) -> dict[str, NDArray[Any]]:
    """Return the weights as `Backbone` takes them, with 8-bit matrices, which run twice as fast.

    The gains of each normalisation and of each residual branch are folded into the matrix beside them.
    """
    # Grey has three equal channels, so the projection of a patch folds into one.
    colour = published["embeddings.patch_embeddings.projection.weight"].reshape(WIDTH, 3, -1) / _DEVIATION
    positions = published["embeddings.position_embeddings"][0]
    side = round((len(positions) - 1) ** 0.5)
    weights = {
        "embeddings.projection": colour.sum(axis=1).T / 255,
        "embeddings.offset": published["embeddings.patch_embeddings.projection.bias"]
        - (colour * _MEAN).sum((1, 2)),
        "embeddings.positions": positions[1:].reshape(side, side, WIDTH),
        "embeddings.class_token": published["embeddings.cls_token"][0] + positions[0],
        **{name: published[name] for name in ("layernorm.weight", "layernorm.bias")},
    }
    for number in range(TAPS[-1]):
        layer = f"encoder.layer.{number}"
        for name, beside in _MATRICES.items():
            matrix, bias = published[f"{layer}.{name}.weight"], published[f"{layer}.{name}.bias"]
            if beside.startswith("norm"):
                bias = bias + matrix @ published[f"{layer}.{beside}.bias"]
                matrix = matrix * published[f"{layer}.{beside}.weight"]
            else:
                gain = published[f"{layer}.{beside}.lambda1"]
                matrix, bias = matrix * gain[:, None], bias * gain
            scale, key = np.abs(matrix).max(axis=1) / _LARGEST + 1e-12, f"{number}.{name.split('.')[-1]}"
            weights[f"{key}.weight"] = np.rint(matrix / scale[:, None]).astype(np.int8).T
            weights[f"{key}.scale"], weights[f"{key}.bias"] = scale, bias
    return {name: np.ascontiguousarray(values) for name, values in weights.items()}


class Backbone:
    """The network, from the weights that `quantise` returns. Any number of threads may call it."""

    def __init__(self, weights: Weights) -> None:
        onnxruntime = import_onnxruntime()
        options = session_options()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        names = [name for name in weights if not name.startswith("embeddings.")]
        self._weights = [onnxruntime.OrtValue.ortvalue_from_numpy(weights[name]) for name in names]
        options.add_external_initializers(names, self._weights)
        self._session = open_session(GRAPH, options)
        self._projection, self._offset, self._positions, self._class_token = (
            weights[f"embeddings.{name}"] for name in ("projection", "offset", "positions", "class_token")
        )

    def __call__(self, luminance: Floats, grid: tuple[int, int]) -> Floats:
        """Return (1 + rows·columns, 3·384) features: the whole photo's, and then each cell's of the grid."""
        rows, columns = grid
        image = Image.fromarray(luminance).resize((columns * PATCH, rows * PATCH), Image.Resampling.BICUBIC)
        patches = np.asarray(image).reshape(rows, PATCH, columns, PATCH).swapaxes(1, 2)
        tokens = patches.reshape(rows * columns, -1) @ self._projection + self._offset
        down = np.tensordot(_bicubic(rows, len(self._positions)), self._positions, 1)
        tokens += (_bicubic(columns, len(self._positions)) @ down).reshape(-1, WIDTH)
        layers = self._session.run(None, {"tokens": np.concatenate([self._class_token, tokens])[None]})
        features: Floats = np.concatenate(layers, axis=2)[0]
        return features


def _bicubic(new: int, old: int) -> Floats:
    """Return the (new, old) matrix of the cubic resampling that the network was trained with (a = −0.75)."""
    centres = (np.arange(new) + 0.5) * old / new - 0.5
    taps = np.floor(centres).astype(int)[:, None] + np.arange(-1, 3)
    t = np.abs(taps - centres[:, None])
    shares = np.where(t <= 1, (1.25 * t - 2.25) * t * t + 1, -0.75 * (((t - 5) * t + 8) * t - 4))
    matrix = np.zeros((new, old), np.float32)
    np.add.at(matrix, (np.arange(new)[:, None], taps.clip(0, old - 1)), shares)
    return matrix
