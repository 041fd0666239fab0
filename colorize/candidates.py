"""From a scene to its candidates: every criterion, on every reference."""

import logging
from dataclasses import replace

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.matching import in_context, misfits, nearest, unlikeness, views
from colorize.matching.blend import blended, unweighted
from colorize.matching.proposal import Proposal
from colorize.model import advice, ranking
from colorize.progress import OnProgress
from colorize.scene import Scene
from colorize.settings import PAPER_CRITERIA, Settings

log = logging.getLogger(__name__)


def choose_references(scene: Scene, settings: Settings) -> Scene:
    """Return the scene with those references of its shelf that fit the target best."""
    if not scene.shelf:
        return scene
    if settings.uses_model:
        scores = ranking.unlikeness(scene.luminance, scene.shelf, settings)
    else:
        scores = unlikeness(scene.luminance, scene.shelf)
    chosen = [scene.shelf[number] for number in _best_together(scores, settings.max_references)]
    names = ", ".join(reference.photo.name for reference in chosen)
    log.info("of %d references, these fit best: %s", len(scene.shelf), names)
    return replace(scene, references=(*scene.references, *chosen), shelf=())


def propose(scene: Scene, settings: Settings, on_progress: OnProgress) -> Candidates:
    """Return the candidates. The paper's criteria by themselves are not weighed or blended."""
    target, references = scene.luminance, scene.references
    if settings.uses_model:
        return advice.advised(target, references, settings, on_progress)
    from_paper = [name for name in settings.criteria if name in PAPER_CRITERIA]
    only_paper = len(from_paper) == len(settings.criteria)
    offers: list[list[Proposal]] = []
    for reference in references:
        on_progress("matching", len(offers), len(references))
        offers.append([nearest(name, target, reference, settings.seed) for name in from_paper])
        if not only_paper:
            offers[-1] += in_context(target, views(target, reference, settings), None, settings)
    on_progress("matching", len(offers), len(references))
    if only_paper and len(offers) == 1:
        return unweighted(offers, np.zeros_like(target)[None])
    unlike = misfits(target, references)
    return unweighted(offers, unlike) if only_paper else blended(offers, unlike, target)


def _best_together(scores: Floats, count: int) -> list[int]:
    """Return up to `count` rows of (references, parts): the lowest, and then each that adds most to those."""
    chosen: list[int] = []
    for _ in range(min(count, len(scores))):
        together = np.minimum(scores, scores[chosen].min(axis=0, initial=np.inf)).mean(axis=1)
        together[chosen] = np.inf
        chosen.append(int(together.argmin()))
    return chosen
