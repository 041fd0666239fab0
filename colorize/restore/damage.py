"""Finding dust, hairs, scratches and cracks."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, Pixels, luminance_of, resize, scaled
from colorize.progress import OnProgress, no_progress
from colorize.restore.networks import run_network
from colorize.restore.tiles import map_tiles

Mask = NDArray[np.bool_]

_OVERLAP = 40
# In log-odds. A mark is a connected set of likely pixels, of which one is sure.
_LIKELY, _SURE = 0.0, 2.0
# The network knows cracks of up to about ten pixels, so it also sees ever smaller copies, down to this side.
_REDUCTION, _SMALLEST = 3, 280
# There a button looks like dust, so only a long mark counts: one with this many sure pixels.
_LONG = 60
# The side of the copy on which a scan is judged, and the share of sure pixels that makes it badly damaged.
_GLANCE, _BADLY = 256, 0.005


def find_damage(pixels: Pixels, on_progress: OnProgress = no_progress) -> Mask:
    """Return an (H, W) mask that is true on the damage in grey or RGB pixels, of 8 or 16 bits."""
    luminance = small = luminance_of(pixels)
    mask = _marks(_log_odds(luminance, partial(on_progress, "finding damage")), least_sure=1)
    while small.size >= (_REDUCTION * _SMALLEST) ** 2:
        small = resize(small, scaled(small.shape, 1 / _REDUCTION))
        wide = _marks(_log_odds(small, lambda done, total: None), least_sure=_LONG)
        if wide.any():
            mask |= resize(wide.astype(np.float32), (len(mask), mask.shape[1])) > 0.5
    return mask


def looks_damaged(luminance: Floats) -> bool:
    """Tell from a small copy whether an (H, W) photo is badly cracked or scratched."""
    small = resize(luminance, scaled(luminance.shape, min(1, _GLANCE / luminance.size**0.5)))
    return bool(np.mean(run_network("finder", scan=small) > _SURE) > _BADLY)


def _log_odds(luminance: Floats, on_progress: Callable[[int, int], None]) -> Floats:
    return map_tiles(
        lambda tile: run_network("finder", scan=tile), luminance, overlap=_OVERLAP, on_progress=on_progress
    )


def _marks(log_odds: Floats, least_sure: int) -> Mask:
    from scipy import ndimage  # slow to import, and an ordinary run only glances

    labels, count = ndimage.label(log_odds > _LIKELY, np.ones((3, 3)))
    kept: Mask = (np.bincount(labels[log_odds > _SURE], minlength=count + 1) >= least_sure)[labels]
    return kept
