"""Measure the repair.

    python -m benchmarks.repair quality PHOTOS... --outlines FilmDamageSimulator/scans
    python -m benchmarks.repair large

`quality` damages the photos of those folders that the training holds out, with outlines that it never sees.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from scipy import ndimage
from skimage import data
from skimage.restoration import inpaint_biharmonic

from benchmarks.stopwatch import COLORIZE, best_of
from colorize.imageops import Floats, Pixels
from colorize.restore import find_damage, looks_damaged, mend
from training.damage import SCORING_SCANS, SIDE, Damage, blurred, cracks, read_outlines
from training.repair_examples import list_photos

PHOTOS = 30


def damaged_photos(folders: list[Path], outlines: list[Floats]) -> Iterator[tuple[str, Pixels, Pixels]]:
    """Yield each kind of damage on each photo: the kind, the photo with grain, and that photo damaged."""
    rng = np.random.default_rng(1000)
    damage, sets = Damage(rng, outlines, layers=200), list_photos(folders, held_out=True)
    for number in range(PHOTOS):
        paths = sets[number % len(sets)]
        with Image.open(paths[rng.integers(len(paths))]) as image:
            side = min(SIDE, *image.size)
            grey = np.asarray(image.convert("L"), np.float32)
        top, left = (np.array(grey.shape) - side) // 2
        clean = 20 + 0.85 * grey[top : top + side, left : left + side]
        grain = rng.normal(0, rng.uniform(0.5, 3), clean.shape)
        for kind in ("clean", "dust", "scratches", "cracks"):
            marked = clean if kind == "clean" else damage.laid_on(rng, clean, kind, 20, 237)
            yield kind, _rounded(clean + grain), _rounded(clean + blurred(marked - clean, 0.45) + grain)


def quality(folders: list[Path], scans: Path) -> None:
    """Mean PSNR against the undamaged photo, at most 60 dB, and how often the notice is given."""
    rows: dict[str, list[list[float]]] = {}
    for kind, clean, scan in damaged_photos(folders, read_outlines(scans, SCORING_SCANS)):
        truth = np.abs(scan.astype(int) - clean) > 4
        median = ndimage.median_filter(scan, 5)
        results = (
            scan,
            np.where(np.abs(median.astype(int) - scan) > 30, median, scan),
            mend(scan, find_damage(scan)),
            mend(scan, truth),
            255 * inpaint_biharmonic(scan / 255, truth) if truth.any() else scan,
        )
        notice = 100.0 * looks_damaged(scan.astype(np.float32))
        rows.setdefault(kind, []).append([*(psnr(result, clean) for result in results), notice])
    titles = ("left", "median", "--repair", "true mask", "biharmonic", "notices, %")
    print(f"{'':10}", *(f"{title:>11}" for title in titles))
    for kind, scores in rows.items():
        print(f"{kind:10}", *(f"{score:11.1f}" for score in np.mean(scores, axis=0)))


def large() -> None:
    """The whole command's time and memory, on 12 megapixels of 16 bits that are cracked all over."""
    rng = np.random.default_rng(0)
    photo = np.tile(data.coffee(), (8, 7, 1))[:3000, :4000]
    cover = np.block([[cracks(rng).cover for _ in range(14)] for _ in range(11)])[:3000, :4000, None]
    colour = (257 * (photo + cover * (240.0 - photo))).astype(np.uint16)
    with tempfile.TemporaryDirectory() as folder:
        scan = Path(folder, "scan.tif")
        for kind, pixels in (("grey", colour[..., 1]), ("colour", colour)):
            tifffile.imwrite(scan, pixels)
            cost = best_of(2, [COLORIZE, "restore", scan, "--repair", "-o", scan.with_stem("mended")])
            print(f"{kind:7}{cost.seconds:5.1f} s, {cost.megabytes:5.0f} MB")


def psnr(result: Pixels | Floats, clean: Pixels) -> float:
    return float(10 * np.log10(255**2 / max(np.mean((result - clean.astype(float)) ** 2), 255**2 / 1e6)))


def _rounded(plane: Floats) -> Pixels:
    return np.rint(plane).clip(0, 255).astype(np.uint8)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parts = parser.add_subparsers(dest="part", required=True)
    parts.add_parser("large")
    scoring = parts.add_parser("quality")
    scoring.add_argument("photos", type=Path, nargs="+")
    scoring.add_argument("--outlines", type=Path, required=True)
    options = parser.parse_args()
    if options.part == "large":
        large()
    else:
        quality(options.photos, options.outlines)
