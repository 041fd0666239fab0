"""Evening out doubtful colours over each smooth surface, which takes away blotches and halos."""

import numpy as np

from colorize.imageops import (
    Floats,
    colour_lines,
    enlarge,
    interpolate,
    resize,
    scaled,
    shadow_gain,
    smooth,
    steps,
)

# Blotches are large, so they are found at a third of the size, and at no more than this many cells squared.
_SCALE, _SIZE = 1 / 3, 96
# Where the photo is flat, a colour of even odds spreads over about the root of this many cells.
_STIFFNESS = 560
# Outlines are read from a copy without texture, smoothed within (reach, edge), and a little from the photo.
_STRUCTURE, _TEXTURE_SHARE = (2, 40), 0.3
# Ties fall steeply past a step of this many levels, as even a faint outline parts two things.
_OUTLINE, _STEEPNESS = 1.5, -2.5
# Odds stay finite at full confidence, and are damped, so that one sure place does not rule a whole surface.
_CERTAINTY, _DAMPING = 1.05, 0.7


def evened(chroma: Floats, confidence: Floats, luminance: Floats) -> Floats:
    """Return the (2, H, W) chrominance, with each surface led by its most confident places."""
    shape = scaled(luminance.shape, min(_SCALE, _SIZE / luminance.size**0.5))
    grey, before, sure = (resize(planes, shape) for planes in (luminance, chroma, confidence))
    outline = (steps(smooth(grey, grey, *_STRUCTURE)) + _TEXTURE_SHARE * steps(grey)) * shadow_gain(grey)
    odds, ties = sure / (_CERTAINTY - sure), _STIFFNESS * (1 + (outline / _OUTLINE) ** 2) ** _STEEPNESS
    after, _ = interpolate(before, odds**_DAMPING, ties)
    change = enlarge(colour_lines(after - before, grey), luminance, luminance.shape)
    return np.asarray(chroma + (1 - confidence**2) * change)
