"""The candidate that the user's strokes propose, which overrules the others as far as they reach."""

import numpy as np
from scipy import ndimage

from colorize.candidate_set import COST_SCALE, Candidates
from colorize.edits.random_walk import walk
from colorize.edits.spreading import spread
from colorize.edits.strokes import Strokes
from colorize.imageops import Floats
from colorize.model.prediction import Prediction
from colorize.scene import Scene
from colorize.settings import Settings

# A cost that no closeness of colour makes up for, in squared levels.
_OVERRULED = 4000
# The candidate fades into the result by itself, so it takes over from as little reach as this.
_TOUCHED = 0.05
# It holds a window of this side too, across which the TV would drag the new colour.
_MARGIN = 9
# Votes count as no less than this, which keeps a loser's cost finite.
_FEWEST_VOTES = 1e-4
# Strokes hold with at least this λ. Under a smaller one, the TV would wash their colours out.
_FIRM = 0.1
# What no stroke reaches is grey, with just enough confidence to stay so.
_UNREACHED = 0.05
# So many strokes begin to hold each other in check: among colours that are mostly right, and on a grey photo.
_FEW_CORRECTIONS, _FEW_ALONE = 12, 3


def hinted(
    scene: Scene,
    prediction: Prediction | None,
    found: Candidates,
    votes: Floats,
    result: Floats,
    strokes: Strokes,
    settings: Settings,
) -> Candidates:
    """Add the strokes' candidate to those `found`, which alone gave `votes` and the chrominance `result`."""
    own = strokes.on(scene)
    chroma, reach = (
        spread(own, prediction, result)
        if prediction
        else walk(own, scene.luminance, result, _FEW_CORRECTIONS)
    )
    return overruled(found, votes, "hints", chroma, reach, _firm(reach, settings))


def overruled(
    found: Candidates, votes: Floats, name: str, chroma: Floats, reach: Floats, confidence: Floats
) -> Candidates:
    """Add a candidate that wins, with this `confidence`, as far as its (H, W) `reach` goes."""
    held = ndimage.maximum_filter(reach, _MARGIN)
    rules = np.minimum(held / _TOUCHED, 1)[None]
    # Elsewhere the earlier winners keep their lead, or the solver might settle in another minimum.
    losers = COST_SCALE * np.log(votes.max(axis=0) / np.maximum(votes, _FEWEST_VOTES))
    return Candidates(
        (*found.names, name),
        np.concatenate([found.chroma, chroma[None]]),
        np.concatenate([found.cost + losers + _OVERRULED * rules, _OVERRULED * (1 - rules)]),
        np.maximum(found.confidence, ndimage.maximum_filter(confidence, _MARGIN)),
    )


def hints_alone(scene: Scene, strokes: Strokes, settings: Settings) -> Candidates:
    """Return the only candidate where there is neither a reference nor the model."""
    grey = np.zeros((2, *scene.luminance.shape), np.float32)
    chroma, reach = walk(strokes.on(scene), scene.luminance, grey, _FEW_ALONE)
    return Candidates(("hints",), chroma[None], grey[:1], np.maximum(_firm(reach, settings), _UNREACHED))


def _firm(reach: Floats, settings: Settings) -> Floats:
    """Return the strokes' confidence, which passes 1 under a small λ."""
    return reach * max(1, _FIRM / settings.lambda_)
