"""`colorize restore IMAGE -o OUT`: repair, denoise or deblur a photo, and leave its colours alone."""

from pathlib import Path

import click

from .help import TwoLevelHelp
from .messages import stage_progress
from .options import RESTORING, RUNNING, Options, shared_options
from .pipes import PATH_OR_PIPE, PIPE, check_pipes, received, send


@click.command(cls=TwoLevelHelp, common=RESTORING)
@click.argument("image", type=PATH_OR_PIPE)
@click.option(
    "-o",
    "--output",
    type=PATH_OR_PIPE,
    required=True,
    help="The file to write, in the format of its extension. - is standard output.",
)
@click.option("--format", metavar="EXT", help="For -o -: png (the default), jpg, tif...")
@shared_options(*RESTORING, *RUNNING)
def command(image: Path, output: Path, format: str | None, options: Options) -> None:
    """Remove the damage, grain or blur of IMAGE, grey or colour, without colorizing it."""
    settings = options.settings()
    if not (settings.repairs or settings.denoise or settings.deblur):
        raise click.UsageError(
            "Nothing to do. Pass --repair to mend damage, --denoise auto for grain or --deblur 1 to sharpen."
        )
    check_pipes([image], output, format)
    from colorize.imagefile import check_output, load_photo, write_photo

    inputs = (image, *options.files, *settings.files)
    if output != PIPE:
        check_output(output, inputs)
    photo = load_photo(received(image), max_megapixels=settings.max_megapixels, page=settings.page)

    from colorize.restore import restore

    with stage_progress() as on_progress:
        restored = restore(photo, settings, on_progress)
    used = {
        name: value
        for name, value in settings.picture_settings().items()
        if name in (*RESTORING, "deblur_tv", "drop_gps")
    }
    if output == PIPE:
        send(format, restored, "restored", used)
    else:
        write_photo(output, restored, "restored", used, inputs)
