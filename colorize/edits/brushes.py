"""The colour that was meant by a soft or half-opaque brush, from the mixture that it left on a copy."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from colorize.imageops import Floats

# A stroke's core has at least this share of the opacity nearby. The rest is a soft brush's skirt.
_CORE = 0.85
# Nearby is within half the stroke's width, but no further than this many pixels, as paint may vary.
_WIDEST = 24
# A brush that hides less of the ground than this only tints, and has left its own colour.
_FAINTEST = 0.15
# The ground shows if it correlates this well with the stroke, and by so many deviations more than by chance.
_CORRELATED, _BEYOND_CHANCE = 0.45, 4
# A ground whose deviation is under this many levels has only its rounding to show.
_FLAT = 0.7


def unmixed(copy: Floats, under: Floats, painted: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the paint's (2, H, W) chrominance, and the strokes' cores. Both pictures are (3, H, W) YUV."""
    chroma, cores = copy[1:].copy(), np.zeros_like(painted)
    labels, _ = ndimage.label(painted, np.ones((3, 3)))
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        mixed, ground = copy[:, *box], under[:, *box]
        core = _core(mixed, ground, labels[box] == number)
        mixed, ground = mixed[:, core], ground[:, core]
        chroma[:, *box][:, core] = (ground + (mixed - ground) / _opacity(mixed.T, ground.T))[1:]
        cores[box] |= core
    return chroma, cores


def _core(mixed: Floats, ground: Floats, stroke: NDArray[np.bool_]) -> NDArray[np.bool_]:
    change = np.linalg.norm(mixed - ground, axis=0) * stroke
    thickest = mixed[:, change >= _CORE * change.max()].mean(axis=1)[:, None, None]
    opacity = np.minimum(change / np.maximum(np.linalg.norm(thickest - ground, axis=0), 1), 1)
    reach = min(ndimage.distance_transform_cdt(np.pad(stroke, 1)).max(), _WIDEST)
    core: NDArray[np.bool_] = stroke & (opacity >= _CORE * ndimage.maximum_filter(opacity, 2 * reach + 1))
    return core


def _opacity(mixed: Floats, ground: Floats) -> float:
    """Return the share of the paint in the (N, 3) colours, from how much of the ground's detail shows.

    JPEG keeps that detail in the luminance alone. Over a flat ground nothing can be told, and the stroke
    counts as opaque.
    """
    # What goes with a change of chrominance is another paint, or the brush's skirt.
    paints = np.column_stack([np.ones(len(mixed)), mixed[:, 1:], ground[:, 1:]])
    lights = np.column_stack([mixed[:, 0], ground[:, 0]])
    shown, detail = (lights - paints @ np.linalg.lstsq(paints, lights)[0]).T
    together, least = shown @ detail, max(_CORRELATED, _BEYOND_CHANCE / len(mixed) ** 0.5)
    if detail.std() < _FLAT or together <= least * np.linalg.norm(shown) * np.linalg.norm(detail):
        return 1
    opacity = float(1 - together / (detail @ detail))
    return opacity if _FAINTEST < opacity < 1 else 1
