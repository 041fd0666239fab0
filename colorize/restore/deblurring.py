"""TV deblurring of a Gaussian blur by Proximal AMA (Bitterlich et al. 2019, section 4.1).

It minimises ‖M(Ax − b)‖²/2 + λ·TV(x) through the dual, min f*(p) + g*(q) subject to A*p + L*q = 0, whose
multiplier is the picture x. A is the blur and L the gradient. Two things are added to the paper's scheme.

- x reaches beyond the frame, and the mask M leaves it free there. The lens blurred in light from outside,
  so a fixed guess at it, such as a mirror image, rings along the borders.
- The constraint is multiplied by W = (A*A + μL*L)^(−1/2), which the cosine transform makes diagonal. That
  keeps the minimiser, and restores fine detail as fast as coarse. The steps follow from ‖WA*‖ ≤ 1 and
  ‖WL*‖² ≤ 1/μ.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len

from colorize.imageops import Floats
from colorize.optim import ProximalTerm, StrongTerm, proximal_ama
from colorize.progress import OnProgress, no_progress
from colorize.restore.operators import (
    blur_response,
    gradient,
    gradient_adjoint,
    laplacian_response,
    picture,
    spectrum,
)
from colorize.restore.tiles import map_tiles

# The best λ at one level of noise, and the power of the noise with which it grows.
_WEIGHT, _GROWTH = 0.05, 1.6
# The responses at which a blur has all but erased a frequency, though grain still reaches it.
_ERASED = 0.002, 0.02
_STEP = 1.5
# λ/μ: the slope, in levels a pixel, at which the preconditioner matches the total variation's curvature.
_SLOPE = 10.0
_WINDOW = 512


@dataclass(frozen=True)
class Deblurring:
    """A problem, and how far to solve it.

    Attributes:
        sigma: the blur's standard deviation in pixels.
        weight: λ on the 0–255 scale. Higher holds back more grain and ringing, and more fine detail.
        isotropic: whether TV measures a gradient by its length, or else along rows and columns apart.
        iterations: the same for every tile, so that neighbours agree. More only flatten fine texture.
    """

    sigma: float
    weight: float
    isotropic: bool = True
    iterations: int = 12


def weight_for(noise: float) -> float:
    """Return the λ that suits noise of this deviation.

    No real blur is quite the Gaussian that is undone, so even a clean photo counts as having one level.
    """
    return _WEIGHT * math.pow(max(noise, 1), _GROWTH)


def unexplained_detail(blurred: Floats, sigma: float) -> float:
    """Return the deviation, in levels, at frequencies that this blur would have all but erased.

    Coarse grain lies there, and so does the detail of a photo that is sharper than `sigma` says. Unless it
    counts as noise, it comes out as ripples. A few windows stand for a large (H, W) image.
    """
    shape = [min(length, _WINDOW) for length in blurred.shape]
    response = blur_response(shape, sigma)
    erased = (response > _ERASED[0]) & (response < _ERASED[1])
    if not erased.any():
        return 0.0
    corners = (
        np.linspace(0, length - side, min(math.ceil(length / side), 4), dtype=int)
        for length, side in zip(blurred.shape, shape, strict=True)
    )
    windows = sliding_window_view(blurred, shape)
    return math.sqrt(np.mean([spectrum(windows[corner])[erased] ** 2 for corner in product(*corners)]))


def deblur(blurred: Floats, problem: Deblurring, on_progress: OnProgress = no_progress) -> Floats:
    """Return the sharp (H, W) picture. It may overshoot the range 0–255."""
    return map_tiles(
        lambda tile: _deblur_tile(tile, problem),
        blurred,
        overlap=math.ceil(6 + 6 * problem.sigma),
        on_progress=partial(on_progress, "deblurring"),
    )


def _deblur_tile(blurred: Floats, problem: Deblurring) -> Floats:
    rim = math.ceil(3 * problem.sigma)
    frame = tuple(slice(rim, rim + length) for length in blurred.shape)
    padding = [(rim, next_fast_len(length + 2 * rim, real=True) - length - rim) for length in blurred.shape]
    # A first guess that carries each slope across the border leaves no crease there to be sharpened.
    start = np.pad(blurred, padding, "reflect", reflect_type="odd")

    mu = problem.weight / _SLOPE
    blur = blur_response(start.shape, problem.sigma)
    whiten = 1 / np.sqrt(blur**2 + mu * laplacian_response(start.shape))
    whitened_blur = whiten * blur

    def misfit(reblurred: Floats, _: Floats) -> Floats:
        residual = np.zeros_like(reblurred)
        np.subtract(reblurred[frame], blurred, out=residual[frame])
        return residual

    # The multiplier is the picture's spectrum divided by W.
    data = StrongTerm(
        start=np.zeros_like(start),
        forward=lambda p: whitened_blur * spectrum(p),
        adjoint=lambda x: picture(whitened_blur * x),
        minimise=misfit,
    )
    variation = ProximalTerm(
        start=np.zeros((2, *start.shape), np.float32),
        forward=lambda q: whiten * spectrum(gradient_adjoint(q), overwrite_x=True),
        adjoint=lambda x: gradient(picture(whiten * x)),
        step=mu / _STEP,
        prox=lambda q, _: _project(q, problem),
    )
    solution = proximal_ama(
        data, variation, step=_STEP, iterations=problem.iterations, multiplier=spectrum(start) / whiten
    )
    sharp: Floats = picture(whiten * solution.multiplier)[frame]
    return sharp


def _project(slopes: Floats, problem: Deblurring) -> Floats:
    """The proximal map of g*, in place: onto the disc of radius λ, or the square for anisotropic TV."""
    if not problem.isotropic:
        return np.clip(slopes, -problem.weight, problem.weight, out=slopes)
    slopes *= problem.weight / np.maximum(np.sqrt(slopes[0] ** 2 + slopes[1] ** 2), problem.weight)
    return slopes
