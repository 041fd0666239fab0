"""Colours pixel for pixel, where an aligned reference shows the very same surface."""

import numpy as np

from colorize.imageops import Floats, blur, resize, smooth
from colorize.matching.matching import Matches
from colorize.matching.paper import patch
from colorize.matching.proposal import Proposal, counted, tally
from colorize.matching.views import View
from patchmatch import match

# The side of a patch, and the blur whose residue is the detail. The start is close, so two sweeps do.
_PATCH, _SHADING, _SWEEPS = 5, 4, 2
# One patch proves little, so the residual, the coherence and the detail's energy are averaged over these.
_EVIDENCE_BLUR, _ENERGY_BLUR = 2, 3
# Noise, in squared levels, of the detail and of the residual: two flat places are fairly alike, not exactly.
_DETAIL_NOISE, _RESIDUAL_NOISE = 4, 1
# A coherent twin outweighs any pooled proposal. The floor keeps a mean defined where there is none.
_WEIGHT, _LEAST_WEIGHT = 10, 1e-3
# Past this residual the match is a pixel or so off, and its neighbours, within (reach, edge), know as much.
_INEXACT, _NEIGHBOURS = 4, (0.7, 40)


def twin(target: Floats, view: View, coarse: Matches, seed: int) -> Proposal:
    """Refine the `coarse` matches by the SSD of 5×5 patches, at the full working size."""
    height, width = target.shape
    rows, columns = np.indices(target.shape, np.int32)
    cells = rows // 2, columns // 2
    row, column = (
        2 * coarse.row[cells] + rows % 2,
        np.minimum(2 * coarse.column[cells] + columns % 2, width - 1),
    )
    start = np.where(row < height, row * width + column, rows * width + columns)
    # Detail alone is compared, which the light does not change. The place keeps flat areas from straying.
    ours, theirs = (image - blur(image, _SHADING) for image in (target, view.luminance))
    place = np.abs(np.dstack([rows, columns]) % 510 - 255).astype(np.uint8)  # folded to fit a byte
    descriptors = [np.dstack([patch(128 + detail, _PATCH), place]) for detail in (ours, theirs)]
    field = match(*descriptors, allowed=view.opaque, start=start, sweeps=_SWEEPS, seed=seed)

    residual = blur(field.distance.astype(np.float32) / _PATCH**2, _EVIDENCE_BLUR)
    likeness = (blur(ours**2, _ENERGY_BLUR) + _DETAIL_NOISE) / (residual + _RESIDUAL_NOISE)
    coherence = resize(blur(coarse.coherence(), _EVIDENCE_BLUR), target.shape)
    weight = _LEAST_WEIGHT + _WEIGHT * coherence**2 * likeness**2
    chroma = view.chroma.reshape(2, -1).take(field.index, axis=1)
    sums = tally(chroma, weight)
    exact = 1 / (1 + residual / _INEXACT)
    return Proposal("twin", *counted(exact * sums + (1 - exact) * smooth(sums, target, *_NEIGHBOURS)))
