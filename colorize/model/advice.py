"""Candidates by knowledge: the usual colours, the references' offers, and the judge's verdict on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from colorize.candidate_set import Candidates
from colorize.imageops import Floats, resize
from colorize.matching import Proposal
from colorize.model.backing import backed
from colorize.model.belief import Hearing, believed
from colorize.model.density import fine_grid, usual_colours
from colorize.model.evidence import gather
from colorize.model.judge import judge
from colorize.model.layers import shipped
from colorize.model.mixture import Mixture
from colorize.model.modes import Match, nominated
from colorize.model.offer import offer_of
from colorize.model.same_shot import amended
from colorize.model.sight import Sight, see
from colorize.progress import OnProgress
from colorize.scene import Reference
from colorize.settings import Settings
from patchmatch.runtime import parallel_map


@dataclass(frozen=True)
class ReferenceMatches:
    """What one reference proposes for the target, and the judge's verdict on it."""

    reference: Reference
    sight: Sight
    proposals: list[Proposal]
    hearing: Hearing


@dataclass(frozen=True)
class Prediction:
    """All that the networks say of one target: its features, its usual colours, and each reference's."""

    sight: Sight
    usual: Mixture
    references: tuple[ReferenceMatches, ...]


def predict(
    target: Floats, references: Sequence[Reference], settings: Settings, on_progress: OnProgress
) -> Prediction:
    """Run the networks and PatchMatch for an (H, W) luminance, with any number of references or none."""
    folder = settings.model_folder
    jobs = [partial(_recognise, target, folder)]
    jobs += [partial(reference.features, _recognise_reference, folder) for reference in references]
    (sight, usual), *others = parallel_map(lambda job: job(), jobs)

    found: list[ReferenceMatches] = []
    for reference, (theirs, their_usual) in zip(references, others, strict=True):
        on_progress("matching", len(found), len(references))
        offer = offer_of(reference, theirs, target, sight, settings)
        evidence = gather(offer, their_usual.mean, sight, usual, target)
        hearing = Hearing(evidence, judge(shipped("judge"), evidence))
        found.append(ReferenceMatches(reference, theirs, offer.proposals, hearing))
    on_progress("matching", len(references), len(references))
    return Prediction(sight, usual, tuple(found))


def propose(prediction: Prediction, target: Floats, settings: Settings) -> Candidates:
    """Return the candidates, which follow the references as far as the settings say."""
    sight, usual = prediction.sight, prediction.usual
    references = prediction.references if settings.follow else ()
    hearings: list[Hearing] = []
    matches: list[Match] = []
    for number, found in enumerate(references):
        verdict = replace(found.hearing.verdict, gains=found.hearing.verdict.gains ** (1 - settings.follow))
        first = sum(len(hearing.evidence.kinds) for hearing in hearings)
        suffix = f", reference {number + 1}" if len(references) > 1 else ""
        matches += [
            Match(
                proposal.name + suffix, first + at, proposal.chroma * resize(verdict.gains[at], target.shape)
            )
            for at, proposal in enumerate(found.proposals)
        ]
        hearing = backed(Hearing(found.hearing.evidence, verdict), usual, sight)
        hearings.append(amended(hearing, sight, found.sight) if found.reference.same_shot else hearing)
    belief = believed(usual, hearings, sight, resize(target, fine_grid(sight)), settings.follow)
    return nominated(belief, matches, target, bool(references))


def _recognise(luminance: Floats, model_folder: str | None) -> tuple[Sight, Mixture]:
    sight = see(luminance, model_folder)
    return sight, usual_colours(shipped("density"), sight, luminance)


def _recognise_reference(reference: Reference, model_folder: str | None) -> tuple[Sight, Mixture]:
    return _recognise(reference.luminance, model_folder)
