"""Telling paint from picture on a copy: of the target, grey or toned, or of a coloured result.

Paint shows as chrominance that the picture did not have. Which colours a result had is not always known, but
it has the target's luminance, and paint seldom does. Pictures here are (3, H, W) YUV.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from colorize.imageops import Floats

Mask = NDArray[np.bool_]

# Paint differs from the picture under it by at least this many levels of chrominance, or of luminance.
_FAINTEST, _LIGHTER = 5, 3
# And by this many times what is usual for the file, though no file's noise passes the second, in levels.
_BEYOND_NOISE, _NOISIEST = 4, 15
# JPEG smears paint over a window of this side, and rings over the next. Each has a share of its strength.
_SMEAR, _RINGING = (5, 0.75), (33, 0.25)
# A speck fills no more than this share of the 3×3 pixels around it.
_SPECK = 0.5
# A picture lies under the paint if its chrominance is met at this share of the pixels.
_MOSTLY = 0.6
# A toned print's mean chrominance has this share of its mean strength. Its tint is binned by so many levels.
_ONE_HUE, _BIN = 0.8, 16
# Resizing and JPEG change the luminance in proportion to its local range, plus this many levels.
_FLAT = 8
# Fresh paint displaces the corrections of an earlier round this far, as a share of the longer side.
_DISPLACED = 0.08
# Statistics are taken of every so many pixels.
_SOME = np.s_[..., ::3, ::3]


def paint_on(copy: Floats, shown: Floats, target: Floats, result: Floats | None) -> tuple[Floats, Mask]:
    """Return the picture under the paint, and where the paint is. `result` is that without strokes."""
    grey = target * np.array([1, 0, 0], np.float32)[:, None, None]
    grounds = [target, grey, *([] if result is None else [result])]
    under = min(grounds, key=lambda ground: _apart(copy[_SOME], ground[_SOME]).mean())
    if under is not result and _is_toned(copy[_SOME], under[_SOME]):
        under = _toned(copy, target[0])
    departure = _departure(copy, under) * shown
    painted = _stands_out(departure)
    known = (departure[_SOME] < _FAINTEST / 2).mean() >= _MOSTLY
    if known and under is not result:
        return under, painted
    luminance = (target if result is None else result)[0]
    unrestored = _unrestored(copy[0], target[0], luminance)
    luminance = np.where(unrestored, target[0], luminance)
    marks = _marks(copy[0], luminance) & (shown > 0)
    painted &= marks | ~unrestored
    if not marks.any():  # a brush that only tints
        return under, painted
    distance, nearest = ndimage.distance_transform_edt(~marks, return_indices=True)
    near = distance < _DISPLACED * max(marks.shape)
    alike = _apart(copy, copy[:, *nearest]) < _FAINTEST
    if known:
        areas, _ = ndimage.label(departure > _FAINTEST)
        return under, painted & (alike | ~near | (areas != areas[*nearest]))
    # Where a stroke happens to be as light as the picture, it still has the very colour of the rest of it.
    alike &= near & (abs(copy[0] - copy[0, *nearest]) < _LIGHTER)
    painted = ndimage.binary_propagation(marks, mask=alike)
    beside = ndimage.maximum_filter(painted, _RINGING[0] // 2)
    outside = ndimage.distance_transform_edt(beside, return_distances=False, return_indices=True)
    return np.stack([luminance, *copy[1:, *outside]]), painted


def _apart(one: Floats, other: Floats) -> Floats:
    distance: Floats = np.hypot(*(one[1:] - other[1:]))
    return distance


def _departure(copy: Floats, under: Floats) -> Floats:
    """Return how far the chrominance is from the picture's, less what JPEG does where that changes."""
    if not under[1:].any():
        return _apart(copy, under)
    near, block = (
        np.hypot(*ndimage.morphological_gradient(under[1:], (1, side, side)))
        for side in (_SMEAR[0], _RINGING[0] // 2)
    )
    # A lossless copy needs no allowance, and paint on a busy result would drown in it.
    lossy = min(_BEYOND_NOISE * float(np.median(_apart(copy[_SOME], under[_SOME]))), 1)
    departure: Floats = np.maximum(_apart(copy, under) - lossy * np.maximum(near, block / 2), 0)
    return departure


def _stands_out(departure: Floats) -> Mask:
    least = np.clip(_BEYOND_NOISE * np.median(departure[_SOME]), _FAINTEST, _NOISIEST)
    painted: Mask = departure > least
    for side, share in (_SMEAR, _RINGING):
        painted &= departure > share * ndimage.maximum_filter(departure, side)
    # A faint speck is JPEG's too.
    painted &= (departure > 2 * least) | (ndimage.uniform_filter(painted.astype(np.float32), 3) > _SPECK)
    return painted


def _unrestored(copy: Floats, target: Floats, result: Floats) -> Mask:
    """Return where the copy has the target's luminance and not the result's: it predates `--tones auto`."""
    nearer = np.clip(abs(copy - result) - abs(copy - target), -_FLAT, _FLAT)
    where: Mask = ndimage.uniform_filter(nearer, _RINGING[0]) > _LIGHTER
    grown: Mask = ndimage.maximum_filter(where, _RINGING[0])
    return grown


def _marks(luminance: Floats, expected: Floats) -> Mask:
    """Return where the copy is lighter or darker than saving it could have made it."""
    change, room = abs(luminance - expected), ndimage.morphological_gradient(expected, _SMEAR[0]) + _FLAT
    usual = np.quantile((change / room)[_SOME], _MOSTLY)
    marks: Mask = ndimage.binary_opening(change > _LIGHTER + _BEYOND_NOISE * usual * room, np.ones((3, 3)))
    return marks


def _is_toned(copy: Floats, under: Floats) -> bool:
    """Whether the copy was given a tint of its own, which follows its luminance."""
    one_hue = np.hypot(*copy[1:].mean(axis=(1, 2))) > _ONE_HUE * np.hypot(*copy[1:]).mean()
    if not one_hue or np.quantile(_apart(copy, under), 1 - _MOSTLY) < _FAINTEST / 2:
        return False
    return bool(np.median(_apart(copy, _toned(copy, under[0]))) < _FAINTEST / 2)


def _toned(copy: Floats, luminance: Floats) -> Floats:
    """Return the luminance in the copy's usual chrominance for each level."""
    bins = (luminance[_SOME] // _BIN).astype(int)
    used = np.unique(bins)
    usual = (ndimage.median(plane[_SOME], bins, used) for plane in copy[1:])
    tint = [np.interp(luminance, _BIN * (used + 0.5), values) for values in usual]
    return np.stack([luminance, *tint], dtype=np.float32)
