"""Gathers the sources of colour for one print: the model, the references' patches and the user's edits.

`gather` is the slow half, which `analyse` runs once. `propose` and `corrected` are quick, and `solve` runs
them again for each correction. docs/method.md describes the sources.
"""

import logging
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.matching import dissimilarity, match_references
from colorize.model import proposing
from colorize.model.features import semantic_distance
from colorize.model.prediction import Prediction, predict
from colorize.progress import OnProgress
from colorize.scene import Scene
from colorize.settings import Settings

if TYPE_CHECKING:
    from colorize.edits import Strokes

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    """What was found for one print. It has neither of the last two where only strokes give colour.

    Attributes:
        prediction: with the model, which is the default: the print's features, the colours that its things
            usually have, and the references' matches as the model weighs them.
        matches: without the model: PatchMatch's colours from the references.
    """

    scene: Scene
    prediction: Prediction | None = None
    matches: Candidates | None = None


def gather(scene: Scene, settings: Settings, on_progress: OnProgress) -> Sources:
    """Choose the references, and run the networks and PatchMatch."""
    scene = _with_best_references(scene, settings)
    target, references = scene.luminance, scene.references
    if settings.uses_model:
        sources = Sources(scene, prediction=predict(scene, settings, on_progress))
    elif references:
        sources = Sources(scene, matches=match_references(target, references, settings, on_progress))
    else:
        sources = Sources(scene)
    return sources


def propose(sources: Sources, settings: Settings) -> Candidates:
    """Return the candidates before any edit."""
    luminance = sources.scene.luminance
    if sources.prediction:
        candidates = proposing.propose(sources.prediction, settings)
    elif sources.matches:
        candidates = sources.matches
    else:
        grey = np.zeros((1, 2, *luminance.shape), np.float32)
        candidates = Candidates(("grey",), grey, grey[:, 0], np.ones_like(luminance))
    return candidates


def corrected(
    sources: Sources,
    proposed: Candidates,
    votes: Floats,
    chroma: Floats,
    edits: "Strokes",
    settings: Settings,
) -> Candidates:
    """Add the edits' candidate to those `proposed`, which alone were given `votes` and led to `chroma`."""
    from colorize.edits import hinted  # slow to import

    return hinted(sources.scene, sources.prediction, proposed, votes, chroma, edits, settings)


def _with_best_references(scene: Scene, settings: Settings) -> Scene:
    """Return the scene with those references of its library that fit the target best."""
    if not scene.library:
        return scene
    if settings.uses_model:
        scores = semantic_distance(scene.luminance, scene.library, settings.model_folder)
    else:
        scores = dissimilarity(scene.luminance, scene.library)
    chosen = [scene.library[number] for number in _best_together(scores, settings.max_references)]
    names = ", ".join(reference.photo.name for reference in chosen)
    log.info("of %d references, these fit best: %s", len(scene.library), names)
    return replace(scene, references=(*scene.references, *chosen), library=())


def _best_together(scores: Floats, count: int) -> list[int]:
    """Return up to `count` rows of (references, parts): the lowest, and then each that adds most to those."""
    chosen: list[int] = []
    for _ in range(min(count, len(scores))):
        together = np.minimum(scores, scores[chosen].min(axis=0, initial=np.inf)).mean(axis=1)
        together[chosen] = np.inf
        chosen.append(int(together.argmin()))
    return chosen
