"""A film from start to finish: find its shots, colour their key frames, propagate, and write.

Every stage leaves checkpoints, and does only what has none yet. That is how a run resumes.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from colorize.errors import FileError
from colorize.film.checkpoints import Checkpoints, format_2_key, put_in_place, resume_key
from colorize.film.consistency import scenes_of
from colorize.film.keyframes import FOR_PHOTOS, FilmReferences
from colorize.film.names import check_film_name, files_of, frame_path, numbered_files
from colorize.film.propagate import ColourField
from colorize.film.shots import Shot, ShotAnalysis, analyse_shots, exported_name, segments_of, shots_of
from colorize.film.steps import ColourKeyFrame, ColourSegment, MakeConsistent
from colorize.film.video import FrameReader, PixelFormat, join, probe
from colorize.film.workers import Advance, Context, Executor, Step, run_on_threads, single_threaded_opencv
from colorize.imagefile import Photo, check_label, check_writable, explained, file_identity, write_photo
from colorize.model import resolve
from colorize.progress import OnProgress, Stages
from colorize.provenance import provenance_of
from colorize.scene import Source, is_empty
from colorize.settings import Settings
from patchmatch.runtime import thread_count

if TYPE_CHECKING:
    from colorize.edits.document import Edits
    from colorize.film.edits import PaintEdits

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FilmJob:
    """The arguments of `colorize_film`.

    Attributes:
        edits: their own settings and references have been applied already.
        key_frames: the output is a folder for those alone.
        fingerprints: of the inputs, which the output records so that a batch can tell what has changed.
    """

    source: Source
    film: Path
    output: Path
    settings: Settings
    edits: "Edits | None" = None
    key_frames: bool = False
    fingerprints: Mapping[str, str | None] | None = None


def run(job: FilmJob, on_progress: OnProgress, executor: Executor | None = None) -> None:
    """Do what is not done yet of the job, by default on this machine's cores. Progress counts frames."""
    try:
        context, references = _set_up(job, on_progress)
        with context.checkpoints.locked(job.output), single_threaded_opencv():
            context = _open_checkpoints(context, references)
            damage = _run_stages(job, context, references, executor or run_on_threads, on_progress)
            if job.edits is None:
                context.checkpoints.clear()
            else:
                log.info("%s stays, so that another edit redoes only its shot.", context.checkpoints.folder)
    except MemoryError:
        raise FileError(f"{job.film} needs more memory than is free. Lower --jobs.") from None
    if damage:
        raise FileError(f"{damage} {job.output} has all that could be read.")


def _run_stages(
    job: FilmJob, context: Context, references: FilmReferences, executor: Executor, on_progress: OnProgress
) -> str:
    """Return what to say of the film's damage, if it has any."""
    checkpoints, stage = context.checkpoints, Stages(job.settings.threads)
    with stage("surveying"):
        if not checkpoints.analysis.exists():
            found = analyse_shots(context.pixel_format, references.all, thread_count(), on_progress)
            found.save(checkpoints.analysis)
        analysis = ShotAnalysis.load(checkpoints.analysis)
    shots, count = shots_of(analysis, context.settings), len(analysis.colour)
    _describe(job.film, shots)
    edits = _edit_steps(job.edits, shots, analysis) if job.edits else []
    edited = {key: step.own.digest for step in edits for key in step.own.keys}
    segments = [
        ColourSegment.of(intervals, analysis.frame_index, edited)
        for intervals in segments_of(shots, sorted(analysis.spoiled))
    ]
    files = [segment.path(checkpoints) for segment in segments]
    checkpoints.keep_only(set(edited.values()), files)
    for name, steps in _steps_left(analysis, shots, edits, [] if job.key_frames else segments, checkpoints):
        with stage(name):
            left = sum(step.frames for step in steps)
            executor(steps, context, references, _counter(name, count - left, count, on_progress))
    with stage("writing"):
        advance = _counter("writing", 0, count, on_progress)
        if job.key_frames:
            _write_key_frames(context, analysis, shots, edited, advance)
        else:
            _write_film(context, analysis, files, advance)
    return analysis.frame_index.damage


