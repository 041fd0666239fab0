"""From a prediction to the solver's candidates: the quick half, steered by `follow`, `bold` and `variant`."""

from dataclasses import dataclass

import numpy as np

from colorize.candidate_set import COST_SCALE, Candidates
from colorize.imageops import Floats, resize, smooth
from colorize.model.features import softmax
from colorize.model.paint import BINS, binned, shade
from colorize.model.prediction import Prediction, Suggestions, enlarged
from colorize.model.things import choose
from colorize.settings import Settings

# Over a half, `follow` multiplies the odds of a reference's own colours by this power of its own odds.
_FOLLOWING, _MOST = 2, 0.998
# References share a place in inverse proportion to this power of their errors, over a (reach, edge).
_RIVALRY, _SURFACE = 8, (16, 40)
# Within one shot, a thing that the reference shows has this likeness. Below it, log odds fall at this rate.
_SEEN, _FALL = 0.6, 16
# The twin lays the reference over the target as a whole, which suits only what stands still.
_AGAINST_TWIN = 2.5

# A thing is undecided, or decided, at these certainties of its hue; and so is one pixel within a thing.
_OF_THING, _OF_PIXEL = (0.65, 0.85), (0.65, 0.85)
# A pixel is like its thing, or unlike it, when it is so many levels further towards skin's hue.
_UNLIKE, _WARM = (4, 10), np.array([-0.55, 0.83], np.float32)
# The gate has decided a thing, or left it undecided, when it gives the prior these shares of it.
_UNMATCHED = 0.15, 0.5
# At these likenesses, a reference's thing begins to stand for an undecided one, and does so wholly.
_ALIKE = 0.45, 0.7
# At these shares of a reference's credit, a thing begins to take that one's colour, and does so wholly.
_CREDIT = 0.2, 0.6
# A thing has a usual colour, as stone does, or may have any, as cloth does, at these spreads of its paint.
_ANY_COLOUR, _IN_SHADOW = (23, 34), 0.35
# It is clutter, or whole enough to take one colour, at these ties among its own places.
_WHOLE = 0.35, 0.55
# This share of its own variety gives way to its choice.
_EVENED = 0.75
# At `bold` 1, the other unsure things stray this much further from this share of the photo's mean colour.
_WIDENED, _CAST = 0.8, 0.7
# A thing that covers this share of the photo takes half of its colour, lest it become a wash.
_LARGE = 0.4
# In log odds, what `bold` 1 adds to a reference's own colours, on what is undecided.
_TOWARDS_REFERENCE = 1.2
# It strengthens doubtful colours by up to this share, but not those of a hue as certain as skin's.
_RESTORED, _OF_SKIN = 0.25, (0.93, 0.98)
# They begin to be doubtful, and are wholly so, at these errors in levels.
_DOUBTFUL = 3, 10
# Paint of so many levels hardly shows.
_GREY = 6

# A single source is noisier than their blend, and must have this many times the blend's share to beat it.
_HANDICAP = 1.0
# The confidence is a half at this squared error, in levels. Below its floor the solver would be slow.
_UNSURE, _LEAST_CONFIDENCE = 200, 0.1


@dataclass(frozen=True)
class _Estimate:
    """The paint that is nearest on average, before any thing has chosen.

    Attributes:
        paint: (2, H, W).
        sources: by name, the (2, H, W) paint of each source that has its own detail, and its (H, W) share.
        squares: (h, w), the expected squared error.
        offered: with references, the (2, h, w) blend of their own colours alone.
        credit: (h, w), how far those stand for what is undecided, from 0 to 1.
    """

    paint: Floats
    sources: dict[str, tuple[Floats, Floats]]
    squares: Floats
    offered: Floats | None = None
    credit: Floats | None = None


