"""Score the colours of photos as they come off a scanner: mounted, faded or printed.

    python benchmarks/scans.py [FOLDER] [--every N] [--preset NAME] [--only KIND ...]

The pairs are those of quality.py. A row gives the mean CIEDE2000 within the photos, how much that is above
the clean photos', and the mean chrominance of the paper around them, in levels, which should stay 0.
"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pairs import photos_in, shipped_photos
from PIL import Image, ImageDraw
from robustness import in_bytes
from scipy.ndimage import gaussian_filter
from scores import score

from colorize import Settings, colorize
from colorize.imageops import Pixels, chroma_of, grey_pixels
from colorize.settings import DEFAULT_PRESET, PRESETS

# A newspaper is scanned this much larger than the photo, with so many pixels from dot to dot.
_ENLARGED, _PERIOD = 3, 9


class Scan(NamedTuple):
    reference: Pixels
    target: Pixels
    truth: Pixels  # of the photo alone
    box: tuple[slice, slice] = np.s_[:, :]  # where that lies in the target


def clean(reference: Pixels, truth: Pixels) -> Scan:
    return Scan(reference, grey_pixels(truth), truth)


def on_paper(reference: Pixels, truth: Pixels, tone: int, before: float = 0.1, after: float = 0.1) -> Scan:
    """The photo on grainy paper. The margins before and after it are shares of its own sides."""
    sides = truth.shape[:2]
    rows, columns = (slice(round(before * side), round(before * side) + side) for side in sides)
    shape = [round((before + 1 + after) * side) for side in sides]
    page = in_bytes(np.random.default_rng(0).normal(tone, 2, shape))
    page[rows, columns] = grey_pixels(truth)
    return Scan(reference, page, truth, (rows, columns))


def in_album(reference: Pixels, truth: Pixels) -> Scan:
    """The photo takes a fifth of a page, and has a caption."""
    scan = on_paper(reference, truth, 200, before=0.25, after=1)
    page, (rows, columns) = Image.fromarray(scan.target), scan.box
    size = len(truth) // 10
    ImageDraw.Draw(page).text((columns.start, rows.stop + size), "At the lake, 1938", 40, font_size=size)
    return scan._replace(target=np.array(page))


def faded(reference: Pixels, truth: Pixels) -> Scan:
    """A third of the contrast is left. The output keeps those tones, so the truth is as pale."""
    return clean(reference, in_bytes(145 + truth / 3))


def printed(reference: Pixels, truth: Pixels) -> Scan:
    """Round dots on a screen at 45 degrees, whose area follows the tone, in grey ink on newsprint."""
    grey = Image.fromarray(grey_pixels(truth))
    tones = np.asarray(grey.resize([_ENLARGED * side for side in grey.size], Image.Resampling.BICUBIC))
    y, x = np.indices(tones.shape) * (np.pi * 2**0.5 / _PERIOD)
    screen = np.cos(x) * np.cos(y)
    inked = screen > np.quantile(screen, np.linspace(0, 1, 256))[tones]
    return Scan(reference, in_bytes(gaussian_filter(np.where(inked, 35.0, 225.0), 1)), truth)


def from_a_screenshot(reference: Pixels, truth: Pixels) -> Scan:
    """The reference stands in a white window, with a blue bar above it and a red button below."""
    down, across = (side // 2 for side in reference.shape[:2])
    window = np.pad(reference, [(down, down), (across, across), (0, 0)], constant_values=255)
    window[: down // 3] = 30, 110, 230
    window[-2 * down // 3 : -down // 3, across : 2 * across] = 220, 40, 50
    return clean(window, truth)


KINDS: dict[str, Callable[[Pixels, Pixels], Scan]] = {
    "clean": clean,
    "white-border": partial(on_paper, tone=240),
    "black-border": partial(on_paper, tone=20),
    "album-page": in_album,
    "faded": faded,
    "halftone": printed,
    "screenshot-reference": from_a_screenshot,
    "dark-reference": lambda reference, truth: clean(in_bytes(0.6 * reference), truth),
}


def measure(result: Pixels, scan: Scan) -> tuple[float, float]:
    """Return the CIEDE2000 within the photo, and the mean chrominance around it."""
    photo = Image.fromarray(result[scan.box]).resize(scan.truth.shape[1::-1], Image.Resampling.BOX)
    chroma = np.hypot(*chroma_of(result))
    around = chroma.size - chroma[scan.box].size
    chroma[scan.box] = 0
    return score(np.asarray(photo), scan.truth).ciede2000, float(chroma.sum() / max(around, 1))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth pair")
    parser.add_argument("--preset", choices=PRESETS, default=DEFAULT_PRESET)
    parser.add_argument("--only", nargs="+", choices=KINDS, default=KINDS, metavar="KIND")
    options = parser.parse_args(arguments)
    pairs = list(photos_in(options.folder) if options.folder else shipped_photos())[:: options.every]
    settings, errors = Settings.preset(options.preset), {}
    print(f"{f'{len(pairs)} pairs':<22}{'CIEDE2000':>9}{'excess':>8}{'paper':>7}")
    for kind in dict.fromkeys(["clean", *options.only]):
        scans = (KINDS[kind](reference, truth) for _, reference, truth in pairs)
        rows = [measure(colorize(scan.reference, scan.target, settings).image, scan) for scan in scans]
        errors[kind], paper = np.mean(rows, axis=0)
        print(f"{kind:<22}{errors[kind]:9.2f}{errors[kind] - errors['clean']:+8.2f}{paper:7.1f}", flush=True)


if __name__ == "__main__":
    main()
