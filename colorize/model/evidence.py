"""What the judge is told: the colours that one reference suggests, and what speaks for and against each."""

from dataclasses import dataclass

import numpy as np

from colorize.imageops import Floats, resize, smooth
from colorize.model.attention import Likeness
from colorize.model.mixture import Mixture, squared
from colorize.model.offer import Offer
from colorize.model.sight import Sight

# After PatchMatch's proposals come the colour of like things in the reference; the usual colour, changed as
# those things differ from their own usual one; and the usual colour in the whole reference's light.
KINDS = ("twin", "patches", "semantic", "adapted", "relit")
# Colours are told in units of this many levels. Distances are logarithms, above a floor in squared levels.
_LEVELS, _NOISE = 20, 2
# The (reach, edge), in places of the fine grid, of a place's own surface.
_SURFACE = 8, 25
# Chrominance scales with the light, above a floor of noise. Brightening it further would amplify that noise.
_BLACK, _MOST_BRIGHTENING = 5, 1.5
# In squared levels: a reference whose usual colours vary less than this says little of its saturation.
_RIDGE = 60


@dataclass(frozen=True)
class Evidence:
    """S suggestions at each place of the fine grid.

    Attributes:
        kinds: each one's number in KINDS.
        colours: (S, 2, h, w).
        own: (S, G, h, w), what is known of each suggestion.
        place: (F, h, w), what is known of the place, of its kin and of the whole pair.
    """

    kinds: list[int]
    colours: Floats
    own: Floats
    place: Floats

    @property
    def taken(self) -> list[bool]:
        """Whether each is a colour of the reference itself, and not a changed usual one."""
        return [kind <= KINDS.index("semantic") for kind in self.kinds]


def gather(offer: Offer, their_usual: Floats, sight: Sight, usual: Mixture, luminance: Floats) -> Evidence:
    """Set an offer against the target's `usual` colours. `their_usual` is the mean of the reference's."""
    shape, their_shape = usual.mean.shape[1:], their_usual.shape[1:]
    grey, likeness = resize(luminance, shape), Likeness(sight, offer.sight)
    view = offer.view
    their_grey, chroma, opaque = (
        resize(planes.astype(np.float32), their_shape)
        for planes in (view.luminance, view.chroma, view.opaque)
    )
    terms = np.stack([*chroma, *their_usual, squared(chroma), their_grey.clip(0)])
    fetched, found = likeness.fetch(terms, their_grey, opaque, grey)
    like, like_usual, like_grey = fetched[:2], fetched[2:4], fetched[5]
    semantic = like * np.minimum((grey + _BLACK) / (like_grey + _BLACK), _MOST_BRIGHTENING)
    relit, strangeness = _relit(usual.mean, chroma, their_usual, opaque)

    kinds = [int(proposal.name != "twin") for proposal in offer.proposals] + [2, 3, 4]
    matched = [resize(proposal.chroma, shape) for proposal in offer.proposals]
    colours = np.stack([*matched, semantic, usual.mean + like - like_usual, relit])
    weights = (
        np.stack([*(resize(proposal.weight, shape) for proposal in offer.proposals), *[found] * 3]) + 1e-4
    )
    # With no proposal at all, the colour of like things stands in for the matches.
    voters = np.s_[: max(1, len(matched))]
    shares = weights[voters] / weights[voters].sum(axis=0)
    consensus = (shares[:, None] * colours[voters]).sum(axis=0)

    closest = likeness.cosines.max(axis=1).reshape(sight.grid)
    local = np.stack(
        [
            4 * resize(closest, shape) - 2,
            np.log(weights[voters].mean(axis=0)),
            np.log(found + 1e-3),
            resize(offer.misfit, shape),
            _size(usual.variance),
            _size(np.maximum(fetched[4] - squared(like), 0)),
            _size((shares * squared(colours[voters] - consensus)).sum(axis=0)),
            _size(squared(like_usual - usual.mean)),
            _size(squared(like - like_usual)),
            _size(squared(consensus - semantic)),
            _size(squared(consensus - usual.mean)),
        ]
    )
    whole = [*local.mean(axis=(1, 2)), strangeness, kinds[0] == 0]
    place = [
        *local,
        *sight.among_kin(local),
        *(np.full(shape, value, np.float32) for value in whole),
        *(usual.mean / _LEVELS),
        (grey - 128) / 64,
        np.abs(grey - like_grey) / _LEVELS,
        _size((grey - smooth(grey, grey, *_SURFACE)) ** 2),
    ]

    told = np.log(weights)
    likelihood = np.log(np.stack([usual.density(colour) for colour in colours]) + 1e-7) / 2 + 3
    others = (usual.mean, consensus, semantic, 0, smooth(colours, grey, *_SURFACE), sight.among_kin(colours))
    own = [
        told,
        smooth(told, grey, *_SURFACE),
        likelihood,
        sight.among_kin(likelihood),
        *(_size(squared(colours - other)) for other in others),
        *np.moveaxis(colours / _LEVELS, 1, 0),
    ]
    return Evidence(kinds, colours, np.stack(own, axis=1), np.stack(place))


def _relit(usual: Floats, chroma: Floats, their_usual: Floats, opaque: Floats) -> tuple[Floats, float]:
    """Return `usual` with the reference's cast and saturation, and how much of the reference that leaves."""
    shares = opaque / opaque.sum()
    true_mean, usual_mean = (
        (shares * planes).sum(axis=(1, 2), keepdims=True) for planes in (chroma, their_usual)
    )
    true, expected = chroma - true_mean, their_usual - usual_mean
    gain = ((shares * true * expected).sum() + _RIDGE) / ((shares * expected**2).sum() + _RIDGE)
    left = (shares * squared(true - gain * expected)).sum()
    return true_mean + gain * (usual - usual_mean), float(_size(left))


def _size(squares: Floats) -> Floats:
    """Bring squared levels to about unit size."""
    size: Floats = np.log(squares + _NOISE) / 2 - 2
    return size
