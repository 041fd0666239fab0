"""Train the two repair networks, and export them as ONNX.

    python -m training.repair finder PHOTOS... --outlines FilmDamageSimulator/scans
    python -m training.repair filler PHOTOS... --outlines FilmDamageSimulator/scans

Each of PHOTOS is a folder of clean JPEG files; one that is named twice is drawn from twice as often. A run
that is stopped goes on from its checkpoint.
"""

import argparse
import io
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.damage import Damage, Plane, read_outlines
from training.repair_examples import Examples, list_photos

WEIGHTS = Path(__file__).parents[1] / "colorize/restore/weights"
_CHECKPOINT_EVERY = 250


def _convolution(inputs: int, outputs: int, stride: int = 1) -> nn.Module:
    layer = nn.Conv2d(inputs, outputs, 3, stride, padding=1, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class UNet(nn.Module):
    """Two planes in and one out. It folds each 2×2 pixels into channels, so nothing runs at full size."""

    def __init__(self, widths: Sequence[int], depth: int = 1) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(_convolution(finer, width, 2 if level else 1), _convolution(width, width))
            for level, (finer, width) in enumerate(pairwise((8, *widths)))
        )
        self.bottom = nn.ModuleList(_convolution(widths[-1], widths[-1]) for _ in range(depth))
        steps = list(pairwise(reversed(widths)))
        self.narrow = nn.ModuleList(nn.Conv2d(coarser, width, 1) for coarser, width in steps)
        self.up = nn.ModuleList(_convolution(width, width) for _, width in steps)
        self.head = nn.Conv2d(widths[0], 4, 1)
        nn.init.zeros_(self.head.weight)

    def forward(self, planes: Tensor) -> Tensor:
        features = functional.pixel_unshuffle(planes, 2).contiguous(memory_format=torch.channels_last)
        skips = []
        with torch.autocast("cpu", enabled=self.training):
            for down in self.down:
                features = down(features)
                skips.append(features)
            features = skips.pop()
            for layer in self.bottom:
                features = features + layer(features)
            for narrow, up in zip(self.narrow, self.up, strict=True):
                features = up(skips.pop() + functional.interpolate(narrow(features), scale_factor=2.0))
            features = self.head(features)
        return functional.pixel_shuffle(features.float(), 2)


def _doubled(planes: Tensor) -> Tensor:
    return functional.interpolate(planes, scale_factor=2.0, mode="bilinear")


def _detail(planes: Tensor) -> Tensor:
    return planes - _doubled(_doubled(functional.avg_pool2d(planes, 4)))


def _batch(example: Callable[[int], Plane], count: int, side: int) -> tuple[Tensor, ...]:
    """Return each plane of `count` examples, as (count, 1, side, side)."""
    return torch.from_numpy(np.stack([example(side) for _ in range(count)])).unsqueeze(2).unbind(1)


class Finder(nn.Module):
    """From a grey scan, (N, 1, H, W) on 0–255, to each pixel's log-odds of being damage."""

    inputs, steps = ("scan",), 28000

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet((32, 48, 64, 96), depth=3)

    def forward(self, scan: Tensor) -> Tensor:
        # Compressed detail lets a faint hair count for nearly as much as a bright one.
        detail = functional.softsign(_detail(scan) / 12)
        logits: Tensor = self.unet(torch.cat([scan / 64 - 2, 3 * detail], dim=1))
        return logits - 3

    def loss(self, examples: Examples) -> Tensor:
        """Cross-entropy, in which a miss weighs as the damage shows, and a false find as the detail lost."""
        scan, change, detail = _batch(examples.to_find, count=10, side=128)
        logits = self(scan)
        false_finds = (logits.detach().relu() * detail * (change < 0.5)).sum((1, 2, 3))
        if false_finds.any():
            examples.use_again(len(scan) - int(false_finds.argmax()))
        damaged = ((change - 3) / 4).clamp(0, 1)
        # A speck has few pixels, and would otherwise count for nothing beside a crack.
        crowding = functional.avg_pool2d(functional.avg_pool2d(damaged, 8), 3, stride=1, padding=1)
        smallness = functional.interpolate((0.18 / crowding).clamp(0.8, 4), scale_factor=8.0)
        miss = smallness * (0.7 + (change / 20).clamp(max=4))
        weight = torch.lerp(1 + (detail / 5).clamp(max=6), miss, damaged)
        return functional.binary_cross_entropy_with_logits(logits, damaged, weight)


class Filler(nn.Module):
    """From a plane and its holes (1 in a hole), to the plane with the holes filled, without grain."""

    inputs, steps = ("plane", "hole"), 6000

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet((32, 48, 64))

    def forward(self, plane: Tensor, hole: Tensor) -> Tensor:
        guess = _pull_push(plane * (1 - hole), 1 - hole, levels=4)
        correction: Tensor = self.unet(torch.cat([_detail(guess) / 16, hole], dim=1))
        return guess + 16 * hole * correction

    def loss(self, examples: Examples) -> Tensor:
        plane, hole = _batch(examples.to_fill, count=16, side=64)
        return functional.smooth_l1_loss(self(plane, hole), plane, beta=4, reduction="sum") / hole.sum()


