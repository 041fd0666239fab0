"""`colorize split PAGES -o FOLDER`: each print of an album page or a scanner's bed, as a file of its own."""

from pathlib import Path

import click

from .help import TwoLevelHelp
from .messages import say, say_error, stage_progress
from .options import PATH, Options, shared_options


@click.command(cls=TwoLevelHelp, no_args_is_help=True)
@click.argument("pages", type=PATH, nargs=-1, required=True, metavar="PAGES")
@click.option("-o", "--output", type=PATH, required=True, metavar="FOLDER", help="Where the prints go.")
@click.option("-r", "--recursive", is_flag=True, help="Take subfolders too, and mirror them in FOLDER.")
@click.option("--format", metavar="EXT", help="png, tif, jpg...: in place of each page's format.")
@click.option("--no-turn", is_flag=True, help="Straighten the prints, but do not turn them upright.")
@click.option("--overwrite", is_flag=True, help="Redo the pages that are done. They are otherwise skipped.")
@shared_options("drop_gps", "page", "max_megapixels", "model_folder")
def command(
    pages: tuple[Path, ...],
    output: Path,
    recursive: bool,
    format: str | None,
    no_turn: bool,
    overwrite: bool,
    options: Options,
) -> int:
    """Cut each print out of PAGES, straighten it and turn it upright.

    PAGES are scans, PDFs, folders or patterns. The prints of page.tif become page-01.tif, page-02.tif and
    so on, in reading order. A page on which none is found is copied whole.
    """
    from colorize.batch.split import split_pages
    from colorize.jobs.tasks import Job

    settings = options.settings()
    if no_turn:
        settings = settings.without_model()
    job = Job((), pages, output, True, settings, None, recursive, format)
    counts, prints = {"done": 0, "skipped": 0, "failed": 0}, 0
    with stage_progress() as on_progress:
        for outcome, files in split_pages(job, overwrite, options.files, on_progress):
            counts[outcome.status] += 1
            prints += len(files)
            if outcome.error:
                say_error(outcome.error)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items())
    say(f"Pages: {tally}. {prints} {'picture is' if prints == 1 else 'pictures are'} in {output}.")
    if counts["skipped"]:
        say("Pages whose prints exist were skipped. To redo them, add --overwrite.")
    return 1 if counts["failed"] else 0