def _set_up(job: FilmJob, on_progress: OnProgress) -> tuple[Context, FilmReferences]:
    """Check the film, the references and the output, and settle the preset."""
    if not job.key_frames:
        check_film_name(job.output)
    check_label(job.settings.label)
    info = probe(job.film, job.settings)
    pixel_format = PixelFormat.of(info, "" if job.key_frames else job.output.suffix)
    settings = resolve(job.settings, not is_empty(job.source), on_progress)
    references = FilmReferences(job.source, settings, pixel_format.shown)
    _check_output(job, references.files)
    if given := [name for name in FOR_PHOTOS if getattr(settings, name) != getattr(Settings, name)]:
        given = [f"--{name.replace('_', '-')}" for name in given]
        log.warning("Not applied to films, whose luminance is kept frame for frame: %s.", ", ".join(given))
    if settings.frame_rate and info.first_number is None:
        log.warning("%s keeps its own times: --frame-rate is for numbered frames.", job.film)
    checkpoints = Checkpoints.beside(job.output, job.key_frames)
    provenance = provenance_of(settings, job.fingerprints)
    return Context(pixel_format, settings, job.output, checkpoints, provenance), references


def _check_output(job: FilmJob, references: Iterable[Path]) -> None:
    """Raise a FileError, before the work, if the output cannot be written or would replace an input."""
    inputs = [*files_of(job.film), *references, *([job.edits.file] if job.edits and job.edits.file else [])]
    check_writable(job.output / "any-key-frame" if job.key_frames else frame_path(job.output, 1))
    read = set(map(file_identity, inputs))
    for file in files_of(job.output):
        if file_identity(file) in read:
            check_writable(file, inputs)


def _open_checkpoints(context: Context, references: FilmReferences) -> Context:
    """Keep what an earlier run of the same job finished, and remove any other's."""
    checkpoints, job = context.checkpoints, (context.pixel_format, references.all, context.settings)
    if checkpoints.belong_to(format_2_key(*job)):
        # Some of its colours came from other weights, so the film records none, as that release did.
        made = {name: value for name, value in context.provenance.items() if name != "weights"}
        context = replace(context, provenance=made)
    else:
        checkpoints.open(resume_key(*job))
    if checkpoints.analysis.exists():
        log.warning("Resuming %s from its finished parts.", context.output)
    return context


def _edit_steps(edits: "Edits", shots: list[Shot], analysis: ShotAnalysis) -> list["PaintEdits"]:
    from colorize.film.edits import PaintEdits, by_shot  # slow to import

    seek_point = analysis.frame_index.seek_point
    return [
        PaintEdits(own, {frame: seek_point(frame) for frame in own.frames}) for own in by_shot(edits, shots)
    ]


def _steps_left(
    analysis: ShotAnalysis,
    shots: list[Shot],
    edits: Sequence["PaintEdits"],
    segments: Sequence[ColourSegment],
    checkpoints: Checkpoints,
) -> Iterator[tuple[str, Sequence[Step]]]:
    """Yield each stage's name, and its steps that have no checkpoint. Each needs the last one's files."""
    unfinished = {shot for shot in shots if shot.keys and not checkpoints.keys_done(shot.start).exists()}
    intervals = (each for segment in segments_of(shots, sorted(analysis.spoiled)) for each in segment)
    yield (
        "key frames",
        [
            ColourKeyFrame(
                analysis.frame_index.seek_point(interval.start),
                interval.shot.anchors_near(interval.start),
                interval.stop - interval.start,
                interval.stop if interval.stop in interval.shot.keys else None,
                interval.spoiled,
            )
            for interval in intervals
            if interval.shot in unfinished
            and interval.start in interval.keys
            and not checkpoints.raw_key(interval.start).exists()
        ],
    )
    scenes = scenes_of(shots, checkpoints) if unfinished else []
    left = (sum(shot.stop - shot.start for shot in scene if shot in unfinished) for scene in scenes)
    yield "steadying", [MakeConsistent(*step) for step in zip(scenes, left, strict=True) if step[1]]
    if edits:
        yield "editing", [step for step in edits if not checkpoints.edits_done(step.own.digest).exists()]
    if segments:
        yield "colouring", [segment for segment in segments if not segment.path(checkpoints).exists()]