def propose(prediction: Prediction, settings: Settings) -> Candidates:
    """Return the candidates: the blend of all sources, and each source by itself."""
    luminance, look = prediction.luminance, prediction.look
    if prediction.references and settings.follow:
        estimate = _with_references(prediction, settings)
    else:
        whole = np.ones_like(luminance)
        closer = {} if prediction.closer is None else {"closer look": (prediction.closer, whole / 2)}
        estimate = _Estimate(look.paint, {"prior": (look.paint, whole), **closer}, look.variance)
    blend, sources = estimate.paint, estimate.sources
    if settings.bold:
        chosen, taken = _choices(prediction, estimate, settings)
        blend = blend + taken * (chosen - blend)
        sources = {name: (paint, share * (1 - taken)) for name, (paint, share) in sources.items()}
        sources["choice"] = chosen, taken
    shares = np.stack([np.full_like(luminance, _HANDICAP), *(share for _, share in sources.values())]) + 1e-3
    return Candidates(
        ("blend", *sources),
        np.stack([blend, *(paint for paint, _ in sources.values())]) * shade(luminance),
        2 * COST_SCALE * np.log(shares.max(axis=0) / shares),
        resize(np.maximum(_UNSURE / (_UNSURE + estimate.squares), _LEAST_CONFIDENCE), luminance.shape),
    )


def _with_references(prediction: Prediction, settings: Settings) -> _Estimate:
    """Blend as the gate says. It works on a coarse grid, so the sources' own detail is added afterwards."""
    luminance, references, grid = prediction.luminance, prediction.references, prediction.prior.grid
    errors = np.stack([each.gated.error for each in references])
    turns = softmax(-_RIVALRY * smooth(np.log(errors), resize(luminance, grid), *_SURFACE), axis=0)
    blend, offered = np.zeros((2, 2, *grid), np.float32)
    sources: dict[str, tuple[Floats, Floats]] = {}
    followed = min(1, 2 * settings.follow)
    usual, strength, credit = np.zeros((3, *grid), np.float32)
    for number, (each, turn) in enumerate(zip(references, turns, strict=True), 1):
        logits, theirs = _logits(each, 1 - _ramp(prediction.prior.certainty, *_OF_THING), settings)
        shares = turn * followed * softmax(logits, axis=0)
        shares[-1] += turn * (1 - followed)  # the prior's
        blend += np.einsum("syx,scyx->cyx", shares, each.gated.paints)
        strength += (shares * np.hypot(*each.gated.paints.swapaxes(0, 1))).sum(axis=0)
        offered += np.einsum(
            "syx,scyx->cyx", turn * softmax(logits[theirs], axis=0), each.gated.paints[theirs]
        )
        alike = _ramp(each.gated.likeness, *_ALIKE) * followed
        credit += np.maximum(turn * alike, shares[theirs].sum(axis=0))
        usual += shares[~theirs].sum(axis=0)
        suffix = f", reference {number}" if len(references) > 1 else ""
        for (name, paint), share in zip(each.matches.items(), shares, strict=False):
            sources[name + suffix] = paint, resize(share, luminance.shape)
    sources["prior"] = prediction.look.paint, resize(usual, luminance.shape)
    # A blend is duller than the colours in it, and the gate dulls those that it doubts.
    doubt = (turns * errors).sum(axis=0)
    lost = (strength + _GREY) / (np.hypot(*blend) + _GREY) * (1 + _RESTORED * _ramp(doubt, *_DOUBTFUL))
    bold = 0 if any(each.same_shot for each in references) else settings.bold  # it would grow along a shot
    gain = bold * (1 - _ramp(prediction.prior.certainty, *_OF_SKIN)) * (lost - 1)
    blend += gain * (blend - _CAST * blend.mean(axis=(1, 2), keepdims=True))
    paint = enlarged(blend, luminance)
    for own, share in sources.values():
        paint += share * (own - enlarged(resize(own, grid), luminance))
    return _Estimate(paint, sources, 2 * doubt**2, offered, credit)


def _logits(suggestions: Suggestions, unsure: Floats, settings: Settings) -> tuple[Floats, np.ndarray]:
    """Return the gate's logits as the settings bend them, and which are of the reference's own colours."""
    gated, follow = suggestions.gated, np.clip(settings.follow, 0.5, _MOST)
    kinds = np.array(gated.kinds)
    theirs = ~np.isin(kinds, ("adapted", "relit", "prior"))
    bias = theirs[:, None, None] * (
        _FOLLOWING * np.log(follow / (1 - follow)) + _TOWARDS_REFERENCE * settings.bold * unsure
    )
    logits = gated.logits + bias.astype(np.float32)
    if suggestions.same_shot:
        # The gate learnt on pairs of photos, where a near copy is right all over. In a shot, things move.
        logits[~np.isin(kinds, ("relit", "prior"))] -= _FALL * np.maximum(_SEEN - gated.likeness, 0)
        logits[kinds == "twin"] -= _AGAINST_TWIN
    return logits, theirs


