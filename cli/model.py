"""`colorize model`: fetch and verify the model, and say where it is."""

from pathlib import Path

import click

from colorize.errors import FileError

from .help import TwoLevelHelp
from .messages import printable, say, stage_progress
from .options import Options, shared_options


@click.command(cls=TwoLevelHelp, common=("model_folder",))
@shared_options("model_folder")
def command(options: Options) -> None:
    """Fetch the model if it is not here yet, verify it, and print its folder.

    After this, colorize needs no network. For a machine that never has one, copy model.safetensors from that
    folder to it, and name the copy's folder with --model-folder. With that flag, this verifies the copy.
    """
    from colorize.model import download

    if folder := options.settings().model_folder:
        path = Path(folder) / download.FILE
        if not download.is_intact(path):
            state = "is not the published file: its SHA-256 differs" if path.exists() else "is missing"
            raise FileError(f"{path} {state}. Copy it from the folder that `colorize model` prints.")
    else:
        with stage_progress() as on_progress:
            path = download.fetch(on_progress=on_progress)
    say(f"{download.MODEL} is here, and its SHA-256 is right. Its folder:")
    click.echo(printable(str(path.parent)))
