"""Candidates by knowledge: the usual colours, the references' offers, and the judge's verdict on them."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from colorize.candidate_set import Candidates
from colorize.imageops import Floats, resize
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

_known: WeakKeyDictionary[Reference, tuple[Sight, Mixture]] = WeakKeyDictionary()


def advised(
    target: Floats, references: Sequence[Reference], settings: Settings, on_progress: OnProgress
) -> Candidates:
    """Return the candidates for an (H, W) luminance, with any number of references or none."""

    def recognise(luminance: Floats) -> tuple[Sight, Mixture]:
        sight = see(luminance, settings)
        return sight, usual_colours(shipped("density"), sight, luminance)

    references = references if settings.follow else ()
    new = [reference for reference in references if reference not in _known]
    (sight, usual), *others = parallel_map(recognise, [target, *(reference.luminance for reference in new)])
    _known.update(zip(new, others, strict=True))

    hearings: list[Hearing] = []
    matches: list[Match] = []
    for number, reference in enumerate(references):
        on_progress("matching", number, len(references))
        theirs, their_usual = _known[reference]
        offer = offer_of(reference, theirs, target, sight, settings)
        evidence = gather(offer, their_usual.mean, sight, usual, target)
        verdict = judge(shipped("judge"), evidence)
        verdict = replace(verdict, gains=verdict.gains ** (1 - settings.follow))
        first = sum(len(hearing.evidence.kinds) for hearing in hearings)
        suffix = f", reference {number + 1}" if len(references) > 1 else ""
        matches += [
            Match(
                proposal.name + suffix, first + at, proposal.chroma * resize(verdict.gains[at], target.shape)
            )
            for at, proposal in enumerate(offer.proposals)
        ]
        hearing = backed(Hearing(evidence, verdict), usual, sight)
        hearings.append(amended(hearing, sight, theirs) if reference.same_shot else hearing)
    on_progress("matching", len(references), len(references))
    belief = believed(usual, hearings, sight, resize(target, fine_grid(sight)), settings.follow)
    return nominated(belief, matches, target, bool(references))
