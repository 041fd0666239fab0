"""Finding the user's strokes in a hints image: a transparent layer, or a painted copy of a picture."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from colorize.edits.brushes import unmixed
from colorize.edits.copies import paint_on
from colorize.errors import FileError
from colorize.imagefile import Photo
from colorize.imageops import Floats, Shape, chroma_of, luminance_of, scaled, shrink, shrink_shown
from colorize.scene import Scene

# Strokes are sought at no more pixels than this, which keeps the thinnest brush on a large scan.
_MOST_PIXELS = 2e6
# A soft brush fades within a window of this side, and no stroke is this many times fainter than another.
_SKIRT, _FAINTER = 33, 5
# A layer hides at least this share of what the target shows, as seen at this size.
_HIDDEN, _GLANCE = 0.02, (64, 64)


@dataclass(frozen=True)
class Strokes:
    """The paint's (2, H, W) chrominance, and the (H, W) share of each pixel that it covers."""

    chroma: Floats
    cover: Floats

    def on(self, scene: Scene) -> "Strokes":
        """Return those that lie on one print, in colours as much stronger as its working copy's tones are."""
        chroma, cover = self.chroma / scene.contrast, self.cover
        if scene.place is None:
            return Strokes(chroma, cover)
        box, (rows, columns) = scene.place.box, scene.place.box_in(cover.shape)
        cover = cover[rows, columns]
        return Strokes(chroma[:, rows, columns], cover * scene.place.frame.covers(box, cover.shape))


def find_strokes(hints: Photo, target: Photo, result: Photo | None = None) -> Strokes:
    """Return the strokes, which may lie on the `result` that there is without them.

    The hints may be smaller or larger than the target, but not of another shape.
    """
    height, width = hints.pixels.shape[:2]
    rows, columns = target.pixels.shape[:2]
    if abs(height * columns - width * rows) > max(rows, columns, height, width):  # more than rounding
        raise FileError(
            f"{hints.name} is {width}×{height} and {target.name} is {columns}×{rows}: not the same shape. "
            "Paint the hints on a layer or a copy of the whole photo, without cropping or turning it."
        )
    shape = scaled((height, width), min(1, (_MOST_PIXELS / (height * width)) ** 0.5))
    strokes = _on_layer(hints, shape) if _is_layer(hints, target) else _on_copy(hints, target, result, shape)
    if not strokes.cover.any():
        raise FileError(f"{hints.name} has no strokes. Paint on a transparent layer, or in colour on a copy.")
    return strokes


def _is_layer(hints: Photo, target: Photo) -> bool:
    """A copy of a cut-out is transparent too, but only where the target is."""
    if hints.alpha is None or target.alpha is None:
        return hints.alpha is not None
    ours, theirs = shrink(hints.alpha, _GLANCE), shrink(target.alpha, _GLANCE)
    return bool(np.maximum(theirs - ours, 0).sum() > _HIDDEN * theirs.sum())


def _on_layer(hints: Photo, shape: Shape) -> Strokes:
    """A layer holds the paint's own colour at any opacity, so only the brush's skirt is left out."""
    assert hints.alpha is not None
    nearby = ndimage.maximum_filter(hints.alpha, _SKIRT)
    core = hints.alpha > np.maximum(nearby // 2, hints.alpha.max() // _FAINTER)
    pixels, cover = shrink_shown(hints.pixels, core.view(np.uint8), shape)
    return Strokes(chroma_of(pixels), cover)


def _on_copy(hints: Photo, target: Photo, result: Photo | None, shape: Shape) -> Strokes:
    pixels, shown = shrink_shown(hints.pixels, hints.alpha, shape)
    copy, coloured = _yuv(pixels), _yuv(shrink(result.pixels, shape)) if result else None
    chroma, cores = unmixed(copy, *paint_on(copy, shown, _yuv(shrink(target.pixels, shape)), coloured))
    return Strokes(chroma, cores.astype(np.float32))


def _yuv(pixels: Floats) -> Floats:
    return np.stack([luminance_of(pixels), *chroma_of(pixels)])
