"""The whole method, in three stages.

analysis = analyse(source, target, settings)   # seconds: reads, runs the networks and PatchMatch
solution = solve(analysis, settings, edits)    # a fraction of a second; repeated for each correction
result = render(analysis, solution, size)      # a preview, or the full size
"""

import logging
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from colorize.candidate_set import Candidates
from colorize.candidates import Sources, corrected, gather, propose
from colorize.errors import SettingsError
from colorize.imagefile import ImageLike, Photo, check_label, with_label, without_label
from colorize.model import resolve
from colorize.notices import Notice, notices_for
from colorize.progress import OnProgress, Stages, no_progress
from colorize.result import Print, Result, Solution
from colorize.scene import Scene, Source, is_empty, prepare, read_images, read_references, recombine
from colorize.selection import load_solvers, select
from colorize.settings import DEFAULT_PRESET, SOLVERS, Settings
from patchmatch.runtime import meanwhile

if TYPE_CHECKING:
    from colorize.edits.document import Edits, EditsLike
    from colorize.edits.regions import Finder

log = logging.getLogger(__name__)

# The settings that `analyse` does not read. One analysis can be solved with any values of them.
SOLVE_SETTINGS = (
    *("follow", "bold", "variant", "saturation"),
    *("solver", "lambda_", "gamma", "alpha", "warm_iterations", "iterations"),
    *("tolerance", "vote_rate", "inertia", "metric"),
    *("drop_gps", "label", "note", "threads", "energy_every"),
)


@dataclass(frozen=True)
class Analysis:
    """All that is slow to find out about one target. `solve` and `render` never change it."""

    target: Photo
    hints: Photo | None
    settings: Settings  # those that really ran, and so never `auto`
    prints: tuple[Sources, ...]  # the largest first; most targets are one print
    notices: tuple[Notice, ...]
    files: tuple[Path, ...]  # all that were read
    timings: dict[str, float]  # seconds by stage, in order


def colorize(
    source: Source,
    target: ImageLike,
    settings: Settings | None = None,
    *,
    hints: ImageLike | None = None,
    edits: "EditsLike | None" = None,
    on_progress: OnProgress = no_progress,
) -> Result:
    """Give `target` the colours of `source`. Images are arrays, PIL images or paths.

    Args:
        source: a colour photo, a list or folder of them, or prepared `References`. With None, things
            get the colours that they usually have.
        target: the photo to colour. Only its luminance is used, and the result keeps it. Each print
            on a page is coloured by itself.
        settings: by default, the `auto` preset, which downloads a model once.
        hints: strokes of colour, on a transparent layer, or on a copy of the target or of its result.
        edits: an edits file, or the mapping that one holds. Any settings and references in it outrank those
            given here.
        on_progress: called with (stage, done, total).

    Raises:
        FileError: an image cannot be read or used.
        SettingsError: there is neither a source nor hints, and the settings use no model.
        ColorizeError: the model is needed, and cannot be had.
    """
    settings = settings or Settings.preset(DEFAULT_PRESET)
    if edits is not None:
        from colorize.edits.document import load_edits  # slow to import

        edits = load_edits(edits)
        source, settings = edits.references or source, edits.over(settings)
    analysis = analyse(source, target, settings, hints=hints, on_progress=on_progress)
    solution = solve(analysis, edits=edits, on_progress=on_progress)
    return render(analysis, solution)


def analyse(
    source: Source,
    target: ImageLike,
    settings: Settings | None = None,
    *,
    hints: ImageLike | None = None,
    on_progress: OnProgress = no_progress,
) -> Analysis:
    """Read the images, find the prints, and run the networks and PatchMatch. See `colorize`."""
    settings = settings or Settings.preset(DEFAULT_PRESET)
    check_label(settings.label)
    stage = Stages(settings.threads)
    with stage("reading"):
        photo, strokes, files = read_images(target, hints, settings)
        # The references are reduced to the working size, which differs if `auto` has to do without the model.
        settings = resolve(settings, hints is not None or not is_empty(source), on_progress)
        references = read_references(source, settings)
    with stage("preparing"):
        scenes = prepare(photo, references, settings, on_progress)
    with stage("matching"), meanwhile(load_solvers):  # the networks leave the interpreter free
        prints = tuple(gather(scene, settings, on_progress) for scene in scenes)
        notices = notices_for(prints, settings)
    for notice in notices:
        log.warning("%s", notice.text)
    return Analysis(photo, strokes, settings, prints, notices, (*references.files, *files), stage.seconds)


