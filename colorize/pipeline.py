"""The whole method: read, prepare, propose, select, recombine."""

from dataclasses import replace

from colorize.candidate_set import Candidates
from colorize.candidates import choose_references, propose
from colorize.imagefile import ImageLike, Photo
from colorize.model import resolve
from colorize.notices import suggest_flags
from colorize.progress import OnProgress, Stages, no_progress
from colorize.result import Print, Result
from colorize.scene import Inputs, Scene, Source, prepare, read, recombine
from colorize.selection import select
from colorize.settings import DEFAULT_PRESET, SOLVERS, Settings


def colorize(
    source: Source,
    target: ImageLike,
    settings: Settings | None = None,
    *,
    hints: ImageLike | None = None,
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
        on_progress: called with (stage, done, total).

    Raises:
        FileError: an image cannot be read or used.
        SettingsError: there is neither a source nor hints, and the settings use no model.
        ColorizeError: the model is needed, and cannot be had.
    """
    settings = settings or Settings.preset(DEFAULT_PRESET)
    stage = Stages(settings.threads)
    with stage("reading"):
        inputs = read(source, target, hints, settings)
        settings = resolve(settings, bool(inputs.references or inputs.hints), on_progress)
    with stage("preparing"):
        scenes = [choose_references(scene, settings) for scene in prepare(inputs, settings, on_progress)]
    with stage("matching"):
        proposed = _propose(inputs, scenes, settings, on_progress)
        suggest_flags(scenes, settings)
    with stage("selecting"):
        prints = _select(proposed, settings, on_progress)
    with stage("recombining"):
        photo = _recombine(prints, settings)
    return Result(photo, settings, prints, stage.seconds, inputs.files)


def compare(
    source: Source,
    target: ImageLike,
    settings: Settings,
    *,
    hints: ImageLike | None = None,
    on_progress: OnProgress = no_progress,
) -> dict[str, Result]:
    """Return each solver's result on the same candidates."""
    first = colorize(
        source, target, replace(settings, solver=SOLVERS[0]), hints=hints, on_progress=on_progress
    )
    results = {SOLVERS[0]: first}
    proposed = {each.scene: each.candidates for each in first.prints}
    for solver in SOLVERS[1:]:
        own = replace(first.settings, solver=solver)
        with Stages(own.threads)(solver):
            prints = _select(proposed, own, on_progress)
            results[solver] = replace(first, photo=_recombine(prints, own), settings=own, prints=prints)
    return results


def _propose(
    inputs: Inputs, scenes: list[Scene], settings: Settings, on_progress: OnProgress
) -> dict[Scene, Candidates]:
    """Strokes are corrections, so the colours that they correct are selected first."""
    if inputs.hints is None:
        return {scene: propose(scene, settings, on_progress) for scene in scenes}
    from colorize.edits import find_strokes, hinted, hints_alone  # slow to import

    if not (inputs.references or settings.uses_model):
        strokes = find_strokes(inputs.hints, inputs.target)
        return {scene: hints_alone(scene, strokes, settings) for scene in scenes}
    plain = _select(
        _propose(replace(inputs, hints=None), scenes, settings, on_progress), settings, no_progress
    )
    strokes = find_strokes(inputs.hints, inputs.target, _recombine(plain, settings))
    return {
        each.scene: hinted(
            each.scene, each.candidates, each.selection.votes, each.selection.chroma, strokes, settings
        )
        for each in plain
    }


def _select(
    proposed: dict[Scene, Candidates], settings: Settings, on_progress: OnProgress
) -> tuple[Print, ...]:
    return tuple(
        Print(scene, candidates, select(scene.luminance, candidates, settings, on_progress))
        for scene, candidates in proposed.items()
    )


def _recombine(prints: tuple[Print, ...], settings: Settings) -> Photo:
    return recombine({each.scene: each.selection.chroma * settings.saturation for each in prints})
