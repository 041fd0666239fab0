"""Everything that one reference has for the target."""

from dataclasses import dataclass

from colorize.imageops import Floats
from colorize.matching import View, in_context, misfits, nearest, views
from colorize.matching.proposal import Proposal
from colorize.model.attention import Likeness
from colorize.model.sight import Sight
from colorize.scene import Reference
from colorize.settings import PAPER_CRITERIA, Settings


@dataclass(frozen=True)
class Offer:
    """PatchMatch's proposals, and what the judge needs to know of their reference.

    Attributes:
        view: the whole reference, in the target's light.
        luminance: the reference's own, in which `sight` was seen.
        misfit: at each place of the target, how unlike the reference's textures it is.
    """

    proposals: list[Proposal]
    view: View
    luminance: Floats
    sight: Sight
    misfit: Floats


def offer_of(reference: Reference, theirs: Sight, target: Floats, ours: Sight, settings: Settings) -> Offer:
    """Run the criteria. Those of the context are held to like things."""
    seen = views(target, reference, settings)
    proposals = in_context(target, seen, Likeness(ours, theirs).guides(target, seen), settings)
    proposals += [
        nearest(n, target, reference, settings.seed) for n in settings.criteria if n in PAPER_CRITERIA
    ]
    whole = seen[1] if seen[0].aligned else seen[0]
    return Offer(proposals, whole, reference.luminance, theirs, misfits(target, [reference])[0])
