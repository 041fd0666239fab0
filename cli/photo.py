"""`colorize [SOURCE] TARGET -o OUT`: one photo or film, or a folder of them."""

from pathlib import Path

import click

from colorize import __version__
from colorize.jobs.paths import wants_folder
from colorize.jobs.tasks import Job, Task
from colorize.settings import suggestion

from .help import TwoLevelHelp, option
from .messages import say
from .options import (
    COLORIZING,
    FILMING,
    LABELS,
    PATH,
    RESTORING,
    RUNNING,
    SCANS,
    BatchOptions,
    Options,
    batch_options,
    shared_options,
)
from .pipes import PATH_OR_PIPE, PIPE, check_pipes

SUBCOMMANDS = ("batch", "compare", "edit", "model", "restore", "split")
# The options of a group that --help shows too. It must stay within about one screen.
COMMON = ("saturation", "tones", "negative", "repair", "denoise", "recursive")


@click.command(cls=TwoLevelHelp, common=COMMON, no_args_is_help=True, options_metavar="")
@click.argument("files", type=PATH_OR_PIPE, nargs=-1, metavar="[SOURCE] TARGET -o OUT [OPTIONS]")
@click.option(
    "-o",
    "--output",
    default="",
    metavar="OUT",
    help="The file to write, or a folder for many photos.",
)
@click.option(
    "--hints",
    type=PATH_OR_PIPE,
    metavar="FILE",
    help="Your strokes of colour, painted on the result.",
)
@click.option("--edits", type=PATH, metavar="FILE.json", help="Things that you clicked, and their colours.")
@option(
    "--extra-source",
    "extra_sources",
    type=PATH_OR_PIPE,
    multiple=True,
    metavar="FILE",
    group="colour",
    help="Another reference; repeat for more. Each region takes the one that suits it best.",
)
@shared_options(*COLORIZING, "solver", *SCANS, *FILMING, *RESTORING, *LABELS, *RUNNING)
@option(
    "--energy-log", type=PATH, metavar="FILE.csv", group="solver", help="Write the energy of every iteration."
)
@option(
    "--report",
    type=PATH,
    metavar="FILE.html",
    group="file",
    help="Write a page that shows why the colours came out so; for many photos, a gallery.",
)
@option("-r", "--recursive", is_flag=True, group="batch", help="Take subfolders too, and mirror them in OUT.")
@option(
    "--films", is_flag=True, group="film", help="Take a folder's films too. They are otherwise passed over."
)
@option(
    "--key-frames",
    is_flag=True,
    group="film",
    help="Write only a film's key frames, into the folder OUT. Mend them, and give the folder as SOURCE.",
)
@option(
    "--format",
    metavar="EXT",
    group="file",
    help="png, jpg, tif, mp4...: for a folder, in place of each target's format; for -o -, of PNG.",
)
@batch_options
@click.version_option(__version__, message="colorize %(version)s")
def command(
    files: tuple[Path, ...],
    output: str,
    hints: Path | None,
    edits: Path | None,
    extra_sources: tuple[Path, ...],
    energy_log: Path | None,
    report: Path | None,
    recursive: bool,
    films: bool,
    key_frames: bool,
    format: str | None,
    options: Options,
    batch: BatchOptions,
) -> int:
    """Colour the grey photo or film TARGET, like the photo SOURCE if there is one.

    \b
      colorize old.jpg -o colour.jpg             the usual colours of things
      colorize beach.jpg old.jpg -o colour.jpg   those of a similar photo
      colorize scans/ -o colour/                 a folder of photos
      colorize old.avi -o colour.mp4             a film, with its sound

    \b
    Other commands, each with its own --help:
      colorize edit [PHOTO | FOLDER]             a page, to click and recolour
      colorize batch JOBS.yaml                   the jobs in a file
      colorize compare SOURCE TARGET -o FOLDER   every solver, side by side
      colorize model                             fetch the model for offline use
      colorize restore IMAGE -o OUT              remove damage, grain and blur
      colorize split PAGES -o FOLDER             cut the prints out of pages
    """
    sources, targets = _sources_and_targets(files, output, extra_sources)
    if len(files) > 1 and not key_frames and _first_is_a_scan(files, output, options):
        say(f"{files[0]} is grey or toned, so it is a target too. For a reference, use --extra-source.")
        sources, targets = extra_sources, files
    inputs = (*sources, *targets, hints)
    to_folder = wants_folder(targets, "" if output == "-" else output)
    from colorize.film.names import is_film  # --help has no use for NumPy

    if key_frames or (not to_folder and is_film(targets[0], Path(output))):
        if len(targets) > 1 or targets[0].is_dir():
            raise click.UsageError("--key-frames is for one film.")
        if output == "-" or PIPE in inputs:
            raise click.UsageError("A film is read more than once, so it cannot use a pipe. Name files.")
        for_photos = {"energy-log": energy_log, "report": report, "format": format, "recursive": recursive}
        for_photos |= {"update": batch.update, "dry-run": batch.dry_run, "record": batch.record}
        for_photos |= {"suffix": batch.suffix, "skip-colour": batch.skip_colour}
        if given := [f"--{name}" for name, value in for_photos.items() if value]:
            raise click.UsageError(f"{given[0]} is for photos or a batch, and not for one film.")
        from .single_run import run_film

        task = Task(sources, targets[0], Path(output), options.settings(), hints, edits=edits)
        run_film(task, batch, key_frames, options.files)
        return 0
    if to_folder:
        if output == "-" or PIPE in inputs:
            raise click.UsageError("A pipe, -, carries one photo. Name one TARGET, and a file or - as OUT.")
        if energy_log:
            raise click.UsageError("--energy-log is for one photo, and OUT is a folder here.")
        from .batch_run import run_batch

        job = Job(
            sources,
            targets,
            Path(output),
            True,
            options.settings(),
            hints,
            recursive,
            format,
            films,
            edits=edits,
        )
        return run_batch([job], batch, report, options.files)
    if recursive or batch.update or batch.dry_run or batch.record or batch.scheduler:
        raise click.UsageError(
            "--recursive, --update, --dry-run, --record and --scheduler need a folder as OUT, such as out/."
        )
    if batch.suffix or batch.skip_colour:
        raise click.UsageError("--suffix and --skip-colour need a folder as OUT, such as out/.")
    destination = PATH_OR_PIPE.convert(output, None, None)
    check_pipes(inputs, destination, format)
    from .single_run import run_photo

    task = Task(sources, targets[0], destination, options.settings(), hints, edits=edits)
    run_photo(task, format, energy_log, report, options.files)
    return 0


