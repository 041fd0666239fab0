"""The options that the commands share.

@click.command()
@click.argument("image", type=PATH)
@shared_options(*RESTORING, *RUNNING)
def command(image: Path, options: Options) -> None:
    settings = options.settings()
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from colorize.jobs.memory import within_limit
from colorize.jobs.overrides import Overrides, combine, number_or_text
from colorize.settings import SOLVERS, Settings

from .messages import set_verbosity

Command = Callable[..., Any]

# The library says what is wrong with a file, and that is exit status 1, so click checks nothing.
PATH = click.Path(path_type=Path, readable=False)

COLORIZING = ("preset", "follow", "saturation", "lambda", "gamma", "working_size", "seed", "model_folder")
SCANS = ("tones", "negative", "descreen", "whole_page")
FILMING = ("frame_rate",)
RESTORING = ("denoise", "deblur")
RUNNING = ("drop_gps", "page", "max_megapixels", "threads")

_FLAGS = {
    "preset": (
        "NAME",
        "auto (the default) is semantic, which knows what things are and downloads a model once, and offline "
        "it is balanced, which only matches; fast is for previews; paper is the method as published.",
    ),
    "follow": ("X", "From 0, the colours that things usually have, to 1, just what the reference shows."),
    "saturation": ("X", "Scale the colours: 0 is grey, 1 is as found, 1.3 is more vivid."),
    "lambda": ("X", "Higher keeps small patches of colour; lower gives smoother, more even colour."),
    "gamma": ("X", "Higher makes colours stop more sharply at the photo's edges."),
    "working_size": (
        "PIXELS",
        "The size at which colours are found. Higher colours smaller things and is slower; 0 is the photo's "
        "own size. The output always has the photo's full size.",
    ),
    "seed": ("N", "Another seed gives a slightly different result; the same seed, the same pixels."),
    "model_folder": ("FOLDER", "A copy of the model, for a machine with no network."),
    "solver": ("NAME", f"How the colours are chosen; the pictures differ little. {', '.join(SOLVERS)}."),
    "tones": (
        "NAME",
        "keep (the default), or auto, which gives a faded print its contrast and full colours.",
    ),
    "negative": ("", "The scan is a negative: make the positive."),
    "descreen": ("", "Take the dots out of a picture from a newspaper or a book."),
    "whole_page": ("", "Colour the whole scan, without looking for prints inside borders or on a page."),
    "denoise": ("STRENGTH", "Remove grain. 3 is mild, 10 is strong, and auto measures the grain."),
    "deblur": ("SIGMA", "Sharpen a soft scan that is blurred by about this many pixels. Try 1."),
    "drop_gps": ("", "Leave the GPS position out of the output's metadata."),
    "page": ("N", "Which page or frame to read of a file that has several, from 1."),
    "frame_rate": ("FPS", "Of a film that is numbered frames, such as scan/%05d.tif. The default is 24."),
    "max_megapixels": ("N", f"Refuse images larger than this. The default is {Settings.max_megapixels:g}."),
    "threads": ("N", "How many cores work on one photo. It never changes the result."),
}


@dataclass(frozen=True)
class Options:
    """What the shared options said.

    Attributes:
        config, flags: the settings from --config and from the flags.
        files: the --config file, if any. It is an input, which nothing may replace.
    """

    config: Overrides
    flags: Overrides
    files: tuple[Path, ...]

    def settings(self, *between: Overrides) -> Settings:
        """Return the settings, by the precedence preset < --config < `between` < flags."""
        return combine(self.config, *between, self.flags)


def shared_options(*names: str) -> Callable[[Command], Command]:
    """Give a command a flag for each named setting, --config, -v and -q, as one argument: `options`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(config: Path | None, verbose: int, quiet: bool, **arguments: Any) -> Any:
            if verbose and quiet:
                raise click.UsageError("-v and -q contradict each other. Give one of them.")
            set_verbosity(-1 if quiet else min(verbose, 2))
            given = {name: value for name in names if (value := arguments.pop(name)) is not None}
            if verbose > 1:
                given["energy_every"] = 1
            flags = Overrides.of(given)
            combine(flags)  # a wrong flag is refused before any file is opened
            options = Options(_read_config(config), flags, (config,) if config else ())
            with within_limit():
                return command(options=options, **arguments)

        decorated: Command = gather
        for option in reversed([*map(_flag, names), *_ALWAYS]):
            decorated = option(decorated)
        return decorated

    return decorate


def _flag(name: str) -> Callable[[Command], Command]:
    metavar, text = _FLAGS[name]
    if not metavar:  # a switch. Left out, it is None, and a file's value stands.
        return click.option(f"--{name.replace('_', '-')}", name, is_flag=True, default=None, help=text)
    kind = str if metavar in ("NAME", "FOLDER") else number_or_text
    return click.option(f"--{name.replace('_', '-')}", name, type=kind, metavar=metavar, help=text)


def _read_config(path: Path | None) -> Overrides:
    if path is None:
        return Overrides()
    from colorize.jobs.jobfile import read_settings_file

    return read_settings_file(path)


_ALWAYS = (
    click.option("--config", type=PATH, metavar="FILE.yaml", help="Settings from a file. Flags overrule it."),
    click.option(
        "-v",
        "--verbose",
        count=True,
        help="Log the stages, their times and the energy; -vv, every iteration.",
    ),
    click.option("-q", "--quiet", is_flag=True, help="Say nothing but errors."),
)
