"""Writing the networks as ONNX files, which take photos of any shape."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from colorize.model.backbone import TAPS, WIDTH
from colorize.model.prior import CELL
from training.model import EMBEDDING, LEVELS, ColourNetwork, Gate, doubled


class Dense(nn.Module):
    """The colour network with its heads at every place of one photo, as a `Prior` holds them."""

    def __init__(self, network: ColourNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, tokens: Tensor, luminance: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        network = self.network
        decoded, fine = network(tokens[None], luminance[None, None])
        # This is `at_places` by convolutions, which spares ONNX Runtime turning the maps round.
        decoded, width = doubled(decoded), network.second.out_features
        first = _pointwise(decoded, network.first.weight[:, :width], network.first.bias)
        first = first + _pointwise(fine, network.first.weight[:, width:])
        hidden = decoded + _pointwise(first.relu(), network.second.weight, network.second.bias)
        paint, embedding = (
            _pointwise(hidden, head.weight, head.bias)[0]
            for head in (network.paint_head, network.embedding_head)
        )
        halved = functional.avg_pool2d(hidden, 2)[0].permute(1, 2, 0)
        return LEVELS * paint, embedding, network.density_head(halved).softmax(-1)


def _pointwise(planes: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    return functional.conv2d(planes, weight[..., None, None], bias)


def export_colours(network: ColourNetwork, path: Path) -> None:
    """Write what `predict_prior` runs."""
    inputs = {"tokens": torch.zeros(3, 5, len(TAPS) * WIDTH), "luminance": torch.zeros(3 * CELL, 5 * CELL)}
    _export(Dense(network), inputs, {"tokens": 2, "luminance": 2}, ["paint", "embedding", "density"], path)


def export_gate(network: Gate, path: Path) -> None:
    """Write what `gate` runs."""
    inputs = {
        "kinds": torch.arange(4),
        "paints": torch.zeros(7, 5, 2),
        "own": torch.zeros(7, 4, network.own.in_features),
        "place": torch.zeros(7, next(network.place.parameters()).shape[1]),
        "embedding": torch.zeros(7, EMBEDDING),
        "anchors": torch.arange(3),
    }
    free = dict.fromkeys(inputs, 1) | {"paints": 2, "own": 2}
    _export(network, inputs, free, ["all_paints", "logits", "error"], path)


def _export(
    network: nn.Module,
    inputs: Mapping[str, Tensor],
    free: Mapping[str, int],
    outputs: Sequence[str],
    path: Path,
) -> None:
    """`free` says how many of each input's first axes have any length. Weights are kept in 16 bits."""
    axes = {name: {axis: f"{name}{axis}" for axis in range(count)} for name, count in free.items()}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            network.eval(),
            tuple(inputs.values()),
            path,
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=axes,
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load(path)
    for weight in model.graph.initializer:
        if weight.data_type == onnx.TensorProto.FLOAT:
            name = weight.name
            weight.CopyFrom(
                numpy_helper.from_array(numpy_helper.to_array(weight).astype(np.float16), f"{name}.16")
            )
            model.graph.node.insert(
                0, helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT)
            )
    onnx.save(model, path)