def _pull_push(weighted: Tensor, weight: Tensor, levels: int) -> Tensor:
    """Fill where the weight is 0 from ever coarser averages (Gortler et al., The Lumigraph, 1996)."""
    if not levels:
        mean = weighted.mean((2, 3), keepdim=True) / (weight.mean((2, 3), keepdim=True) + 1e-9)
        return (weighted + 1e-3 * mean) / (weight + 1e-3)
    pulled, support = functional.avg_pool2d(weighted, 2), functional.avg_pool2d(weight, 2)
    gain = 1 / support.clamp(min=0.5)
    return weighted + (1 - weight) * _doubled(_pull_push(pulled * gain, support * gain, levels - 1))


Network = Finder | Filler
NETWORKS: dict[str, Callable[[], Network]] = {"finder": Finder, "filler": Filler}


def train(network: Network, examples: Callable[[int], Examples], steps: int, checkpoint: Path) -> None:
    """Fit the network. `examples` takes the first step, so that a resumed run sees new examples."""
    network.to(memory_format=torch.channels_last).train()  # type: ignore[call-overload]
    # Muon learns far more than Adam in a short run. It takes matrices, so it gets views of the kernels.
    kernels = [each for each in network.parameters() if each.shape[2:] == (3, 3)]
    matrices = [_as_matrix(kernel.detach()) for kernel in kernels]
    optimisers = [
        torch.optim.Muon(matrices, weight_decay=0.02),
        torch.optim.AdamW([each for each in network.parameters() if each.shape[2:] != (3, 3)], fused=True),
    ]
    first = 0
    if checkpoint.exists():
        first, weights, states = torch.load(checkpoint)
        network.load_state_dict(weights)
        for optimiser, state in zip(optimisers, states, strict=True):
            optimiser.load_state_dict(state)
    source, losses = examples(first), []
    for step in range(first + 1, steps + 1):
        loss = network.loss(source)
        network.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        for matrix, kernel in zip(matrices, kernels, strict=True):
            assert kernel.grad is not None
            matrix.grad = _as_matrix(kernel.grad)
        for optimiser, peak in zip(optimisers, (0.012, 0.004), strict=True):
            optimiser.param_groups[0]["lr"] = peak * min(step / 50, 1, 0.01 + (1 - step / steps) / 0.7)
            optimiser.step()
        losses.append(loss.item())
        if step % _CHECKPOINT_EVERY == 0 or step == steps:
            draft = checkpoint.with_suffix(".part")
            torch.save((step, network.state_dict(), [each.state_dict() for each in optimisers]), draft)
            draft.replace(checkpoint)
            print(f"step {step}: loss {np.mean(losses):.4f}, {time.process_time():.0f} s of CPU", flush=True)
            losses.clear()


def _as_matrix(kernel: Tensor) -> Tensor:
    return kernel.permute(0, 2, 3, 1).view(len(kernel), -1)


def export(network: Network, path: Path) -> None:
    """Write the network as ONNX, for sides that are multiples of 16. Kernels are stored in half precision."""
    file, free = io.BytesIO(), {2: "height", 3: "width"}
    torch.onnx.export(
        network.eval(),
        tuple(torch.zeros(1, 1, 64, 64) for _ in network.inputs),
        file,  # type: ignore[arg-type]
        input_names=list(network.inputs),
        dynamic_axes=dict.fromkeys(network.inputs, free),
        opset_version=17,
        dynamo=False,
    )
    model = onnx.load_from_string(file.getvalue())
    for tensor in model.graph.initializer:
        if len(tensor.dims) == 4:
            name, halves = tensor.name, onnx.numpy_helper.to_array(tensor).astype(np.float16)
            tensor.CopyFrom(onnx.numpy_helper.from_array(halves, f"{name}.half"))
            cast = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    onnx.checker.check_model(model)
    onnx.save(model, path)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("network", choices=NETWORKS)
    parser.add_argument("photos", type=Path, nargs="+")
    parser.add_argument("--outlines", type=Path, required=True, help="FilmDamageSimulator's scans folder")
    parser.add_argument("--steps", type=int, help="by default, as many as the shipped weights had")
    parser.add_argument("--layers", type=int, default=1200, help="how many layers of damage to draw")
    parser.add_argument("--work", type=Path, default=Path("out/repair"), help="the folder for checkpoints")
    parser.add_argument("--output", type=Path, default=WEIGHTS, help="the folder for the ONNX file")
    options = parser.parse_args(arguments)
    sets = list_photos(options.photos)
    if not sets:
        parser.error("there are no .jpg files in those folders.")
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(0)

    def examples(seed: int) -> Examples:
        rng = np.random.default_rng(seed)
        damage = Damage(rng, read_outlines(options.outlines), options.layers)
        return Examples(rng, sets, damage, decoys=1 + options.layers // 6)

    for folder in (options.work, options.output):
        folder.mkdir(parents=True, exist_ok=True)
    network = NETWORKS[options.network]()
    train(network, examples, options.steps or network.steps, options.work / f"{options.network}.pt")
    export(network, options.output / f"{options.network}.onnx")


if __name__ == "__main__":
    main()
