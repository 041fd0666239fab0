"""Remake the shipped weights from a folder of colour photos: python -m training PHOTOS

Everything costly is kept in the work folder, so the same command goes on from where it was stopped.
"""

import logging
from pathlib import Path

import click
import torch
from threadpoolctl import threadpool_limits

from colorize.model.layers import FOLDER, read_weights
from colorize.model.loading import load_backbone
from patchmatch.runtime import parallel_map
from training.colours import fit_density
from training.examples import Example, example
from training.features import cached
from training.fitting import save, stacked
from training.judging import fit_judge, tabulate
from training.pairs import Pairs
from training.photos import colour_photos

# The colour network never sees the first share of the photos, on which the judge learns how far to trust it.
# Neither is fitted on the smaller share, which is for choosing between models.
_FOR_JUDGE, _UNSEEN = 0.14, 0.025
_EXAMPLES_EACH, _FEWEST = 2, 15
# So many colour networks are averaged. Each adds a megabyte, and less than the one before.
_MEMBERS = 3
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.argument("photos", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--work", type=_FOLDER, default="out/training", show_default=True, help="Takes 1.3 MB a photo.")
@click.option("--output", type=_FOLDER, default=FOLDER, help="By default, the package's own weights.")
@click.option("--epochs", type=click.IntRange(1), default=10, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
def main(photos: Path, work: Path, output: Path, epochs: int, seed: int) -> None:
    files = colour_photos(photos, seed)
    if len(files) < _FEWEST:
        raise click.ClickException(f"{photos} holds {len(files)} colour photos. Thousands are needed.")
    _claim(
        work, "\n".join([f"seed {seed}, {epochs} epochs", *(str(file.relative_to(photos)) for file in files)])
    )
    output.mkdir(parents=True, exist_ok=True)
    held, unseen = int(_FOR_JUDGE * len(files)), max(1, int(_UNSEEN * len(files)))
    backbone = load_backbone(None)
    cache = cached(files, backbone, work, seed)

    members = [
        fit_density(cache, range(held, len(files)), range(unseen), work / f"density-{own}.pt", epochs, own)
        for own in range(seed, seed + _MEMBERS)
    ]
    save(stacked(members), output / "density.safetensors")

    def numbered(number: int) -> Example:
        return example(Pairs(files, cache, backbone), number, held, work / "examples", seed)

    numbers = range(_EXAMPLES_EACH * held)
    parallel_map(lambda number: numbered(number).kind, numbers)  # made on all cores, and then read in turn
    table = tabulate(map(numbered, numbers), read_weights(output / "density.safetensors"), seed)
    judge = fit_judge(table, torch.tensor(numbers) % held < unseen, work, epochs, seed)
    save(judge.state_dict(), output / "judge.safetensors")


def _claim(work: Path, plan: str) -> None:
    """Refuse a work folder that holds another run, whose features would be taken for these photos'."""
    (work / "examples").mkdir(parents=True, exist_ok=True)
    note = work / "plan.txt"
    if note.exists() and note.read_text("utf-8") != plan:
        raise click.ClickException(f"{work} holds a run with other photos or options. Name another --work.")
    note.write_text(plan, "utf-8")


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("training").setLevel(logging.INFO)
    # On one thread each, sums are taken in one order, and a seed gives the same weights.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    with threadpool_limits(1, "blas"):
        main()
