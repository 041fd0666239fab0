"""Score what the solver chooses beside simpler ways to choose among the default preset's candidates.

    python benchmarks/choice.py [FOLDER] [--no-reference]

The pairs and the measures are those of quality.py. The energy is a ratio to that of a far longer run.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from pairs import photos_in, shipped_photos
from scores import Score, overall, score

from colorize import Result, colorize
from colorize.imageops import Floats, grey_pixels
from colorize.scene import recombine
from colorize.selection import select
from colorize.selection.problem import Problem

LONG = {"warm_iterations": 600, "iterations": 200, "energy_every": 1000}


def choices(result: Result) -> dict[str, Floats]:
    candidates = result.candidates
    cheapest = candidates.cost.argmin(axis=0)[None, None]
    return {
        "the candidates' plain mean": candidates.chroma.mean(axis=0),
        "their mean by their costs": Problem.of(result.scene.luminance, candidates, result.settings).start()[
            0
        ],
        "the blend alone": candidates.chroma[0],
        "each pixel's cheapest": np.take_along_axis(candidates.chroma, cheapest, axis=0)[0],
        "the solver": result.selection.chroma,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--no-reference", action="store_true")
    options = parser.parse_args()
    scores: dict[str, list[Score]] = defaultdict(list)
    energies = []
    for _, reference, truth in photos_in(options.folder) if options.folder else shipped_photos():
        result = colorize(None if options.no_reference else reference, grey_pixels(truth))
        for name, chroma in choices(result).items():
            scores[name].append(score(recombine({result.scene: chroma}).pixels, truth))
        long = select(result.scene.luminance, result.candidates, replace(result.settings, **LONG))
        energies.append(result.history[-1].energy / long.history[-1].energy)
    print(f"{'':<28}{'PSNR':>7}{'CIEDE2000':>11}{'vividness':>11}")
    for name, each in scores.items():
        print("{:<28}{:7.2f}{:11.2f}{:11.2f}".format(name, *overall(each)))
    print(f"The solver's energy: {np.median(energies):.3f} on the median pair, {max(energies):.3f} at most")


if __name__ == "__main__":
    main()
