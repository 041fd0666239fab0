"""`colorize compare SOURCE TARGET -o FOLDER`: every solver on the same candidates."""

import dataclasses
from pathlib import Path

import click

from colorize.errors import MissingExtraError
from colorize.jobs.paths import check_present
from colorize.settings import SOLVERS

from .help import TwoLevelHelp
from .messages import say, stage_progress
from .options import COLORIZING, PATH, RESTORING, RUNNING, SCANS, Options, shared_options


@click.command(cls=TwoLevelHelp, common=("preset", "lambda", "gamma"))
@click.argument("source", type=PATH)
@click.argument("target", type=PATH)
@click.option(
    "-o", "--output", "folder", type=PATH, required=True, metavar="FOLDER", help="The folder to write into."
)
@click.option("--hints", type=PATH, metavar="FILE", help="Strokes of colour, as in the main command.")
@shared_options(*COLORIZING, *SCANS, *RESTORING, *RUNNING)
def command(source: Path, target: Path, folder: Path, hints: Path | None, options: Options) -> None:
    """Colorize TARGET from SOURCE with every solver, and print how each one fared.

    FOLDER gets each solver's picture and energy, as SOLVER.png and SOLVER.csv, and comparison.png, which
    plots the energies and the votes.
    """
    settings = dataclasses.replace(options.settings(), energy_every=1)
    pictures = {solver: folder / f"{solver}.png" for solver in SOLVERS}
    logs = {solver: folder / f"{solver}.csv" for solver in SOLVERS}
    figure = folder / "comparison.png"
    inputs = [source, target, *([hints] if hints else []), *options.files, *settings.files]
    _check_files(inputs, [*pictures.values(), *logs.values(), figure])

    from colorize.pipeline import compare
    from colorize.report import require_report
    from colorize.report.energy import comparison_table, write_comparison_figure, write_energy_log

    with stage_progress() as on_progress:
        results = compare(source, target, settings, hints=hints, on_progress=on_progress)
        for done, (solver, result) in enumerate(results.items()):
            on_progress("writing", done, len(results))
            result.save(pictures[solver])
            write_energy_log(logs[solver], result.history)
    selections = {solver: result.selection for solver, result in results.items()}
    click.echo(comparison_table(selections))
    try:
        require_report()
    except MissingExtraError:
        say(f"Everything but {figure} is written. {MissingExtraError('The figure', 'report')}")
    else:
        write_comparison_figure(figure, selections)


def _check_files(inputs: list[Path], outputs: list[Path]) -> None:
    from colorize.imagefile import check_writable
    from colorize.jobs.paths import PathGuard

    check_present(inputs)
    guard = PathGuard(inputs)
    for path in outputs:
        check_writable(path, inputs)
        guard.write(path)
