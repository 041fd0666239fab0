"""`colorize edit [PHOTO | FOLDER | FILM]`: open the page on which to see and correct the colours."""

import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path

import click

from colorize.errors import MissingExtraError

from .help import TwoLevelHelp
from .messages import FRAMES, say, stage_progress
from .options import FILMING, LABELS, PATH, Options, shared_options


@click.command(cls=TwoLevelHelp, common=())
@click.argument("target", type=PATH, required=False, metavar="[PHOTO | FOLDER | FILM]")
@click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="OUT",
    help="The folder for results and edits, or a film's new name. The default is colorized/, beside them.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="The default is any free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@shared_options(*LABELS, *FILMING, "model_folder", "drop_gps", "max_megapixels", "threads")
def command(target: Path | None, output: Path | None, port: int, no_browser: bool, options: Options) -> None:
    """Open a page in your browser, to click things and pick their colours.

    With no PHOTO or FOLDER, drop photos on the page. They never leave this computer.
    """
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise MissingExtraError("colorize edit", "edit")
    from colorize.editor.film import FilmProject
    from colorize.editor.project import Project
    from colorize.editor.server import Server
    from colorize.film.names import is_film

    project: Project
    if target and is_film(target):
        with stage_progress(FRAMES) as on_progress:
            project = FilmProject(target, output, options.settings(), on_progress)
    else:
        project = Project(target, output, options.settings())
    server = Server(project, port)
    server.start()
    click.echo(server.address)
    say(f"Results go to {project.folder}. Edits are saved as you make them. Press Ctrl-C to stop.")
    if not no_browser:  # some browsers return only when they are closed
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.wait()
