"""How near a result's colours are to the true ones.

PSNR and CIEDE2000 alone reward a dull tint, and vividness alone rewards noise, so read the three together.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from skimage.color import deltaE_ciede2000, rgb2lab
from skimage.metrics import peak_signal_noise_ratio

from colorize.imageops import Pixels

BT601 = (0.299, 0.587, 0.114)


class Score(NamedTuple):
    psnr: float  # of RGB, in dB
    ciede2000: float  # the mean over the picture
    vividness: float  # the spread of CIELAB (a, b) over the truth's: 0 is a flat tint, 1 is as varied


def score(result: Pixels, truth: Pixels) -> Score:
    """Score (H, W, 3) 8-bit colours. The result first gets the grey photo's luminance: only colour counts."""
    lift = np.rint(truth @ BT601) - result @ BT601
    relit = (result + lift[..., None]).clip(0, 255)
    # Colour varies slowly, so every other row and column is enough for the costly measures.
    lab, true_lab = rgb2lab(relit[::2, ::2] / 255), rgb2lab(truth[::2, ::2] / 255)
    spread, true_spread = (np.linalg.norm(image[..., 1:].std(axis=(0, 1))) for image in (lab, true_lab))
    return Score(
        psnr=float(peak_signal_noise_ratio(truth.astype(float), relit, data_range=255)),
        ciede2000=float(deltaE_ciede2000(true_lab, lab).mean()),
        vividness=float(spread / true_spread),
    )


def overall(scores: Iterable[Score]) -> Score:
    """Means, but the median of vividness: a ratio, which one nearly grey truth would carry off."""
    psnr, ciede2000, vividness = zip(*scores, strict=True)
    return Score(float(np.mean(psnr)), float(np.mean(ciede2000)), float(np.median(vividness)))
