"""`colorize model`: fetch and verify the model, and say where it is."""

from pathlib import Path

import click

from colorize.errors import FileError

from .help import TwoLevelHelp
from .messages import printable, say, stage_progress
from .options import Options, shared_options


@click.command(cls=TwoLevelHelp, common=("model_folder",))
@click.option("--all", "segmenter_too", is_flag=True, help="The segmenter too, which outlines clicks.")
@shared_options("model_folder")
def command(segmenter_too: bool, options: Options) -> None:
    """Fetch the model if it is not here yet, verify it, and print its folder.

    After this, colorize needs no network. For a machine that never has one, copy model.safetensors from that
    folder to it, and name the copy's folder with --model-folder. The segmenter's model.safetensors goes into
    a subfolder called segmenter. With that flag, this verifies the copies.
    """
    from colorize.model import download
    from colorize.model.segmenter import IN_FOLDER

    wanted = {download.BACKBONE: Path(download.FILE)}
    if segmenter_too:
        wanted[download.SEGMENTER] = IN_FOLDER
    for model, name in wanted.items():
        if folder := options.settings().model_folder:
            path = Path(folder) / name
            if not download.is_intact(path, model):
                state = "is not the published file: its SHA-256 differs" if path.exists() else "is missing"
                program = "colorize model --all" if segmenter_too else "colorize model"
                raise FileError(f"{path} {state}. Copy it from the folder that `{program}` prints.")
        else:
            with stage_progress() as on_progress:
                path = download.fetch(download.PATIENTLY, on_progress, model)
        say(f"{model.repository} is here, and its SHA-256 is right. Its folder:")
        click.echo(printable(str(path.parent)))
