"""Measure denoising and deblurring on photos that scikit-image ships.

python benchmarks/restoration.py [quality | peer | large]
"""

import argparse
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from skimage import data
from skimage.metrics import peak_signal_noise_ratio
from skimage.restoration import denoise_tv_chambolle

from colorize import Settings
from colorize.imagefile import Photo
from colorize.imageops import Floats, Pixels, luminance_of
from colorize.restore import denoise, restore
from colorize.restore.denoising import TOLERANCE, denoise_planes
from patchmatch.runtime import use_threads

PHOTOS = ("astronaut", "chelsea", "coffee", "rocket")
RIM = 6


def quality() -> None:
    """Mean PSNR before and after. The frame is cut out after blurring, as a camera's is."""
    cases: list[tuple[float, float, dict[str, Any]]] = [
        *((0, grain, {"denoise": "auto"}) for grain in (2, 5, 10, 20)),
        *((blur, grain, {"deblur": blur}) for blur, grain in ((1, 1), (2, 1), (4, 1), (2, 5))),
        (2, 1, {"deblur": 2, "deblur_tv": "anisotropic"}),
    ]
    print(f"PSNR in dB: whole, and within {RIM} pixels of the border")
    for kind, convert in (("grey", luminance_of), ("colour", np.asarray)):
        photos = [convert(getattr(data, name)()).astype(np.float32) for name in PHOTOS]
        for blur, grain, changes in cases:
            scores = np.mean([_scores(photo, blur, grain, Settings(**changes)) for photo in photos], axis=0)
            figures = "whole {:.1f} → {:.1f}, border {:.1f} → {:.1f}".format(*scores)
            print(f"  {kind:<7}blur {blur}, grain {grain:<3}{figures}  {changes}")


def peer() -> None:
    """One core's time to come within an RMSE of 0.1 of each denoiser's own minimiser."""
    clean = data.camera()[60:420, 140:500]
    noisy = _spoiled(clean, 0, 10).astype(np.float32)
    for strength in (10, 30):
        theirs = partial(denoise_tv_chambolle, noisy, weight=strength, eps=0)
        iterations = _fewest_iterations(theirs, theirs(max_num_iter=20_000))
        with use_threads(1):
            exact, _ = denoise_planes(noisy[None], strength, tolerance=0)
            distance = _rmse(denoise(noisy, strength), exact[0])
            own = _seconds(partial(denoise, noisy, strength))
        other = _seconds(partial(theirs, max_num_iter=iterations))
        print(
            f"λ = {strength}: colorize {own:.4f} s (RMSE {distance:.3f}), "
            f"scikit-image {other:.3f} s ({iterations} iterations): {other / own:.0f}× faster"
        )


def large() -> None:
    """Time on all cores and peak memory, without files, for a 12-megapixel 16-bit scan."""
    tile = _spoiled(data.coffee(), 1.5, 5)
    colour = np.tile(tile, (8, 7, 1))[:3000, :4000].astype(np.uint16) * 257
    for kind, pixels in (("grey", colour[..., 1].copy()), ("colour", colour)):
        for changes in ({"denoise": "auto"}, {"denoise": 30}, {"deblur": 1.5}):
            settings = Settings(**changes)
            restore(Photo(tile), settings)  # loads the kernels
            tracemalloc.start()
            started, used = time.perf_counter(), time.process_time()
            restore(Photo(pixels), settings)
            wall, cpu = time.perf_counter() - started, time.process_time() - used
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"{kind:<7}{changes!s:<20}{wall:5.1f} s, {cpu:5.1f} s of CPU, {peak:4.0f} MB")


def _spoiled(photo: Floats, blur: float, grain: float) -> Pixels:
    soft = gaussian_filter(photo.astype(np.float32), blur, axes=(0, 1))
    return (
        (soft + np.random.default_rng(0).normal(0, grain, soft.shape)).clip(0, 255).round().astype(np.uint8)
    )


def _scores(photo: Floats, blur: float, grain: float, settings: Settings) -> list[float]:
    frame = np.s_[20:-20, 20:-20]
    truth, spoiled = photo[frame], _spoiled(photo, blur, grain)[frame].copy()
    restored = restore(Photo(spoiled), settings).pixels
    border = np.ones(truth.shape, bool)
    border[RIM:-RIM, RIM:-RIM] = False
    return [
        peak_signal_noise_ratio(truth[part], image[part].astype(np.float32), data_range=255)
        for part in (..., border)
        for image in (spoiled, restored)
    ]


def _fewest_iterations(solve: Callable[..., Floats], exact: Floats) -> int:
    """Bisect to within 5%, and err in the peer's favour."""
    low, high = 1, 10_000
    while high > 1.05 * low + 1:
        middle = round((low * high) ** 0.5)
        low, high = (low, middle) if _rmse(solve(max_num_iter=middle), exact) <= TOLERANCE else (middle, high)
    return low


def _rmse(first: Floats, second: Floats) -> float:
    return float(np.sqrt(np.mean((first - second) ** 2)))


def _seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=3))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quality, peer, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="the default is all of them")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else parts:
        parts[name]()
