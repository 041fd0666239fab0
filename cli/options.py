"""The options that the commands share.

@click.command()
@click.argument("image", type=PATH)
@shared_options(*RESTORING, *RUNNING)
def command(image: Path, options: Options) -> None:
    settings = options.settings()
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

from colorize.jobs.memory import within_limit
from colorize.jobs.overrides import Overrides, combine, number_or_text
from colorize.settings import DEFAULT_LABEL, SOLVERS, Settings

from .help import option
from .messages import set_verbosity

Command = Callable[..., Any]

# The library says what is wrong with a file, and that is exit status 1, so click checks nothing.
PATH = click.Path(path_type=Path, readable=False)

COLORIZING = (
    "preset",
    "bold",
    "variant",
    "follow",
    "saturation",
    "lambda",
    "gamma",
    "working_size",
    "seed",
    "model_folder",
)
SCANS = ("tones", "negative", "descreen", "whole_page")
FILMING = ("recolour", "frame_rate")
RESTORING = ("repair", "repair_mask", "denoise", "deblur")
LABELS = ("label", "note")
RUNNING = ("drop_gps", "page", "max_megapixels", "threads")

# For each setting: its group in --help-all, the name of its value (none for a switch), and its help.
_FLAGS = {
    "preset": (
        "colour",
        "NAME",
        "auto (the default) is semantic, which knows what things are and downloads a model once, and offline "
        "it is balanced, which only matches; fast is for previews; paper is the method as published.",
    ),
    "bold": ("colour", "X", "How definite a colour clothes and the like take, from 0, cautious, to 1."),
    "variant": ("colour", "N", "Other plausible colours for those things: try 1, 2, 3."),
    "follow": (
        "colour",
        "X",
        "From 0, the colours that things usually have, to 1, just what the reference shows.",
    ),
    "saturation": ("colour", "X", "0 is grey, 1 is as found, 1.3 is more vivid."),
    "lambda": (
        "solver",
        "X",
        "Higher keeps small patches of colour; lower gives smoother, more even colour.",
    ),
    "gamma": ("solver", "X", "Higher makes colours stop more sharply at the photo's edges."),
    "working_size": (
        "colour",
        "PIXELS",
        "The size at which colours are found. Higher colours smaller things and is slower; 0 is the photo's "
        "own size. The output always has the photo's full size.",
    ),
    "seed": (
        "colour",
        "N",
        "Another seed gives a slightly different result; the same seed, the same pixels.",
    ),
    "model_folder": ("run", "FOLDER", "A copy of the model, for a machine with no network."),
    "solver": (
        "solver",
        "NAME",
        f"How the colours are chosen; the pictures differ little. {', '.join(SOLVERS)}.",
    ),
    "tones": (
        "scan",
        "NAME",
        "auto restores a faded print. The default is keep.",
    ),
    "negative": ("scan", "", "The scan is a negative: make the positive."),
    "descreen": ("scan", "", "Take the dots out of a picture from a newspaper or a book."),
    "whole_page": (
        "scan",
        "",
        "Colour the whole scan, without looking for prints inside borders or on a page.",
    ),
    "repair": ("restore", "", "Mend dust, scratches and cracks."),
    "repair_mask": ("restore", "FILE", "Mend where this picture is white, in place of what would be found."),
    "denoise": ("restore", "STRENGTH", "Remove grain: from 3 (mild) to 10 (strong), or auto."),
    "deblur": ("restore", "SIGMA", "Sharpen a soft scan that is blurred by about this many pixels. Try 1."),
    "drop_gps": ("file", "", "Leave the GPS position out of the output's metadata."),
    "label": ("file", "[TEXT]", f'Draw a small line of text in a corner: "{DEFAULT_LABEL}", or yours.'),
    "note": ("file", "TEXT", "Add this to the caption in the metadata."),
    "page": ("file", "N", "Which page or frame to read of a file that has several, from 1."),
    "recolour": ("film", "", "Colour the shots that have colour too, as in a faded or toned film."),
    "frame_rate": (
        "film",
        "FPS",
        "Of a film that is numbered frames, such as scan/%05d.tif. The default is 24.",
    ),
    "max_megapixels": (
        "file",
        "N",
        f"Refuse images larger than this. The default is {Settings.max_megapixels:g}.",
    ),
    "threads": ("run", "N", "How many cores work on one photo. It never changes the result."),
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
        for add in reversed([*map(_flag, names), *_ALWAYS]):
            decorated = add(decorated)
        return decorated

    return decorate


def _flag(name: str) -> Callable[[Command], Command]:
    group, metavar, text = _FLAGS[name]
    flag = f"--{name.replace('_', '-')}"
    if not metavar:  # a switch. Left out, it is None, and a file's value stands.
        return option(flag, name, group=group, is_flag=True, default=None, help=text)
    if name == "label":
        return option(
            flag,
            group=group,
            is_flag=False,
            flag_value=DEFAULT_LABEL,
            default=None,
            metavar=metavar,
            help=text,
        )
    kind = str if metavar in ("NAME", "FILE", "FOLDER", "TEXT") else number_or_text
    return option(flag, name, group=group, type=kind, metavar=metavar, help=text)


def _read_config(path: Path | None) -> Overrides:
    if path is None:
        return Overrides()
    from colorize.jobs.jobfile import read_settings_file

    return read_settings_file(path)


_ALWAYS = (
    option(
        "--config",
        type=PATH,
        metavar="FILE.yaml",
        group="run",
        help="Settings from a file. Flags overrule it.",
    ),
    option(
        "-v",
        "--verbose",
        count=True,
        group="run",
        help="Log the stages, their times and the energy; -vv, every iteration.",
    ),
    option("-q", "--quiet", is_flag=True, group="run", help="Say nothing but errors."),
)


@dataclass(frozen=True)
class BatchOptions:
    """What the options of a run over many photos said."""

    jobs: int | None = None
    overwrite: bool = False
    update: bool = False
    dry_run: bool = False
    record: Path | None = None
    scheduler: str | None = None
    suffix: str | None = None
    skip_colour: bool = False


def batch_options(command: Command) -> Command:
    """Give a command the options of a batch as one argument: `batch`."""

    @option(
        "-j",
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        group="batch",
        help="The most photos, or pieces of a film, at once. By default, as many as cores and memory allow.",
    )
    @option(
        "--overwrite",
        is_flag=True,
        group="batch",
        help="Redo the outputs that exist. A batch otherwise skips them.",
    )
    @option(
        "--update",
        is_flag=True,
        group="batch",
        help="Redo just the outputs whose inputs or settings have changed.",
    )
    @option(
        "-n", "--dry-run", is_flag=True, group="batch", help="Show what would be done, and write nothing."
    )
    @option(
        "--record",
        type=PATH,
        metavar="FILE.jsonl",
        group="batch",
        help="Append a line of JSON for each photo.",
    )
    @option(
        "--scheduler", metavar="ADDRESS", group="batch", help="Run on the Dask cluster at tcp://HOST:PORT."
    )
    @option(
        "--suffix", metavar="TEXT", group="batch", help="Add this to each output's name: a.jpg, aTEXT.jpg."
    )
    @option(
        "--skip-colour", is_flag=True, group="batch", help="Leave out the photos that have colour already."
    )
    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        given = {field.name: arguments.pop(field.name) for field in fields(BatchOptions)}
        return command(batch=BatchOptions(**given), **arguments)

    return gather
