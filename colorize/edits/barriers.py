"""What stops a stroke: outlines, and changes of the present colour."""

import numpy as np
from scipy import ndimage

from colorize.imageops import Floats, blur, on_links, shadow_gain, steps

# A change of colour where the photo is flat is the rim of a blotch, and counts for only this share. It counts
# in full beside a step of about so many levels.
_ON_FLAT, _BORNE_OUT = 0.2, 10
# For a random walk, a step in the texture and one in colour count for so much beside one in the outlines.
_TEXTURE, _COLOUR = 0.6, 5
# Its tie falls as the cube of the step beyond this many levels, but never to nothing.
_SLIGHT, _WEAKEST = 1.5, 1e-7
# For a path, colour counts for less, steps under so many levels are shading, and no link has no length.
_COLOUR_ON_PATH, _SHADING, _FLAT = 1.8, 0.4, 0.03


def barriers(grey: Floats, structure: Floats, chroma: Floats) -> tuple[Floats, Floats]:
    """Return, for each link between pixels, how freely a random walk crosses it and its length for a path.

    `structure` is the luminance `grey` without its texture.
    """
    local_step = blur(ndimage.morphological_gradient(structure, 3), 1)
    colour = steps(chroma) * on_links(np.minimum(_ON_FLAT + local_step / _BORNE_OUT, 1))
    outline = steps(structure) * shadow_gain(structure)
    for_walk = np.hypot(outline + _TEXTURE * steps(grey), _COLOUR * colour)
    for_path = np.hypot(outline, _COLOUR_ON_PATH * colour)
    return np.hypot(1, for_walk / _SLIGHT) ** -3 + _WEAKEST, np.maximum(for_path - _SHADING, 0) + _FLAT
