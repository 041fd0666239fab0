"""From a prediction to the solver's candidates: the quick half, in which `bold` lets things choose."""

import numpy as np

from colorize.candidate_set import COST_SCALE, Candidates
from colorize.imageops import Floats, blur, resize
from colorize.model.paint import BINS, STRENGTHS, binned, ramp, shade
from colorize.model.posterior import CAST, DECIDED, Posterior, posterior_of
from colorize.model.prediction import Prediction, enlarged
from colorize.model.things import Things, choose, commonest
from colorize.settings import Settings

# A thing has a usual colour, as stone does, or may have any, as cloth does, at these spreads of its paint.
_ANY_COLOUR = 23, 36
# It is clutter, or whole enough to take one colour, at these ties among its own places.
_WHOLE = 0.35, 0.55
# A thing that covers this share of the photo takes half of its colour, lest it become a wash.
_LARGE = 0.35
# This share of a thing's own variety gives way to its choice.
_EVENED = 0.8
# At `bold` 1, an undecided thing that does not choose strays this much further from the photo's cast.
_WIDENED = 1.4
# The gate has decided a thing, or left it undecided, when it gives the prior these shares of it.
_UNMATCHED = 0.15, 0.5
# At these shares of a reference's credit, a thing begins to take that one's colour, and does so wholly.
_CREDIT = 0.2, 0.6
# A pixel belongs to its thing, or not, when it is so many levels further along skin's hue than those around.
_WARMER, _AROUND, _SKIN = (3, 7), 6, np.array([-0.55, 0.83], np.float32)
# It may be skin, or cannot be, at these spreads of its paint.
_NOT_SKIN = 30, 44
# The confidence is a half at this squared error, in levels. Below its floor the solver would be slow.
_UNSURE, _LEAST_CONFIDENCE = 200, 0.1


def propose(prediction: Prediction, settings: Settings) -> Candidates:
    """Return the candidates: the blend of all sources, and each by itself, at a cost for its share."""
    luminance, posterior = prediction.luminance, posterior_of(prediction, settings)
    blend, sources = posterior.paint, posterior.sources
    if settings.bold:
        chosen, taken = _emboldened(prediction, posterior, settings)
        blend = blend + taken * (chosen - blend)
        sources = {name: (paint, share * (1 - taken)) for name, (paint, share) in sources.items()}
        sources["choice"] = chosen, taken
    shares = np.stack([np.ones_like(luminance), *(share for _, share in sources.values())]).clip(1e-3, 1)
    return Candidates(
        ("blend", *sources),
        np.stack([blend, *(paint for paint, _ in sources.values())]) * shade(luminance),
        2 * COST_SCALE * np.log(1 / shares),
        resize(np.maximum(_UNSURE / (_UNSURE + posterior.squares), _LEAST_CONFIDENCE), luminance.shape),
    )


def _emboldened(prediction: Prediction, posterior: Posterior, settings: Settings) -> tuple[Floats, Floats]:
    """Return the (2, H, W) paint of the undecided things, and how far each pixel takes it, from 0 to 1."""
    things, look, luminance, bold = prediction.things, prediction.look, prediction.luminance, settings.bold
    chosen, undecided, free = _choices(prediction, posterior, settings.variant)
    cautious, usual = (resize(each, things.members.shape[1:]) for each in (posterior.paint, look.paint))

    # A thing that may have any colour moves to its choice, and is even long before that is at full strength.
    # Another only strays further from the cast, and so does the variety within clutter.
    own, cast = things.means(cautious), CAST * cautious.mean(axis=(1, 2))
    evened, widened = free * min(1, 2 * bold) * _EVENED, (1 - free) * bold * _WIDENED
    centres = own + bold * free[:, None] * (chosen - own) + widened[:, None] * (own - cast)
    gains = 1 - evened + widened * (1 - _EVENED * _wholeness(things))
    terms = np.column_stack([centres - gains[:, None] * own, gains, np.ones_like(gains)])
    sums = things.painted((undecided[:, None] + 1e-6) * terms)
    paint = enlarged((sums[:2] + sums[2] * cautious) / sums[3], luminance)

    # A hand may be too small to be a thing. It is sure of its hue, and warmer than the coat around it.
    warmer = ramp(np.tensordot(_SKIN, usual - blur(usual, _AROUND), 1), *_WARMER)
    taken, warmer = resize(np.stack([sums[3], warmer]), luminance.shape[:2])
    sure = ramp(look.certainty, *DECIDED) * (1 - ramp(look.variance**0.5, *_NOT_SKIN))
    return paint, taken * (1 - warmer * sure)


def _choices(prediction: Prediction, posterior: Posterior, variant: int) -> tuple[Floats, Floats, Floats]:
    """Return each thing's definite paint, how undecided its hue is, and how free it is to have any colour."""
    things, densities = prediction.things, prediction.densities
    mean = np.hypot(*(densities @ BINS).T)
    light = things.means(shade(resize(prediction.luminance, prediction.prior.grid)))
    # In shadow, much of the paint's spread is noise.
    spread = np.sqrt(densities @ STRENGTHS**2 - mean**2 + 1) * np.cbrt(light)
    undecided = 1 - ramp(mean / (densities @ STRENGTHS), *DECIDED)
    free = ramp(spread, *_ANY_COLOUR) * _wholeness(things)
    chosen = choose(things, densities, undecided * free, variant) * _LARGE / (_LARGE + things.areas[:, None])
    if posterior.offered is not None and posterior.credit is not None:
        offered = commonest(things.means(posterior.credit**2 * binned(posterior.offered)))
        credit = ramp(things.means(posterior.credit), *_CREDIT)
        chosen += credit[:, None] * (offered - chosen)
        undecided *= ramp(things.means(posterior.sources["prior"][1]), *_UNMATCHED)
        free = np.maximum(free, credit * ramp(np.hypot(*offered.T), *_ANY_COLOUR))
    return chosen, undecided, free


def _wholeness(things: Things) -> Floats:
    return ramp(np.diag(things.ties), *_WHOLE)