def _first_is_a_scan(files: tuple[Path, ...], output: str, options: Options) -> bool:
    """A shell turns scans/*.png into a list, whose first file stands where a reference would."""
    if PIPE in files or output == "-" or not wants_folder(files[1:], output):
        return False
    from colorize.batch.targets import is_reference

    first, second, settings = *files[:2], options.settings()
    # Of just two, the second may be a folder, or the reference in the wrong place.
    if len(files) == 2 and (first.parent != second.parent or is_reference(second, first, settings)):
        return False
    return not is_reference(first, second, settings)


def _sources_and_targets(
    files: tuple[Path, ...], output: str, extra_sources: tuple[Path, ...]
) -> tuple[tuple[Path, ...], tuple[Path, ...]]:
    """Tell the files apart, or raise a UsageError that guesses what was meant."""
    if files and not output and (near := suggestion(files[0], SUBCOMMANDS)):
        raise click.UsageError(f'There is no command "{files[0]}".{near}')
    if not output or not files:
        raise click.UsageError(
            "Give the grey photo and an output, after any reference: [SOURCE] TARGET -o OUT."
        )
    if len(files) == 1:
        return extra_sources, files
    if len(files) > 2 and Path(output).suffix and not wants_folder(files[1:2], output):
        raise click.UsageError("Several targets need a folder as OUT. For references, use --extra-source.")
    return (files[0], *extra_sources), files[1:]
