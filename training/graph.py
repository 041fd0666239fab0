"""Building ONNX graphs that name their weights and do not hold them.

The weights stay in the published safetensors file, and the package hands them to ONNX Runtime. So users
download the makers' own file and nothing else.
"""

import math
from collections.abc import Mapping, Sequence

import onnx
from onnx import TensorProto, helper

# A graph's inputs or outputs: the shape of each float tensor, with a name for a length that varies.
Ports = Mapping[str, Sequence[int | str]]


class Graph:
    """Collects nodes, each with one output, and the weights that they name."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.weights: dict[str, TensorProto] = {}

    def node(self, kind: str, *inputs: str, output: str = "", **attributes: object) -> str:
        output = output or str(len(self.nodes))
        self.nodes.append(helper.make_node(kind, inputs, [output], **attributes))  # type: ignore[arg-type]
        return output

    def integers(self, *values: int) -> str:
        return self.node("Constant", value_ints=values)

    def weight(self, name: str, *shape: int, kind: int = TensorProto.FLOAT) -> str:
        tensor = TensorProto(name=name, dims=shape, data_type=kind)
        tensor.data_location = TensorProto.EXTERNAL
        tensor.external_data.add(key="location", value="model.safetensors")
        tensor.external_data.add(
            key="length", value=str(helper.tensor_dtype_to_np_dtype(kind).itemsize * math.prod(shape))
        )
        self.weights[name] = tensor
        return name

    def linear(self, name: str, x: str, inputs: int, outputs: int) -> str:
        matrix, bias = self.weight(f"{name}.weight", outputs, inputs), self.weight(f"{name}.bias", outputs)
        return self.node("Gemm", x, matrix, bias, transB=1)

    def layer_norm(self, name: str, x: str, width: int, epsilon: float = 1e-6, output: str = "") -> str:
        scale, bias = self.weight(f"{name}.weight", width), self.weight(f"{name}.bias", width)
        return self.node("LayerNormalization", x, scale, bias, output=output, epsilon=epsilon)

    def reshape(self, x: str, *shape: int, output: str = "") -> str:
        return self.node("Reshape", x, self.integers(*shape), output=output)

    def attention(self, query: str, key: str, value: str, heads: int) -> str:
        """Each of the three is (batch, tokens, width)."""
        return self.node("MultiHeadAttention", query, key, value, domain="com.microsoft", num_heads=heads)

    def model(self, name: str, inputs: Ports, outputs: Ports) -> onnx.ModelProto:
        ins, outs = (
            [helper.make_tensor_value_info(port, TensorProto.FLOAT, shape) for port, shape in ports.items()]
            for ports in (inputs, outputs)
        )
        body = helper.make_graph(self.nodes, name, ins, outs, list(self.weights.values()))
        operators = [helper.make_opsetid("", 20), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(body, opset_imports=operators, ir_version=9)
