"""The Gaussian blur A and the gradient L of a mirrored image, and their spectra in the cosine basis."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.fft import dctn, idctn
from scipy.ndimage import gaussian_filter

from colorize.imageops import Floats

spectrum = partial(dctn, norm="ortho")
picture = partial(idctn, norm="ortho")


def blur_response(shape: Sequence[int], sigma: float) -> Floats:
    """The eigenvalues of A: what it does to each cosine of an impulse."""
    impulses = (np.eye(1, length)[0] for length in shape)
    down, across = (dctn(gaussian_filter(impulse, sigma)) / dctn(impulse) for impulse in impulses)
    return np.outer(down, across).astype(np.float32)


def laplacian_response(shape: Sequence[int]) -> Floats:
    """The eigenvalues of L*L."""
    down, across = (2 - 2 * np.cos(np.pi * np.arange(length) / length) for length in shape)
    response: Floats = np.add.outer(down, across).astype(np.float32)
    return response


def gradient(image: Floats) -> Floats:
    """L: forward differences down and across, (2, H, W), and zero on the last row or column."""
    slopes = np.zeros((2, *image.shape), np.float32)
    np.subtract(image[1:], image[:-1], out=slopes[0, :-1])
    np.subtract(image[:, 1:], image[:, :-1], out=slopes[1, :, :-1])
    return slopes


def gradient_adjoint(slopes: Floats) -> Floats:
    """L*, for slopes that are zero where L's are."""
    down, across = slopes
    image: Floats = -down - across
    image[1:] += down[:-1]
    image[:, 1:] += across[:, :-1]
    return image
