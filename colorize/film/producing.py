"""A film from start to finish."""

import logging
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from colorize.errors import FileError
from colorize.film import delivery
from colorize.film.crew import Crew
from colorize.film.order import Order
from colorize.film.palette import FOR_PHOTOS, Palette
from colorize.film.parts import Parts
from colorize.film.production import Production
from colorize.film.reel import Canvas, probe
from colorize.film.studio import Paint, Steady, Step, Still, one_thread_each
from colorize.film.survey import Shot, Survey, pieces_of, shots_of, survey
from colorize.model import resolve
from colorize.progress import OnProgress, Stages
from colorize.settings import Settings
from patchmatch.runtime import thread_count

log = logging.getLogger(__name__)


def produce(order: Order, crew: Crew, on_progress: OnProgress) -> None:
    """Do what is not done yet of the order. Progress is counted in frames."""
    production, palette = _set_up(order, on_progress)
    parts, stage = production.parts, Stages(order.settings.threads)
    if parts.open(production.recipe(palette.references)) and parts.survey.exists():
        log.warning("Resuming %s from its finished parts.", order.output)
    with one_thread_each():
        with stage("surveying"):
            if not parts.survey.exists():
                survey(production.canvas, palette.references, thread_count(), on_progress).save(parts.survey)
            seen = Survey.load(parts.survey)
        shots, count = shots_of(seen, production.settings.align), len(seen.colour)
        _describe(order.film, shots)
        for name, steps in _stages(seen, shots, parts, order.key_frames):
            with stage(name):
                left = sum(step.frames for step in steps)
                crew(steps, production, palette, _counter(name, count - left, count, on_progress))
        with stage("writing"):
            advance = _counter("writing", 0, count, on_progress)
            (delivery.key_frames if order.key_frames else delivery.film)(production, seen, shots, advance)
    parts.remove()
    if seen.book.damage:
        raise FileError(f"{seen.book.damage} {order.output} has all that could be read.")


def _set_up(order: Order, on_progress: OnProgress) -> tuple[Production, Palette]:
    """Check the film, the references and the output, and settle the preset."""
    footage = probe(order.film, order.settings)
    canvas = Canvas.of(footage, "" if order.key_frames else order.output.suffix)
    palette = Palette(order.source, order.settings, canvas.shown)
    order.check_output(palette.files)
    settings = resolve(order.settings, bool(palette.references), on_progress)
    if settings.working_size != order.settings.working_size:
        palette = Palette(order.source, settings, canvas.shown)
    if given := [f"--{name}" for name in FOR_PHOTOS if getattr(settings, name) != getattr(Settings, name)]:
        log.warning("Not applied to films, whose luminance is kept frame for frame: %s.", ", ".join(given))
    if settings.frame_rate and footage.first_number is None:
        log.warning("%s keeps its own times: --frame-rate is for numbered frames.", order.film)
    provenance = {"preset": settings.preset_name, **settings.picture_settings()}
    provenance |= {"inputs": order.fingerprints} if order.fingerprints else {}
    parts = Parts.beside(order.output, order.key_frames)
    return Production(canvas, settings, order.output, parts, provenance), palette


def _stages(
    seen: Survey, shots: list[Shot], parts: Parts, keys_only: bool
) -> Iterator[tuple[str, Sequence[Step]]]:
    """Yield each stage's steps that are still to do."""
    unsteady = [shot for shot in shots if shot.keys and not parts.steadied(shot.start).exists()]
    stills = [
        Still(seen.book.mark(key), shot.anchors_near(key), following - key)
        for shot in unsteady
        for key, following in pairwise([*shot.keys, shot.stop])
        if not parts.still(key).exists()
    ]
    yield "key frames", stills
    yield "steadying", [Steady(shot) for shot in unsteady]
    if not keys_only:
        pieces = pieces_of(shots, sorted(seen.spoiled))
        paints = [Paint(seen.book.mark(piece[0].start), piece) for piece in pieces]
        yield "colouring", [paint for paint in paints if not parts.piece(paint.mark.index).exists()]


def _counter(name: str, done: int, total: int, on_progress: OnProgress) -> Callable[[int], None]:
    def advance(frames: int) -> None:
        nonlocal done
        done += frames
        on_progress(name, done, total)

    advance(0)
    return advance


def _describe(film: Path, shots: list[Shot]) -> None:
    for number, shot in enumerate(shots, 1):
        anchors = "".join(f", frame {anchor.frame} is a reference" for anchor in shot.anchors)
        what = f"{len(shot.keys)} key frames{anchors}" if shot.keys else "has colour"
        log.info("shot %d, frames %d to %d: %s", number, shot.start, shot.stop - 1, what)
    if kept := sum(not shot.keys for shot in shots):
        log.warning(
            "%s: shots that have colour already are left as they are: %d of %d.", film, kept, len(shots)
        )
