"""Score one preset on harder references, grainy targets and hints.

    python benchmarks/robustness.py [FOLDER] [--preset NAME] [--only TRIAL ...]

The pairs and the measures are those of quality.py. Each row changes one thing in every pair.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pairs import photos_in, shipped_photos
from scores import overall, score

from colorize import Settings, colorize
from colorize.imageops import Pixels, grey_pixels
from colorize.settings import PRESETS


@dataclass(frozen=True)
class Case:
    reference: Pixels
    truth: Pixels
    unrelated: Pixels
    settings: Settings

    def run(self, *sources: Pixels, grain: float = 0, hints: Pixels | None = None) -> Pixels:
        grey = grey_pixels(self.truth)
        grainy = in_bytes(grey + np.random.default_rng(0).normal(0, grain, grey.shape))
        return colorize(sources, grainy, self.settings, hints=hints).image


def in_bytes(levels: np.ndarray) -> Pixels:
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def nearer(photo: Pixels) -> Pixels:
    """The middle of the frame, where things are twice as large."""
    rows, columns = photo.shape[0] // 4, photo.shape[1] // 4
    return photo[rows:-rows, columns:-columns]


def further(photo: Pixels) -> Pixels:
    """The photo amid its own reflections, where things are half as large."""
    return np.pad(photo, [(photo.shape[0] // 2,) * 2, (photo.shape[1] // 2,) * 2, (0, 0)], mode="reflect")


def dots(truth: Pixels) -> Pixels:
    """A layer with 50 dots of true colour, 5 pixels wide, at random places."""
    layer = np.zeros((*truth.shape[:2], 4), np.uint8)
    for y, x in np.random.default_rng(0).integers(2, np.subtract(truth.shape[:2], 2), (50, 2)):
        layer[y - 2 : y + 3, x - 2 : x + 3] = *truth[y, x], 255
    return layer


def heeding_grain(case: Case) -> Case:
    return replace(case, settings=replace(case.settings, ignore_grain=False))


TRIALS: dict[str, Callable[[Case], Pixels]] = {
    "plain": lambda case: case.run(case.reference),
    "own-colours": lambda case: case.run(case.truth),
    "darker": lambda case: case.run(in_bytes(0.6 * case.reference)),
    "brighter": lambda case: case.run(in_bytes(255 * (case.reference / 255) ** 0.6)),
    "mirrored": lambda case: case.run(case.reference[:, ::-1]),
    "twice-the-scale": lambda case: case.run(nearer(case.reference)),
    "half-the-scale": lambda case: case.run(further(case.reference)),
    "unrelated-extra": lambda case: case.run(case.reference, case.unrelated),
    "grain": lambda case: case.run(case.reference, grain=10),
    "grain-heeded": lambda case: heeding_grain(case).run(case.reference, grain=10),
    "dots": lambda case: case.run(case.reference, hints=dots(case.truth)),
    "dots-alone": lambda case: case.run(hints=dots(case.truth)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--preset", choices=PRESETS, default="balanced")
    parser.add_argument("--only", nargs="+", choices=TRIALS, default=TRIALS, metavar="TRIAL")
    options = parser.parse_args()
    _, references, truths = zip(
        *(photos_in(options.folder) if options.folder else shipped_photos()), strict=True
    )
    half = len(references) // 2
    unrelated = references[half:] + references[:half]
    settings = Settings.preset(options.preset)
    cases = [Case(*photos, settings) for photos in zip(references, truths, unrelated, strict=True)]
    print(f"{'':<18}{'PSNR':>7}{'lowest':>8}{'CIEDE2000':>11}{'vividness':>11}")
    for name in options.only:
        scores = [score(TRIALS[name](case), case.truth) for case in cases]
        psnr, ciede2000, vividness = overall(scores)
        print(f"{name:<18}{psnr:7.2f}{min(scores).psnr:8.2f}{ciede2000:11.2f}{vividness:11.2f}", flush=True)


if __name__ == "__main__":
    main()
