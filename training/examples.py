"""The judge's examples: pairs on which PatchMatch has really run, kept on disk."""

import logging
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from colorize import Settings
from colorize.imagefile import Photo
from colorize.imageops import Floats, resize, to_rgb
from colorize.matching import View
from colorize.matching.proposal import Proposal
from colorize.model.density import fine_grid
from colorize.model.offer import Offer, offer_of
from colorize.model.sight import Sight
from colorize.scene import Reference
from training.pairs import KINDS, Pairs

log = logging.getLogger(__name__)

# One more than the preset runs, so that the judge also suits other lists.
_CRITERIA = "outlines", "shapes", "texture", "semantic"


@dataclass(frozen=True)
class Example:
    """A target with its true colours, and a reference's offer. What the judge sees reduced, is reduced."""

    kind: str
    luminance: Floats
    sight: Sight
    truth: Floats
    offer: Offer


def example(pairs: Pairs, number: int, photos: int, folder: Path, seed: int) -> Example:
    """Return that example, of one of the first `photos`, after making it if it is not in the folder."""
    path = folder / f"{number}.pickle"
    if not path.exists():
        made = _make(pairs, number % photos, np.random.default_rng([seed, 1, number]))
        path.with_suffix(".tmp").write_bytes(pickle.dumps(made))
        path.with_suffix(".tmp").replace(path)
        if number % 100 == 0:
            log.info("example %d", number)
    kept: Example = pickle.loads(path.read_bytes())
    return kept


def _make(pairs: Pairs, photo: int, random: np.random.Generator) -> Example:
    kind = str(random.choice(list(KINDS), p=list(KINDS.values())))
    target, source = pairs.make(kind, photo, random)
    reference = Reference(Photo(to_rgb(source.luminance, source.chroma)))
    # Other scenes hardly ever align, so the search is saved.
    settings = Settings.preset(
        "semantic", criteria=_CRITERIA, align=kind == "same" or bool(random.random() < 0.15)
    )
    offer = offer_of(reference, source.sight, target.luminance, target.sight, settings)

    ours, theirs, view = fine_grid(target.sight), fine_grid(source.sight), offer.view
    small = replace(
        offer,
        proposals=[Proposal(p.name, resize(p.chroma, ours), resize(p.weight, ours)) for p in offer.proposals],
        view=View(
            resize(view.luminance, theirs), resize(view.chroma, theirs), np.ones(theirs, bool), False, resize
        ),
        sight=Sight(source.sight.features, source.sight.grid),  # without what it has cached
        misfit=resize(offer.misfit, ours),
    )
    sight = Sight(target.sight.features, target.sight.grid)
    return Example(kind, target.luminance, sight, resize(target.chroma, ours), small)