def _choices(prediction: Prediction, estimate: _Estimate, settings: Settings) -> tuple[Floats, Floats]:
    """Return the (2, H, W) paint that the things choose, and how far each pixel takes it, from 0 to 1."""
    things, densities, luminance = prediction.things, prediction.densities, prediction.luminance
    shape, bold = things.members.shape[1:], settings.bold
    cautious, means, strengths = resize(estimate.paint, shape), densities @ BINS, np.hypot(*BINS.T)
    # In shadow, much of the paint's spread is noise.
    spread = (
        np.sqrt(densities @ strengths**2 - (means**2).sum(axis=1) + 1)
        * things.means(shade(resize(luminance, shape))) ** _IN_SHADOW
    )
    unsure = 1 - _ramp(np.hypot(*means.T) / (densities @ strengths), *_OF_THING)
    free = _ramp(spread, *_ANY_COLOUR) * _ramp(np.diag(things.ties), *_WHOLE)
    chosen = (
        choose(things, densities, unsure * free, settings.variant)
        * (_LARGE / (_LARGE + things.areas))[:, None]
    )
    if estimate.offered is not None and estimate.credit is not None:
        unsure *= _ramp(things.means(estimate.sources["prior"][1]), *_UNMATCHED)
        offered = _commonest(things.means(estimate.credit**2 * binned(estimate.offered)))
        credit = _ramp(things.means(estimate.credit), *_CREDIT)
        chosen += credit[:, None] * (offered - chosen)
        free = np.maximum(free, credit * _ramp(np.hypot(*offered.T), *_ANY_COLOUR))

    # A thing that may have any colour moves to its choice, and is even long before that is at full strength.
    # Another keeps its own variety, which is only widened.
    own, cast = things.means(cautious), cautious.mean(axis=(1, 2))
    evened, widened = free * min(1, 2 * bold) * _EVENED, (1 - free) * bold * _WIDENED
    centres = own + bold * free[:, None] * (chosen - own) + widened[:, None] * (own - _CAST * cast)
    gains = 1 - evened + widened
    planes = things.painted(
        unsure[:, None] * np.column_stack([centres - gains[:, None] * own, gains, np.ones_like(gains)])
    )
    paint = (planes[:2] + planes[2] * cautious + 1e-6 * cautious) / (planes[3] + 1e-6)
    # A hand may be too small to be a thing. It is sure of its hue, and warmer than the coat around it.
    usual = resize(prediction.look.paint, shape)
    unlike = _ramp(np.tensordot(_WARM, usual - things.painted(things.means(usual)), 1), *_UNLIKE)
    taken, unlike = resize(np.stack([planes[3], unlike]), luminance.shape[:2])
    return enlarged(paint, luminance), taken * (1 - unlike * _ramp(prediction.look.certainty, *_OF_PIXEL))


def _commonest(histograms: Floats) -> Floats:
    """Return the (K, 2) mode of each of (K, bins) histograms. A colour counts for more than a grey."""
    strengths = np.hypot(*BINS.T)
    near = np.exp(-((BINS[:, None] - BINS) ** 2).sum(axis=-1) / (8 + 0.4 * strengths[:, None]) ** 2)
    weights = histograms * near[np.argmax(histograms @ near.T * (20 + strengths) ** 0.5, axis=1)] + 1e-12
    modes: Floats = weights @ BINS / weights.sum(axis=1, keepdims=True)
    return modes


def _ramp(values: Floats, low: float, high: float) -> Floats:
    """Return 0 up to `low`, and 1 from `high` on."""
    shares: Floats = np.clip((values - low) / (high - low), 0, 1)
    return shares
