"""The prior and the references' suggestions, blended as the gate says and as far as `follow` allows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats, resize, smooth
from colorize.model.features import softmax
from colorize.model.paint import ramp
from colorize.model.prediction import Prediction, Suggestions, enlarged
from colorize.settings import Settings

# A hue is undecided, or decided, at these certainties.
DECIDED = 0.65, 0.85
# Colours are made stronger away from this share of the photo's mean colour, lest that become a wash.
CAST = 0.7

# Over a half, `follow` multiplies the odds of a reference's own colours by this power of its own odds.
_FOLLOWING, _MOST = 2, 0.998
# References share a place in inverse proportion to this power of their errors, over a (reach, edge).
_RIVALRY, _SURFACE = 8, (16, 40)
# At these likenesses, a reference's thing begins to stand for an undecided one, and does so wholly.
_ALIKE = 0.45, 0.7
# Within one shot, a thing that the reference shows has this likeness. Below it, log odds fall at this rate.
_SEEN, _FALL = 0.6, 16
# In log odds, what `bold` 1 adds to a reference's own colours, on what is undecided.
_TOWARDS_REFERENCE = 1.2
# It strengthens colours by this share, as their errors go over this range, unless their hue is skin-sure.
_RESTORED, _DOUBTFUL, _AS_SKIN = 0.2, (3, 10), (0.93, 0.98)
# Paint of so many levels hardly shows.
_GREY = 6


@dataclass(frozen=True)
class Posterior:
    """The paint before any thing has chosen.

    Attributes:
        paint: (2, H, W).
        sources: by name, the (2, H, W) paint of each source that has its own detail, and its (H, W) share.
        squares: the expected squared error, on any grid.
        offered: with references, the (2, h, w) blend of their own colours alone.
        credit: (h, w), how far those stand for what is undecided, from 0 to 1.
    """

    paint: Floats
    sources: dict[str, tuple[Floats, Floats]]
    squares: Floats
    offered: Floats | None = None
    credit: Floats | None = None


def posterior_of(prediction: Prediction, settings: Settings) -> Posterior:
    """Return the blend. With no reference to follow, it is the prior."""
    if prediction.references and settings.follow:
        return _with_references(prediction, settings)
    look, whole = prediction.look, np.ones_like(prediction.luminance)
    closer = {} if prediction.closer is None else {"closer look": (prediction.closer, whole / 2)}
    return Posterior(look.paint, {"prior": (look.paint, whole), **closer}, look.variance)


def _with_references(prediction: Prediction, settings: Settings) -> Posterior:
    luminance, references, prior = prediction.luminance, prediction.references, prediction.prior
    errors = np.stack([each.gated.error for each in references])
    turns = softmax(-_RIVALRY * smooth(np.log(errors), resize(luminance, prior.grid), *_SURFACE), axis=0)
    followed, undecided = min(1, 2 * settings.follow), 1 - ramp(prior.certainty, *DECIDED)
    blend, offered = np.zeros((2, 2, *prior.grid), np.float32)
    usual, strength, credit = np.zeros((3, *prior.grid), np.float32)
    sources: dict[str, tuple[Floats, Floats]] = {}
    for number, (each, turn) in enumerate(zip(references, turns, strict=True), 1):
        (logits, theirs), paints = _logits(each, undecided, settings), each.gated.paints
        shares = turn * followed * softmax(logits, axis=0)
        shares[-1] += turn * (1 - followed)  # the prior's
        blend += np.einsum("syx,scyx->cyx", shares, paints)
        offered += np.einsum("syx,scyx->cyx", turn * softmax(logits[theirs], axis=0), paints[theirs])
        strength += (shares * np.hypot(paints[:, 0], paints[:, 1])).sum(axis=0)
        credit += np.maximum(turn * followed * ramp(each.gated.likeness, *_ALIKE), shares[theirs].sum(axis=0))
        usual += shares[~theirs].sum(axis=0)
        suffix = f", reference {number}" if len(references) > 1 else ""
        for (name, paint), share in zip(each.matches.items(), shares, strict=False):
            sources[name + suffix] = paint, resize(share, luminance.shape)
    sources["prior"] = prediction.look.paint, resize(usual, luminance.shape)

    error = (turns * errors).sum(axis=0)
    # A blend is duller than the colours in it, and the gate dulls those that it doubts.
    lost = (strength + _GREY) / (np.hypot(*blend) + _GREY) * (1 + _RESTORED * ramp(error, *_DOUBTFUL))
    gain = settings.bold * (1 - ramp(prior.certainty, *_AS_SKIN)) * (lost - 1)
    blend += gain * (blend - CAST * blend.mean(axis=(1, 2), keepdims=True))
    # The gate works on a coarse grid, so each source's own detail is added.
    paint = enlarged(blend, luminance)
    for own, share in sources.values():
        paint += share * (own - enlarged(resize(own, prior.grid), luminance))
    return Posterior(paint, sources, 2 * error**2, offered, credit)


def _logits(
    suggestions: Suggestions, undecided: Floats, settings: Settings
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the gate's logits as the settings bend them, and which are of the reference's own colours."""
    gated, follow = suggestions.gated, min(max(settings.follow, 0.5), _MOST)
    kinds, logits = np.array(gated.kinds), gated.logits.copy()
    theirs = ~np.isin(kinds, ("adapted", "relit", "prior"))
    logits[theirs] += (
        _FOLLOWING * np.log(follow / (1 - follow)) + _TOWARDS_REFERENCE * settings.bold * undecided
    )
    if suggestions.same_shot:
        logits[~np.isin(kinds, ("relit", "prior"))] -= _FALL * np.maximum(_SEEN - gated.likeness, 0)
    return logits, theirs
