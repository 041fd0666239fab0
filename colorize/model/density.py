"""The colour network: from the backbone's features to the colours that each place usually has.

`training/networks.py` has the same network in PyTorch, and a test holds the two together.
"""

import numpy as np

from colorize.imageops import Floats, Shape, blur, resize, smooth
from colorize.model.layers import Weights, linear, rectified, softmax, standardised
from colorize.model.mixture import Mixture, merged
from colorize.model.sight import Sight

# The densities lie on a grid this many times finer than the backbone's.
FINER = 4
BLOCKS, COMPONENTS = 2, 5
# The network's outputs are in units of this many levels. No scale is below the rounding of a JPEG's colours.
LEVELS, LEAST_SCALE = 20.0, 0.8
# The surroundings with which a place's luminance is compared: blurs, and the (reach, edge) of its surface.
_BLURS, _SURFACE = (1, 2.5, 6, 16), (4, 20)
# These bring the luminance, and differences of it, to about unit size.
_SPREAD, _DIFFERENCE = 64, 24


def usual_colours(weights: Weights, sight: Sight, luminance: Floats) -> Mixture:
    """Return the density of the colour at each place of the fine grid, with no reference.

    Each weight is a stack, of one for each of several networks. They were fitted alike from other seeds, and
    where one has learnt a quirk of its few thousand photos, the others outvote it.
    """
    local = cues(luminance, fine_grid(sight))
    members = [dict(zip(weights, own, strict=True)) for own in zip(*weights.values(), strict=True)]
    return merged([predicted(member, sight, local) for member in members])


def predicted(weights: Weights, sight: Sight, local: Floats) -> Mixture:
    """Return one network's density, given the `cues` of each place."""
    rows, columns = sight.grid
    x = linear(weights, "entry", sight.features[1:] * weights["gain"] + weights["offset"])
    for block in (f"blocks.{number}" for number in range(BLOCKS)):
        own = standardised(x)
        near = _around(own.reshape(rows, columns, -1), weights[f"{block}.near.weight"]).reshape(own.shape)
        hidden = linear(weights, f"{block}.inner", np.hstack([near, sight.kinship @ own]))
        hidden += linear(weights, f"{block}.whole", own.mean(axis=0))
        x += linear(weights, f"{block}.outer", rectified(hidden))
    # A feature knows where in its patch things lie, so each is unfolded into 2×2 before it is interpolated.
    quarters = linear(weights, "unfold", standardised(x)).reshape(rows, columns, -1, 2, 2)
    planes = quarters.transpose(2, 0, 3, 1, 4).reshape(-1, 2 * rows, 2 * columns)
    shape = fine_grid(sight)
    planes = np.concatenate([resize(planes, shape), local])
    hidden = rectified(linear(weights, "first", planes.reshape(len(planes), -1).T))
    hidden = rectified(linear(weights, "second", hidden))
    out = np.ascontiguousarray(linear(weights, "last", hidden).T).reshape(COMPONENTS, 4, *shape)
    scales = LEAST_SCALE + LEVELS / 4 * np.exp(out[:, 3].clip(max=3))
    return Mixture(softmax(out[:, 0], axis=0), LEVELS * out[:, 1:3], scales)


def fine_grid(sight: Sight) -> Shape:
    """Return the shape on which densities lie."""
    return FINER * sight.grid[0], FINER * sight.grid[1]


def cues(luminance: Floats, shape: Shape) -> Floats:
    """Return (9, h, w): the lightness and texture that tell the things within one patch apart."""
    grey = resize(luminance, shape)
    texture = np.log1p(resize(np.abs(luminance - blur(luminance, 1)), shape)) - 1
    blurs = [blur(grey, sigma) for sigma in _BLURS]
    surface = smooth(np.stack([grey, texture]), grey, *_SURFACE)
    differences = [*(grey - around for around in blurs), surface[0] - blurs[1]]
    lightness = (grey - 128) / _SPREAD
    return np.stack(
        [lightness, lightness**2 - 1, texture, surface[1], *(np.stack(differences) / _DIFFERENCE)]
    )


def _around(grid: Floats, kernel: Floats) -> Floats:
    """Convolve each channel of (rows, columns, channels) with its own 3×3 kernel."""
    rows, columns = grid.shape[:2]
    padded = np.pad(grid, [(1, 1), (1, 1), (0, 0)])
    total = np.zeros_like(grid)
    for y, x in np.ndindex(3, 3):
        total += padded[y : y + rows, x : x + columns] * kernel[:, 0, y, x]
    return total
