"""Writes DINOv2-small's twelve layers as an ONNX graph without weights: python -m training.backbone_graph

The weights stay in the published safetensors file. The graph names them, and `backbone.py` hands them to
ONNX Runtime, so users download the makers' own file and nothing else.
"""

import math

import onnx
from onnx import TensorProto, helper

from colorize.model.backbone import GRAPH, TAPS, WIDTH

HEADS, LAYERS = 6, 12


class _Graph:
    """Collects nodes, each with one output, and the weights that they name."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.weights: dict[str, TensorProto] = {}

    def node(self, kind: str, *inputs: str, output: str = "", **attributes: object) -> str:
        output = output or str(len(self.nodes))
        self.nodes.append(helper.make_node(kind, inputs, [output], **attributes))  # type: ignore[arg-type]
        return output

    def weight(self, name: str, *shape: int) -> str:
        tensor = TensorProto(name=name, dims=shape, data_type=TensorProto.FLOAT)
        tensor.data_location = TensorProto.EXTERNAL
        tensor.external_data.add(key="location", value="model.safetensors")
        tensor.external_data.add(key="length", value=str(4 * math.prod(shape)))
        self.weights[name] = tensor
        return name

    def linear(self, name: str, x: str, outputs: int = WIDTH, inputs: int = WIDTH) -> str:
        matrix, bias = self.weight(f"{name}.weight", outputs, inputs), self.weight(f"{name}.bias", outputs)
        return self.node("Gemm", x, matrix, bias, transB=1)

    def normalised(self, name: str, x: str, output: str = "") -> str:
        scale, bias = self.weight(f"{name}.weight", WIDTH), self.weight(f"{name}.bias", WIDTH)
        return self.node("LayerNormalization", x, scale, bias, output=output, epsilon=1e-6)

    def added(self, name: str, tokens: str, change: str) -> str:
        return self.node("Add", tokens, self.node("Mul", change, self.weight(f"{name}.lambda1", WIDTH)))


def build() -> onnx.ModelProto:
    """Return the model: (N, 384) embedded tokens in, and the normalised tokens of the tapped layers out."""
    graph, tokens = _Graph(), "tokens"
    batch = graph.node("Constant", value_ints=[0])
    for number in range(LAYERS):
        layer = f"encoder.layer.{number}"
        x = graph.normalised(f"{layer}.norm1", tokens)
        parts = [
            graph.node("Unsqueeze", graph.linear(f"{layer}.attention.attention.{part}", x), batch)
            for part in ("query", "key", "value")
        ]
        x = graph.node("MultiHeadAttention", *parts, domain="com.microsoft", num_heads=HEADS)
        x = graph.linear(f"{layer}.attention.output.dense", graph.node("Squeeze", x, batch))
        tokens = graph.added(f"{layer}.layer_scale1", tokens, x)
        x = graph.linear(f"{layer}.mlp.fc1", graph.normalised(f"{layer}.norm2", tokens), outputs=4 * WIDTH)
        x = graph.linear(f"{layer}.mlp.fc2", graph.node("Gelu", x), inputs=4 * WIDTH)
        tokens = graph.added(f"{layer}.layer_scale2", tokens, x)
        if number + 1 in TAPS:
            graph.normalised("layernorm", tokens, output=f"layer{number + 1}")

    def port(name: str) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["tokens", WIDTH])

    outputs = [port(f"layer{number}") for number in TAPS]
    body = helper.make_graph(graph.nodes, "dinov2", [port("tokens")], outputs, list(graph.weights.values()))
    operators = [helper.make_opsetid("", 20), helper.make_opsetid("com.microsoft", 1)]
    return helper.make_model(body, opset_imports=operators, ir_version=9)


if __name__ == "__main__":
    GRAPH.write_bytes(build().SerializeToString())
