"""Writes DINOv2-small's twelve layers as an ONNX graph without weights: python -m training.backbone_graph

The graph names the 8-bit weights that `backbone.quantise` makes of the published file, and `backbone.py`
hands them to ONNX Runtime. So users download the makers' own file and nothing else.
"""

import onnx
from onnx import TensorProto

from colorize.model.backbone import GRAPH, TAPS, WIDTH
from training.graph import Graph

HEADS = 6


def build() -> onnx.ModelProto:
    """Return the model: (1, N, 384) embedded tokens in, and the tapped layers' normalised tokens out."""
    graph, tokens = Graph(), "tokens"

    def linear(name: str, x: str, inputs: int = WIDTH, outputs: int = WIDTH) -> str:
        matrix = graph.weight(f"{name}.weight", inputs, outputs, kind=TensorProto.INT8)
        scale, bias = graph.weight(f"{name}.scale", outputs), graph.weight(f"{name}.bias", outputs)
        return graph.node("DynamicQuantizeMatMul", x, matrix, scale, "", bias, domain="com.microsoft")

    ones = graph.node("Constant", value_floats=[1.0] * WIDTH)  # the gains are folded into the next product
    for layer in range(TAPS[-1]):
        x = graph.node("LayerNormalization", tokens, ones, epsilon=1e-6)
        query, key, value = (linear(f"{layer}.{part}", x) for part in ("query", "key", "value"))
        x = linear(f"{layer}.dense", graph.attention(query, key, value, HEADS))
        tokens = graph.node("Add", tokens, x)
        x = graph.node("LayerNormalization", tokens, ones, epsilon=1e-6)
        x = graph.node("Gelu", linear(f"{layer}.fc1", x, outputs=4 * WIDTH))
        tokens = graph.node("Add", tokens, linear(f"{layer}.fc2", x, inputs=4 * WIDTH))
        if layer + 1 in TAPS:
            graph.layer_norm("layernorm", tokens, WIDTH, output=f"layer{layer + 1}")
    shape = 1, "tokens", WIDTH
    return graph.model("dinov2", {"tokens": shape}, {f"layer{number}": shape for number in TAPS})


if __name__ == "__main__":
    GRAPH.write_bytes(build().SerializeToString())
