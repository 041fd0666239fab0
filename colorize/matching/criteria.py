"""Runs the criteria that the settings name. Each is the function of its name in `descriptors` or `paper`."""

from collections.abc import Sequence

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.matching import descriptors
from colorize.matching.blend import blended, unweighted
from colorize.matching.context import match_context, match_pixels, pool
from colorize.matching.paper import nearest
from colorize.matching.proposal import Proposal, from_grid
from colorize.matching.similarity import misfits
from colorize.matching.views import View, views
from colorize.progress import OnProgress
from colorize.scene import Reference
from colorize.settings import CONTEXT_CRITERIA, PAPER_CRITERIA, Settings
from patchmatch.runtime import parallel_map

# The bytes that a descriptor is reduced to: one vector register, or two where a guide is added.
_BYTES, _GUIDED_BYTES = 32, 64


def match_references(
    target: Floats, references: Sequence[Reference], settings: Settings, on_progress: OnProgress
) -> Candidates:
    """Return the candidates without the model. The paper's criteria alone are not weighed or blended."""
    from_paper = [name for name in settings.criteria if name in PAPER_CRITERIA]
    only_paper = len(from_paper) == len(settings.criteria)
    per_reference: list[list[Proposal]] = []
    for reference in references:
        on_progress("matching", len(per_reference), len(references))
        per_reference.append([nearest(name, target, reference, settings.seed) for name in from_paper])
        if not only_paper:
            per_reference[-1] += in_context(target, views(target, reference, settings), None, settings)
    on_progress("matching", len(per_reference), len(references))
    if only_paper and len(per_reference) == 1:
        return unweighted(per_reference, np.zeros_like(target)[None])
    unlike = misfits(target, references)
    return unweighted(per_reference, unlike) if only_paper else blended(per_reference, unlike, target)


def in_context(
    target: Floats, views: Sequence[View], guides: Sequence[Floats] | None, settings: Settings
) -> list[Proposal]:
    """Return a proposal for each context criterion, after the twin's if the first view is aligned.

    `guides` are one more part for each descriptor: the target's, and then each view's.
    """
    measures = parallel_map(descriptors.Measures.of, [target, *(view.luminance for view in views)])
    extras = [[guide] for guide in guides] if guides else [[]] * len(measures)
    names = [name for name in settings.criteria if name in CONTEXT_CRITERIA]

    def by(name: str) -> list[Proposal]:
        describe = getattr(descriptors, name)
        described = (describe(image) + extra for image, extra in zip(measures, extras, strict=True))
        seed = settings.seed + CONTEXT_CRITERIA.index(name)
        matches = match_context(described, views, _GUIDED_BYTES if guides else _BYTES, seed)
        pooled = from_grid(name, pool(matches, target, views), target)
        if views[0].aligned and name == names[0]:
            return [match_pixels(target, views[0], matches, seed), pooled]
        return [pooled]

    return [proposal for found in parallel_map(by, names) for proposal in found]
