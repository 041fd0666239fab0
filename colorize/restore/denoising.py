"""Huber-TV denoising by accelerated alternating minimisation (Chambolle, Tan and Vaiter 2017).

It minimises J(u) + ‖u − f‖²/2λ, where J sums the Huber total variation of every other 2×2 square
(section 6). In the dual, u = f − even − odd: the parts that the two sets of squares remove. Each is found
exactly, square by square, given the other, and Algorithm 1 over-relaxes the odd one:

    even ← argmin given odd + β(odd − odd⁻);   odd ← argmin given even
"""

import math
from collections.abc import Iterator

import numpy as np

from colorize.imageops import Floats
from colorize.optim import Run, iterate
from colorize.progress import OnProgress, no_progress
from patchmatch.runtime import bands, parallel_map

# The paper's ε. Slopes under this many levels a pixel are smoothed, and not flattened into steps.
SMOOTHING = 1.0
# The duality gap proves that the root-mean-square distance to the minimiser is under this many levels.
TOLERANCE = 0.1
# A lower strength moves no pixel by a 16-bit level, and would underflow in the kernels.
_WEAKEST = 1e-4
_BAND_PIXELS = 2**17
# The best λ is this share of strong grain, and half of that share at this many levels of it.
_SHARE, _FAINT = 0.85, 6
# The gap shrinks by 1 − √(ε/4λ) an iteration or faster, so this many times √(λ/ε), and a few more, are ample.
_AMPLE, _SPARE = 20, 10


def strength_for(noise: float, channels: int = 1) -> float:
    """Return the λ that best removes grain of this deviation from each channel of a photo.

    Faint grain hides among real texture, so it gets less than its proportion.
    """
    return _SHARE * noise**2 / (noise + _FAINT) * math.sqrt(channels)


def denoise(image: Floats, strength: float) -> Floats:
    """Return an (H, W) or (H, W, 3) image, 0–255, without its grain. A higher strength is smoother."""
    planes, _ = denoise_planes(np.moveaxis(np.atleast_3d(image), 2, 0), strength)
    return np.ascontiguousarray(np.moveaxis(planes, 0, 2)).reshape(image.shape)


def denoise_planes(
    planes: Floats, strength: float, on_progress: OnProgress = no_progress, *, tolerance: float = TOLERANCE
) -> tuple[Floats, Run[None]]:
    """Return the minimiser for f = `planes`, (C, H, W) on 0–255, and λ = `strength`, and the run.

    The channels share one total variation, so their edges stay together.
    """
    strength = max(float(strength), _WEAKEST)
    dual = _Dual(np.require(planes, np.float32, ["C", "W"]), strength)
    run: Run[None] = iterate(
        dual.advance,
        iterations=_SPARE + round(_AMPLE * math.sqrt(strength / SMOOTHING)),
        tolerance=tolerance,
        stride=2,
        on_progress=lambda done, total: on_progress("denoising", done, total),
    )
    return dual.into_image(), run


def over_relaxation(gamma: float, delta: float) -> Iterator[float]:
    """Yield β by rules (18) and (19), for blocks y and x that are γ- and δ-strongly convex."""
    both = gamma + delta / (1 + delta)
    t = 1.0
    yield 0.0
    while True:
        lead = 1 - both / (1 + gamma) * t * t
        before, t = t, (lead + math.sqrt(lead * lead + 4 * (1 + both) / (1 + gamma) * t * t)) / 2
        yield (1 - (t - 1) * both) * (before - 1) / t


class _Dual:
    """The dual variables, each kept as the image that it removes."""

    def __init__(self, image: Floats, strength: float) -> None:
        self.image, self.strength = image, strength
        self.even, self.odd, self.spare = (np.zeros(image.shape, np.float32) for _ in range(3))
        convexity = SMOOTHING / (4 * strength)
        self.inertias = over_relaxation(convexity, convexity)

    def advance(self, count: int) -> float:
        """Iterate, and return the bound √(gap/N) on the distance to the minimiser."""
        from colorize.restore.squares import even_gap  # Numba is slow to import

        for _ in range(count):
            self._minimise(0, self.odd, self.spare, next(self.inertias), out=self.even)
            self._minimise(1, self.even, self.even, 0.0, out=self.spare)
            self.odd, self.spare = self.spare, self.odd
        # The odd squares have just been solved exactly, so the whole gap lies in the even ones.
        gaps = parallel_map(
            lambda rows: even_gap(self.image, self.even, self.odd, self.strength, SMOOTHING, rows),
            self._bands(0),
        )
        return math.sqrt(max(sum(gaps), 0) / self.image.size)

    def into_image(self) -> Floats:
        """Return u in the memory of the dual, which ends the iterations."""
        np.subtract(self.image, self.even, out=self.spare)
        self.spare -= self.odd
        return self.spare

    def _minimise(self, parity: int, other: Floats, before: Floats, inertia: float, out: Floats) -> None:
        from colorize.restore.squares import minimise

        parallel_map(
            lambda rows: minimise(
                self.image, other, before, inertia, out, parity, self.strength, SMOOTHING, rows
            ),
            self._bands(parity),
        )

    def _bands(self, parity: int) -> list[tuple[int, int]]:
        _, height, width = self.image.shape
        return bands(height + parity, 2 * math.ceil(_BAND_PIXELS / width / 2))
