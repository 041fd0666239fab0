"""Painting the edits: one more candidate for the solver, and a change of lightness for the full size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from colorize.candidate_set import Candidates
from colorize.edits.colours import RGB, rgb_of
from colorize.edits.document import Edit
from colorize.edits.masks import Mask, coverage, decode_mask, mask_shape, resized
from colorize.edits.overruling import overruled
from colorize.imagefile import Photo
from colorize.imageops import Floats, chroma_of, lightened, luminance_of, smooth
from colorize.scene import Scene
from colorize.settings import Settings

# In colour photos of garments, chrominance falls with these powers of the way to black and to white.
_SHADOW, _HIGHLIGHT = 0.55, 0.3
# A dark thing shows a lighter colour best in its lit parts, which are those at this quantile.
_LIT = 0.85
# A window of this side, in working pixels, is wider than a fold and narrower than a garment.
_AROUND = 41
# A thing's old colour is sought in a window of this side around its outline, and is averaged over this
# (reach, edge). In what replaces it, the new colour has this weight beside the colours outside.
_FRINGE, _FRINGE_SMOOTHING, _FROM_INSIDE = 7, (3, 60), 0.005
# The paint holds with this λ, under which the TV leaves it as it is.
_FIRM = 1.0


@dataclass(frozen=True)
class Layer:
    """An edit with its mask."""

    edit: Edit
    mask: Mask


def layers_of(edits: Sequence[Edit], photo: Photo) -> list[Layer]:
    """Return the edits, which must have masks, with those on one grid."""
    shape = mask_shape(photo.pixels.shape)
    return [Layer(edit, resized(decode_mask(edit.mask), shape)) for edit in edits if edit.mask]


def painted(
    scene: Scene,
    found: Candidates,
    votes: Floats,
    chroma: Floats,
    layers: Sequence[Layer],
    settings: Settings,
) -> Candidates:
    """Add the edits' candidate to those `found`, which alone were given `votes` and led to `chroma`."""
    shape = scene.luminance.shape[:2]
    before, touched, replaced = chroma, np.zeros(shape, bool), np.zeros(shape, np.float32)
    for layer in layers:
        cover = coverage(
            layer.mask[scene.place.box_in(layer.mask.shape)] if scene.place else layer.mask, shape
        )
        chroma = repainted(chroma, scene.luminance, cover, layer.edit)
        touched |= cover > 0
        if layer.edit.colour:
            replaced = np.maximum(replaced, cover * np.float32(layer.edit.strength))
    chroma = _without_fringe(before, chroma, replaced, scene.luminance)
    reach = ndimage.maximum_filter(touched, _FRINGE).astype(np.float32)
    return overruled(found, votes, "edits", chroma, reach, reach * max(1, _FIRM / settings.lambda_))


def repainted(chroma: Floats, luminance: Floats, cover: Floats, edit: Edit) -> Floats:
    """Return the (2, H, W) chrominance after one edit, whose thing covers these shares of the pixels."""
    if not (boxes := ndimage.find_objects((cover > 0).view(np.uint8))):
        return chroma
    whole = chroma.copy()
    chroma, luminance, cover = whole[:, *boxes[0]], luminance[boxes[0]], cover[boxes[0]]
    inside = cover > 0
    before, lightness = luminance[inside], np.float32(edit.lightness)
    after = lightened(before, lightness)
    # A darker thing has less chrominance, as the same cloth would in less light.
    colour = chroma[:, inside] * _shading(after, before)
    if edit.colour:
        sums = ndimage.uniform_filter(
            np.stack([cover * luminance, cover]), _AROUND, mode="constant", axes=(1, 2)
        )
        around = lightened(sums[0][inside] / sums[1][inside], lightness)
        colour += edit.strength * (shaded(rgb_of(edit.colour), after, around) - colour)
    chroma[:, inside] += cover[inside] * (colour - chroma[:, inside])
    return whole


def _without_fringe(before: Floats, after: Floats, replaced: Floats, luminance: Floats) -> Floats:
    """Return `after`, without the rim of the old colour that reached past the mask.

    The rim takes the colour that lies beyond it, or the new one in a narrow gap between painted things.
    """

    def mean(chroma: Floats, weights: Floats) -> Floats:
        sums = smooth(np.stack([*(chroma * weights), weights]), luminance, *_FRINGE_SMOOTHING)
        means: Floats = sums[:2] / (sums[2] + 1e-12)
        return means

    old, around = mean(before, replaced), ndimage.maximum_filter(replaced, _FRINGE)
    likeness = (2 - 2 * np.hypot(*(before - old)) / (np.hypot(*old) + 1)).clip(0, 1)
    fringe = likeness * (around - replaced)
    beyond = mean(after, (1 - likeness * around) * (1 - replaced) + _FROM_INSIDE * replaced)
    cleaned: Floats = after + fringe * (beyond - before)
    return cleaned


def shaded(colour: RGB, luminance: Floats, around: Floats) -> Floats:
    """Return the (2, N) chrominance of a thing's N pixels, given its typical colour.

    `around` is the thing's mean luminance near each pixel. Where that is lighter or darker than the colour,
    it is mixed with white or black, since its own chrominance is garish there: dark green would be mint.
    Shadows and highlights get less again.
    """
    pixel: Any = np.array([[colour]], np.uint8)
    level, own = float(luminance_of(pixel)[0, 0]), chroma_of(pixel)[:, 0]
    peak = np.minimum(np.maximum(around, level), np.float32(np.quantile(luminance, _LIT)))
    share = np.minimum((256 - peak) / (256 - level), (peak + 1) / (level + 1))
    chroma: Floats = own * (share * _shading(luminance, peak))
    return chroma


def _shading(luminance: Any, peak: Any) -> Any:
    """Return the share of a colour at the luminance `peak` that shows at another."""
    return np.minimum(
        ((luminance + 1) / (peak + 1)) ** _SHADOW, ((256 - luminance) / (256 - peak)) ** _HIGHLIGHT
    )


def lightness_for(colour: RGB, luminance: float) -> int:
    """Return the lightness that gives a thing of this luminance the colour's own."""
    pixel: Any = np.array([[colour]], np.uint8)
    steps = np.arange(-100, 101, dtype=np.float32)
    return int(steps[np.abs(lightened(np.float32(luminance), steps) - luminance_of(pixel)[0, 0]).argmin()])


def lightness_of(layers: Sequence[Layer]) -> Floats | None:
    """Return the lightness of each place of the photo, on the masks' grid, or None if no edit has any."""
    if not any(layer.edit.lightness for layer in layers):
        return None
    plane = np.zeros(layers[0].mask.shape, np.float32)
    for layer in layers:
        np.copyto(plane, layer.edit.lightness, where=layer.mask)
    for line in (plane, plane.T):  # a mean of 3×3, which hides the mask's steps
        line[1:-1] = (line[:-2] + line[1:-1] + line[2:]) / 3
    return plane
