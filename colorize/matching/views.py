"""The views of a reference in which matches are sought: as it is, and mirrored or laid over the target."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, Shape, remapped, resize, sample
from colorize.matching.alignment import Points, align
from colorize.scene import Reference
from colorize.settings import Settings

# How much of the difference in luminance is evened out. Where the same things are seen in both photos it is
# exposure. Between two scenes most of it is their content.
_SAME_SCENE, _OTHER_SCENE = 0.8, 0.35
# Exposure scales a colour as a whole. This many levels keep the ratio steady near black.
_BLACK = 20


@dataclass(frozen=True)
class View:
    """One view of a reference.

    Attributes:
        luminance: (H, W), remapped towards the target's.
        chroma: (2, H, W).
        opaque: (H, W), the pixels whose colour may be taken.
        aligned: whether it lies over the target, pixel on pixel.
        carry: takes any other (K, h, w) planes that cover the reference to this view, at a given shape.
    """

    luminance: Floats
    chroma: Floats
    opaque: NDArray[np.bool_]
    aligned: bool
    carry: Callable[[Floats, Shape], Floats]


def views(target: Floats, reference: Reference, settings: Settings) -> tuple[View, View]:
    """Return two views. The first is the aligned one, where the reference shows what the target does."""
    luminance, chroma, opaque = reference.luminance, reference.chroma, reference.opaque
    alignment = align(target, luminance, settings.seed) if settings.align else None
    if alignment:
        own = sample(luminance[None], alignment.source_points.T)[0]
        other = sample(target[None], alignment.target_points.T)[0]
        luminance = remapped(luminance, own, other, _SAME_SCENE)
    else:
        luminance = remapped(luminance, luminance[opaque], target, _OTHER_SCENE)
    chroma *= (luminance.clip(0) + _BLACK) / (reference.luminance + _BLACK)
    plain = View(luminance, chroma, opaque, False, resize)
    if alignment:
        carry = partial(_warp, alignment.matrix, opaque.shape, target.shape)
        planes = carry(np.stack([luminance, *chroma]), target.shape)
        covered = carry(opaque[None].astype(np.float32), target.shape, mirrored=False)[0] > 0.5
        return View(planes[0], planes[1:], covered, True, carry), plain
    return plain, View(luminance[:, ::-1], chroma[..., ::-1], opaque[:, ::-1], False, _mirror)


def _mirror(planes: Floats, shape: Shape) -> Floats:
    return resize(planes, shape)[..., ::-1]


def _warp(
    matrix: Points, source: Shape, target: Shape, planes: Floats, shape: Shape, mirrored: bool = True
) -> Floats:
    """Apply a map between pixels of `target` and `source` to planes that cover them at other sizes."""
    before, after = np.divide(target, shape), np.divide(planes.shape[1:], source)
    linear = after[:, None] * matrix[:2].T * before
    offset = ((before / 2 - 0.5) @ matrix[:2] + matrix[2] + 0.5) * after - 0.5
    return sample(planes, np.tensordot(linear, np.indices(shape), 1) + offset[:, None, None], mirrored)
