"""Finding dust, hairs, scratches and cracks."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from colorize.imageops import Floats, Pixels, luminance_of, resize, scaled
from colorize.progress import OnProgress, no_progress
from colorize.restore.networks import run_network
from colorize.restore.tiles import map_tiles

Mask = NDArray[np.bool_]

_OVERLAP = 40
# A mark is a connected set of likely pixels, of which one is sure. These are the log-odds for (likely, sure)
# in a sound photo and in a damaged one, where a doubtful mark is more often damage than picture.
_IF_SOUND, _IF_DAMAGED = (0.0, 2.5), (-1.0, 0.3)
# A photo is sound or damaged as these shares of its pixels have log-odds over _EVIDENT.
_EVIDENT, _SHARES = 1.0, (1e-4, 2e-3)
# A scan of up to this many pixels gets a second look, mirrored and enlarged. The two err in different places.
_SMALL, _ENLARGEMENT = 3e6, 1.6
# The network knows cracks of up to about ten pixels, so it also sees ever smaller copies of a large scan.
_REDUCTION = 3
# There a button looks like dust, so only a long mark counts: one with this many sure pixels.
_LONG = 60
# The side of the copy on which a scan is judged, and the share of evident damage that makes it badly damaged.
_GLANCE, _BADLY = 256, 0.01


def find_damage(pixels: Pixels, on_progress: OnProgress = no_progress) -> Mask:
    """Return an (H, W) mask that is true on the damage in grey or RGB pixels, of 8 or 16 bits."""
    luminance = small = luminance_of(pixels)
    shape, report = scaled(luminance.shape, 1), partial(on_progress, "finding damage")
    log_odds = _log_odds(luminance, report)
    if luminance.size <= _SMALL:
        enlarged = Image.fromarray(luminance).resize(
            scaled(shape, _ENLARGEMENT)[::-1], Image.Resampling.BICUBIC
        )
        second = resize(_log_odds(np.asarray(enlarged)[:, ::-1], report), shape)[:, ::-1]
        # The mean of the odds: a wide crack that only one look knows still counts.
        log_odds = np.logaddexp(log_odds, second) - np.float32(np.log(2))
    mask = _marks(log_odds, least_sure=1)
    # In a sound photo, a small copy would only make seams and gaps look like cracks.
    if luminance.size < (_REDUCTION * _GLANCE) ** 2 or not looks_damaged(luminance):
        return mask
    while small.size > 2 * _GLANCE**2:
        small = resize(small, scaled(small.shape, max(1 / _REDUCTION, _GLANCE / small.size**0.5)))
        wide = _marks(_log_odds(small, lambda done, total: None), least_sure=_LONG)
        if wide.any():
            mask |= resize(wide.astype(np.float32), shape) > 0.5
    return mask


def looks_damaged(luminance: Floats) -> bool:
    """Tell from a small copy whether an (H, W) photo is badly cracked or scratched."""
    small = resize(luminance, scaled(luminance.shape, min(1, _GLANCE / luminance.size**0.5)))
    return bool(np.mean(run_network("finder", scan=small) > _EVIDENT) > _BADLY)


def _log_odds(luminance: Floats, on_progress: Callable[[int, int], None]) -> Floats:
    return map_tiles(
        lambda tile: run_network("finder", scan=tile), luminance, overlap=_OVERLAP, on_progress=on_progress
    )


def _marks(log_odds: Floats, least_sure: int) -> Mask:
    from scipy import ndimage  # slow to import, and an ordinary run only glances

    share = np.mean(log_odds > _EVIDENT)
    likely, sure = (
        np.interp(share**0.5, np.sqrt(_SHARES), ends) for ends in zip(_IF_SOUND, _IF_DAMAGED, strict=True)
    )
    labels, count = ndimage.label(log_odds > likely, np.ones((3, 3)))
    kept: Mask = (np.bincount(labels[log_odds > sure], minlength=count + 1) >= least_sure)[labels]
    return kept
