"""Writes SAM 2.1 tiny as two ONNX graphs without weights: python -m training.segmenter_graph

The encoder is Hiera (Ryali et al., 2023) with its neck, and runs once for a photo. The decoder is the two-way
transformer of SAM (Kirillov et al., 2023), and runs for each click. Tokens are rows, in reading order.
"""

import onnx

from colorize.model.segmenter import DECODER, ENCODER, SIDE
from training.graph import Graph

# Each stage's number of blocks, width, heads and window. A later stage's first block halves the grid.
STAGES = ((1, 96, 1, 8), (2, 192, 2, 4), (7, 384, 4, 14), (2, 768, 8, 7))
GLOBAL_BLOCKS = (5, 7, 9)
WIDTH, HEADS, MASKS = 256, 8, 4


class _Encoder(Graph):
    def patches(self, image: str, side: int) -> str:
        """From (1, 3, 4·side, 4·side) pixels to side² tokens that know their place."""
        name, width = "vision_encoder.backbone", STAGES[0][1]
        kernel = self.weight(f"{name}.patch_embed.projection.weight", width, 3, 7, 7)
        bias = self.weight(f"{name}.patch_embed.projection.bias", width)
        x = self.node("Conv", image, kernel, bias, strides=[4, 4], pads=[3] * 4)
        coarse, size = self.weight(f"{name}.pos_embed", 1, width, 7, 7), self.integers(1, width, side, side)
        x = self.node("Add", x, self.node("Resize", coarse, "", "", size, mode="cubic"))
        fine = self.weight(f"{name}.pos_embed_window", 1, width, 8, 8)
        x = self.node("Add", x, self.node("Tile", fine, self.integers(1, 1, side // 8, side // 8)))
        return self.node("Transpose", self.reshape(x, width, -1))

    def pooled(self, x: str, side: int, width: int) -> str:
        """The maximum of each 2×2 tokens, in grids that are `side` tokens wide."""
        x = self.reshape(x, -1, 2, side // 2, 2, width)
        return self.reshape(self.node("ReduceMax", x, self.integers(1, 3), keepdims=0), -1, width)

    def into_windows(self, x: str, side: int, window: int, width: int) -> str:
        count, spare = -(-side // window), -side % window
        x = self.node("Pad", self.reshape(x, side, side, width), self.integers(0, 0, 0, spare, spare, 0))
        x = self.node("Transpose", self.reshape(x, count, window, count, -1), perm=[0, 2, 1, 3])
        return self.reshape(x, -1, width)

    def out_of_windows(self, x: str, side: int, window: int, width: int) -> str:
        count = -(-side // window)
        x = self.node("Transpose", self.reshape(x, count, count, window, -1), perm=[0, 2, 1, 3])
        x = self.reshape(x, count * window, count * window, width)
        return self.reshape(self.node("Slice", x, self.integers(0, 0), self.integers(side, side)), -1, width)

    def block(self, name: str, x: str, side: int, window: int, inputs: int, width: int, heads: int) -> str:
        step = width // inputs
        y = self.layer_norm(f"{name}.layer_norm1", x, inputs)
        if step > 1:
            x = self.pooled(self.linear(f"{name}.proj", y, inputs, width), side, width)
        y = self.linear(f"{name}.attn.qkv", self.into_windows(y, side, window, inputs), inputs, 3 * width)
        query, key, value = (
            self.node("Slice", y, self.integers(start), self.integers(start + width), self.integers(1))
            for start in range(0, 3 * width, width)
        )
        query = self.pooled(query, window, width) if step > 1 else query
        key, value = (self.reshape(part, -1, window**2, width) for part in (key, value))
        y = self.attention(self.reshape(query, -1, (window // step) ** 2, width), key, value, heads)
        y = self.out_of_windows(y, side // step, window // step, width)
        x = self.node("Add", x, self.linear(f"{name}.attn.proj", y, width, width))
        y = self.layer_norm(f"{name}.layer_norm2", x, width)
        y = self.node("Gelu", self.linear(f"{name}.mlp.proj_in", y, width, 4 * width))
        return self.node("Add", x, self.linear(f"{name}.mlp.proj_out", y, 4 * width, width))

    def pointwise(self, name: str, x: str, inputs: int, outputs: int, output: str = "") -> str:
        """A 1×1 convolution."""
        matrix = self.reshape(self.weight(f"{name}.weight", outputs, inputs, 1, 1), outputs, inputs)
        return self.node("Gemm", x, matrix, self.weight(f"{name}.bias", outputs), transB=1, output=output)


def encoder(pixels: int = SIDE) -> onnx.ModelProto:
    """Return the model: a normalised image in, and tokens for each 4, 8 and 16 pixels squared out."""
    graph, side, number, levels = _Encoder(), pixels // 4, 0, []
    x, (_, inputs, _, window) = graph.patches("image", side), STAGES[0]
    for stage, (blocks, width, heads, own_window) in enumerate(STAGES):
        for _ in range(blocks):
            name, reach = f"vision_encoder.backbone.blocks.{number}", window
            x = graph.block(name, x, side, side if number in GLOBAL_BLOCKS else reach, inputs, width, heads)
            side, inputs, window, number = side * inputs // width, width, own_window, number + 1
        levels.append(graph.pointwise(f"vision_encoder.neck.convs.{3 - stage}", x, width, WIDTH))
    graph.pointwise("mask_decoder.conv_s0", levels[0], WIDTH, 32, output="fine")
    graph.pointwise("mask_decoder.conv_s1", levels[1], WIDTH, 64, output="medium")
    top = graph.reshape(levels[3], side, 1, side, 1, WIDTH)
    x = graph.node("Add", graph.reshape(levels[2], side, 2, side, 2, WIDTH), top)
    x = graph.node("Add", x, graph.weight("no_memory_embedding", 1, 1, WIDTH))
    x = graph.node("Add", x, graph.weight("prompt_encoder.no_mask_embed.weight", 1, WIDTH))
    graph.reshape(x, -1, WIDTH, output="coarse")
    return graph.model("sam2-encoder", {"image": (1, 3, pixels, pixels)}, _levels(pixels))


class _Decoder(Graph):
    def attend(self, name: str, query: str, key: str, value: str, width: int = WIDTH // 2) -> str:
        parts = [
            self.reshape(self.linear(f"{name}.{part}_proj", x, WIDTH, width), 1, -1, width)
            for part, x in zip("qkv", (query, key, value), strict=True)
        ]
        x = self.reshape(self.attention(parts[0], parts[1], parts[2], HEADS), -1, width)
        return self.linear(f"{name}.o_proj", x, width, WIDTH)

    def add_and_norm(self, name: str, x: str, change: str) -> str:
        return self.layer_norm(name, self.node("Add", x, change), WIDTH, epsilon=1e-5)

    def transformer(self, prompts: str, image: str, places: str) -> tuple[str, str]:
        """Let the prompts' tokens and the image's attend to each other, and return both."""
        tokens = prompts
        for number in range(2):
            name = f"mask_decoder.transformer.layers.{number}"
            query = self.node("Add", tokens, prompts) if number else tokens
            change = self.attend(f"{name}.self_attn", query, query, tokens, WIDTH)
            tokens = self.node("Add", tokens, change) if number else change
            tokens = self.layer_norm(f"{name}.layer_norm1", tokens, WIDTH, epsilon=1e-5)
            query, key = self.node("Add", tokens, prompts), self.node("Add", image, places)
            change = self.attend(f"{name}.cross_attn_token_to_image", query, key, image)
            tokens = self.add_and_norm(f"{name}.layer_norm2", tokens, change)
            change = self.node("Relu", self.linear(f"{name}.mlp.proj_in", tokens, WIDTH, 2048))
            change = self.linear(f"{name}.mlp.proj_out", change, 2048, WIDTH)
            tokens = self.add_and_norm(f"{name}.layer_norm3", tokens, change)
            query = self.node("Add", tokens, prompts)
            change = self.attend(f"{name}.cross_attn_image_to_token", key, query, tokens)
            image = self.add_and_norm(f"{name}.layer_norm4", image, change)
        name = "mask_decoder.transformer"
        query, key = self.node("Add", tokens, prompts), self.node("Add", image, places)
        change = self.attend(f"{name}.final_attn_token_to_image", query, key, image)
        return self.add_and_norm(f"{name}.layer_norm_final_attn", tokens, change), image

    def doubled(self, name: str, x: str, side: int, inputs: int, outputs: int) -> str:
        """A transposed 2×2 convolution of stride 2."""
        kernel = self.node(
            "Transpose", self.weight(f"{name}.weight", inputs, outputs, 2, 2), perm=[0, 2, 3, 1]
        )
        x = self.reshape(self.node("MatMul", x, self.reshape(kernel, inputs, -1)), side, side, 2, -1)
        x = self.reshape(self.node("Transpose", x, perm=[0, 2, 1, 3]), -1, outputs)
        return self.node("Add", x, self.weight(f"{name}.bias", outputs))

    def head(self, name: str, tokens: str, row: int, outputs: int) -> str:
        x = self.node("Gather", tokens, self.integers(row))
        for layer in ("proj_in", "layers.0"):
            x = self.node("Relu", self.linear(f"{name}.{layer}", x, WIDTH, WIDTH))
        return self.linear(f"{name}.proj_out", x, WIDTH, outputs)


def decoder(pixels: int = SIDE) -> onnx.ModelProto:
    """Return the model: the encoder's tokens and embedded clicks in, and four masks out."""
    graph, side = _Decoder(), pixels // 16
    own = [
        graph.weight(f"mask_decoder.{name}.weight", count, WIDTH)
        for name, count in (("obj_score_token", 1), ("iou_token", 1), ("mask_tokens", MASKS))
    ]
    tokens, x = graph.transformer(graph.node("Concat", *own, "clicks", axis=0), "coarse", "places")
    x = graph.node("Add", graph.doubled("mask_decoder.upscale_conv1", x, side, WIDTH, 64), "medium")
    x = graph.node("Gelu", graph.layer_norm("mask_decoder.upscale_layer_norm", x, 64))
    x = graph.node("Add", graph.doubled("mask_decoder.upscale_conv2", x, 2 * side, 64, 32), "fine")
    rows = [
        graph.head(f"mask_decoder.output_hypernetworks_mlps.{n}", tokens, 2 + n, 32) for n in range(MASKS)
    ]
    x = graph.node("Gemm", graph.node("Concat", *rows, axis=0), graph.node("Gelu", x), transB=1)
    graph.reshape(x, MASKS, 4 * side, 4 * side, output="logits")
    inputs = {**_levels(pixels), "places": (side**2, WIDTH), "clicks": ("clicks", WIDTH)}
    return graph.model("sam2-decoder", inputs, {"logits": (MASKS, 4 * side, 4 * side)})


def _levels(pixels: int) -> dict[str, tuple[int | str, int]]:
    levels = (("fine", 4, 32), ("medium", 8, 64), ("coarse", 16, WIDTH))
    return {name: ((pixels // stride) ** 2, width) for name, stride, width in levels}


if __name__ == "__main__":
    ENCODER.write_bytes(encoder().SerializeToString())
    DECODER.write_bytes(decoder().SerializeToString())
