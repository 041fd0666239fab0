"""The entry point: picks the command, and turns each failure into one line and an exit status."""

import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import click

from colorize.errors import ColorizeError, SettingsError
from colorize.jobs.memory import ran_out, reuse_freed_memory
from colorize.jobs.paths import expand_home
from colorize.settings import DEFAULT_LABEL

from . import photo
from .interrupt import stopping_on_signals
from .messages import say_error, set_verbosity


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return 0 (done), 1 (a file or job failed) or 2 (wrong usage or settings)."""
    set_verbosity(0)
    if arguments is None:
        _tune_process()
    with stopping_on_signals():
        try:
            return _run([_expanded(word) for word in (sys.argv[1:] if arguments is None else arguments)])
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return 2
        except click.UsageError as error:
            program = error.ctx.command_path if error.ctx else "colorize"
            say_error(f"{error.format_message()} See {program} --help.")
            return 2
        except ColorizeError as error:
            say_error(str(error))
            return 2 if isinstance(error, SettingsError) else 1
        except Exception as error:
            if not ran_out(error):
                raise
            say_error("there is not enough memory. Close other programs, or try a smaller --working-size.")
            return 1


def _tune_process() -> None:
    # Searching Numba's objects for garbage, as they load and again at exit, took a fifth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # Modules load while the networks run, whose thread would wait 5 ms for the interpreter at each step.
    sys.setswitchinterval(0.0005)
    reuse_freed_memory()
    # The library holds BLAS to one thread, and the others would spin while the rest loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's code page


def _expanded(word: str) -> str:
    """Windows' shells leave ~ to the program, and the others do so in quotes and after --option=."""
    option, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
    return word if os.path.lexists(value) else option + equals + expand_home(value)


def _run(words: list[str]) -> int:
    _close_bare_label(words)
    name = _take_subcommand(words)
    command: click.Command = import_module(f".{name}", __package__).command if name else photo.command
    program = f"colorize {name}" if name else "colorize"
    return command.main(words, program, standalone_mode=False, help_option_names=["-h", "--help"]) or 0


def _close_bare_label(words: list[str]) -> None:
    """The text of --label is optional, so a file, a pattern or an option after it is not taken for one."""
    for index, (word, following) in enumerate(pairwise(words)):
        is_output = any(
            Path(following) == Path(value) for flag, value in pairwise(words) if flag in ("-o", "--output")
        )
        is_file = os.path.lexists(following) and not is_output
        if word == "--label" and (is_file or re.search(r"^-|\*.*\.\w+$|%\d*d\.\w+$", following)):
            words[index] = f"--label={DEFAULT_LABEL}"


def _take_subcommand(words: list[str]) -> str | None:
    """Remove and return the first word that is no option or option's value, if it names a subcommand.

    A click group cannot do this, as the main command has no name and takes files in that place.
    """
    options = [option for option in photo.command.params if isinstance(option, click.Option)]
    with_value = {name for option in options if not (option.is_flag or option.count) for name in option.opts}
    index = 0
    while index < len(words) and words[index].startswith("-") and words[index] not in ("-", "--"):
        index += 2 if words[index] in with_value else 1
    return words.pop(index) if index < len(words) and words[index] in photo.SUBCOMMANDS else None
