"""Remake the colour network and the gate from folders of colour photos: python -m training.train PHOTOS

Everything costly is kept in the work folder, so the same command goes on from where it was stopped.
"""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import torch
from threadpoolctl import threadpool_limits

from colorize.model.gate import GATE
from colorize.model.loading import WEIGHTS, load_backbone
from colorize.model.prior import NETWORK
from patchmatch.runtime import parallel_map
from training.colours import fit_colours
from training.data import Crop, chances, crops_of, evenly_drawn, fill, find_photos
from training.export import export_colours, export_gate
from training.gate import fit_gate, tabulate
from training.pairs import Example, Pairs

log = logging.getLogger("training")

# References are sought among at most so many crops.
_LIBRARY = 8000
_FOLDER = click.Path(file_okay=False, path_type=Path)
_COUNT = click.IntRange(1)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("photos", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--work", type=_FOLDER, default="out/training", help="Takes about 0.5 MB a photo.")
@click.option("--output", type=_FOLDER, default=WEIGHTS, show_default="the package's own weights")
@click.option("--steps", type=_COUNT, default=7000, help="Of the colour network, with 20 crops each.")
@click.option("--pairs", type=_COUNT, default=3000, help="On which the gate is fitted.")
@click.option("--seed", type=click.IntRange(0), default=0)
def main(photos: Path, work: Path, output: Path, steps: int, pairs: int, seed: int) -> None:
    crops, backbone = crops_of(find_photos(photos), work / "crops"), load_backbone(None)
    log.info("extracting the features of %d crops", len(crops))
    parallel_map(lambda crop: fill(crop, backbone), crops)
    train, gate, validation = splits = [
        [crop for crop in crops if crop.photo.split == name and crop.appeal() > 0]
        for name in ("train", "gate", "validation")
    ]
    if not all(splits):
        raise click.ClickException(f"{photos} holds too few colour photos. Thousands are needed.")
    output.mkdir(parents=True, exist_ok=True)

    network = fit_colours(train, validation, work / f"colours-{seed}.pt", steps, seed)
    export_colours(network, output / NETWORK.name)

    maker = Pairs(_whole(train)[:_LIBRARY], backbone, work / "pairs")
    table = tabulate(examples(maker, gate, pairs), output / NETWORK.name, seed)
    unseen = tabulate(examples(maker, validation, 1 + pairs // 12), output / NETWORK.name, seed)
    export_gate(
        fit_gate(table, unseen, work / f"gate-{seed}-{steps}.pt", 1 + pairs * 4 // 5, seed),
        output / GATE.name,
    )


def examples(maker: Pairs, crops: Sequence[Crop], count: int) -> Iterator[Example]:
    """Yield `count` examples, with each set's share of them."""
    crops = _whole(crops)
    drawn = evenly_drawn(chances(crops).cumsum(), range(count)).tolist()
    for turn, number in enumerate(drawn):
        yield maker.example(crops[number], drawn[:turn].count(number))


def _whole(crops: Sequence[Crop]) -> Sequence[Crop]:
    """Leave out the close-ups, which are no scenes."""
    return [crop for crop in crops if not crop.photo.recipe.close_up] or crops


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s")
    log.setLevel(logging.INFO)
    # On one thread each, sums are taken in one order, and a seed gives the same weights.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    with threadpool_limits(1, "blas"):
        main()