def solve(
    analysis: Analysis,
    settings: Settings | None = None,
    edits: "Edits | None" = None,
    *,
    on_progress: OnProgress = no_progress,
) -> Solution:
    """Propose each pixel's candidate colours, and select among them at the working size.

    Args:
        settings: by default the analysis's own, from which they may differ in `SOLVE_SETTINGS`.
        edits: the things that the user clicked. They lie over the strokes in the analysis's hints.
    """
    settings = _checked(settings, analysis.settings) if settings else analysis.settings
    stage = Stages(settings.threads)
    with stage("proposing"):
        proposed = {sources.scene: propose(sources, settings) for sources in analysis.prints}
        if analysis.hints:
            proposed = _with_hints(analysis, analysis.hints, proposed, settings)
    with stage("selecting"):
        prints = _select(proposed, settings, on_progress)
    solution = Solution(settings, prints, stage.seconds)
    return apply_edits(analysis, solution, edits, on_progress) if edits else solution


def apply_edits(
    analysis: Analysis, solution: Solution, edits: "Edits", on_progress: OnProgress = no_progress
) -> Solution:
    """The second half of `solve`: select again, with the edits' paint as one more candidate, and heal."""
    from colorize.edits.healing import healed  # slow to import
    from colorize.edits.painting import layers_of, lightness_of, painted
    from colorize.edits.regions import with_masks

    if any(edit.frame is not None for edit in edits.edits):
        raise SettingsError(f"{edits.file or 'The edits'}: a frame is named, but the target is no film.")
    settings, stage = solution.settings, Stages(solution.settings.threads)
    with stage("painting"):
        found = with_masks(edits.edits, finder_for(analysis), settings.model_folder, on_progress)
        layers = layers_of(found, analysis.target)
        proposed = {
            each.scene: painted(
                each.scene, each.candidates, each.selection.votes, each.selection.chroma, layers, settings
            )
            for each in solution.prints
        }
        prints = _select(proposed, settings, on_progress) if layers else solution.prints
        if edits.healing:
            prints = tuple(replace(each, scene=healed(each.scene, edits.healing)) for each in prints)
        lightness = lightness_of(layers)
    return Solution(settings, prints, solution.timings | stage.seconds, lightness)


def finder_for(analysis: Analysis) -> "Finder":
    """Return what finds the thing under a click."""
    from colorize.edits.regions import Finder

    return Finder([(each.scene, each.prediction) for each in analysis.prints])


def render(analysis: Analysis, solution: Solution, size: int | None = None) -> Result:
    """Put the chosen colours on the target's own luminance. A preview's longer side is at most `size`."""
    stage = Stages(solution.settings.threads)
    with stage("recombining"):
        photo = with_label(recombine(solution.chromas, size, solution.lightness), solution.settings.label)
    timings = analysis.timings | solution.timings | stage.seconds
    return Result(photo, solution.settings, solution.prints, timings, analysis.files)


def compare(
    source: Source,
    target: ImageLike,
    settings: Settings,
    *,
    hints: ImageLike | None = None,
    on_progress: OnProgress = no_progress,
) -> dict[str, Result]:
    """Return each solver's result on the same candidates."""
    settings = replace(settings, solver=SOLVERS[0])
    analysis = analyse(source, target, settings, hints=hints, on_progress=on_progress)
    first = solve(analysis, on_progress=on_progress)
    results = {SOLVERS[0]: render(analysis, first)}
    proposed = {each.scene: each.candidates for each in first.prints}
    for solver in SOLVERS[1:]:
        own, stage = replace(first.settings, solver=solver), Stages(settings.threads)
        with stage(solver):
            prints = _select(proposed, own, on_progress)
        results[solver] = render(analysis, Solution(own, prints, stage.seconds))
    return results


def _checked(settings: Settings, analysed: Settings) -> Settings:
    """Return the settings that will really run, or raise if they call for another analysis."""
    settings = settings.resolved(analysed.uses_model)
    names = (field.name for field in fields(Settings) if field.compare and field.name not in SOLVE_SETTINGS)
    if changed := [name for name in names if getattr(settings, name) != getattr(analysed, name)]:
        raise SettingsError(f"a change of {', '.join(changed)} needs a new analysis.")
    return settings


def _with_hints(
    analysis: Analysis, hints: Photo, proposed: dict[Scene, Candidates], settings: Settings
) -> dict[Scene, Candidates]:
    """Strokes are corrections, so the colours that they correct are selected first."""
    from colorize.edits import find_strokes, hints_alone  # slow to import

    blank = not (settings.uses_model or analysis.prints[0].scene.references)
    before = () if blank else _select(proposed, settings, no_progress)
    picture = None if blank else recombine(Solution(settings, before, {}).chromas)
    hints = without_label(hints, picture or analysis.target, settings.label)  # it is no stroke
    strokes = find_strokes(hints, analysis.target, picture)
    if blank:
        return {scene: hints_alone(scene, strokes, settings) for scene in proposed}
    return {
        each.scene: corrected(
            sources, each.candidates, each.selection.votes, each.selection.chroma, strokes, settings
        )
        for sources, each in zip(analysis.prints, before, strict=True)
    }


def _select(
    proposed: dict[Scene, Candidates], settings: Settings, on_progress: OnProgress
) -> tuple[Print, ...]:
    return tuple(
        Print(scene, candidates, select(scene.luminance, candidates, settings, on_progress))
        for scene, candidates in proposed.items()
    )