def _counter(name: str, done: int, total: int, on_progress: OnProgress) -> Advance:
    def advance(frames: int) -> None:
        nonlocal done
        done += frames
        on_progress(name, done, total)

    advance(0)
    return advance


def _describe(film: Path, shots: list[Shot]) -> None:
    for number, shot in enumerate(shots, 1):
        anchors = "".join(f", frame {anchor.frame} is a reference" for anchor in shot.anchors)
        what = (
            f"{len(shot.keys)} key frames{anchors}"
            if shot.keys
            else "has colour"
            if shot.has_colour
            else "black"
        )
        what += ", under a coloured overlay" * shot.overlay + ", dissolves into the next" * shot.dissolves
        log.info("shot %d, frames %d to %d: %s", number, shot.start, shot.stop - 1, what)
    if kept := sum(shot.has_colour for shot in shots):
        left = f"shots that have colour already are left as they are: {kept} of {len(shots)}"
        log.warning("%s: %s. To colour them anew, add --recolour.", film, left)


def _write_film(context: Context, analysis: ShotAnalysis, segments: Sequence[Path], advance: Advance) -> None:
    """Write the output, and say what it could not keep."""
    pixel_format, checkpoints, output = context.pixel_format, context.checkpoints, context.output
    if pixel_format.output_format is None:
        _write_numbered(context, analysis.frame_index.stamps, advance)
        for segment in segments:  # their frames have left the folder
            segment.unlink()
    else:
        joined, frame_index = checkpoints.joined, analysis.frame_index
        try:
            with explained(output):
                join(joined, output, segments, pixel_format, frame_index, context.provenance, advance)
            put_in_place(joined, output)
        finally:
            joined.unlink(missing_ok=True)
    for loss in pixel_format.losses():
        log.warning("%s: %s", output, loss)


def _write_numbered(context: Context, stamps: Sequence[int], advance: Advance) -> None:
    """The first frame comes last: without it FFmpeg does not take the frames for a film."""
    info, output = context.pixel_format.info, context.output
    count = len(stamps)
    numbers = range(1, count + 1) if info.first_number is None else [info.first_number + n for n in stamps]
    for index in reversed(range(count)):
        if (frame := context.checkpoints.frame(index, output.suffix)).exists():
            put_in_place(frame, frame_path(output, numbers[index]))
        advance(1)
    if others := len(numbered_files(output)) - count:
        log.warning("%s: %d frames that were there before are not of this film.", output, others)
    if info.has_tracks:
        log.warning("%s: numbered frames hold no sound or subtitles. Use .mkv to keep them.", output)


def _write_key_frames(
    context: Context,
    analysis: ShotAnalysis,
    shots: Sequence[Shot],
    edited: Mapping[int, str],
    advance: Advance,
) -> None:
    """Write each key frame as a photo. One that is there already may have been mended, and is kept."""
    kept = 0
    with closing(FrameReader(context.pixel_format)) as reader:
        for number, shot in enumerate(shots):
            for index in shot.keys:
                if (path := context.output / exported_name(number, index)).exists():
                    kept += 1
                    continue
                (frame,) = reader.frames(analysis.frame_index.seek_point(index), 1)
                key = ColourField.load(context.checkpoints.key(index, edited.get(index, "")))
                frame.paint(key.chroma, key.luminance)
                write_photo(path, Photo(frame.rgb()), "colorized", context.provenance)
            advance(shot.stop - shot.start)
    if kept:
        log.warning("%s: kept %d key frames that were there. To redo one, delete it.", context.output, kept)
