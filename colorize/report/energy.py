"""The energy as a CSV file, and several solvers compared: a table, and the paper's Figure 2."""

import csv
import dataclasses
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from colorize.imagefile import atomic_write
from colorize.selection import Record, Selection


def write_energy_log(path: Path, history: Iterable[Record]) -> None:
    """Write the columns stage, iteration, energy, tv, data and seconds, with every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in dataclasses.fields(Record))
    writer.writerows(map(dataclasses.astuple, history))
    with atomic_write(path) as file:
        file.write(text.getvalue().encode())


if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADINGS = (
    "solver",
    "iterations",
    "stopped by",
    "energy",
    "iterations to 1%",
    "seconds to 1%",
    "votes at 0 or 1",
)


def comparison_table(selections: Mapping[str, Selection]) -> str:
    """Return a line for each solver. "To 1%" is when it first came that near the lowest final energy."""
    goal = 1.01 * _lowest_energy(selections)
    rows = [_HEADINGS]
    for solver, selection in selections.items():
        last = selection.history[-1]
        near = next((record for record in selection.history if record.energy <= goal), None)
        rows.append(
            (
                solver,
                str(last.iteration),
                "tolerance" if selection.stops[-1].converged else "limit",
                f"{last.energy:.1f}",
                str(near.iteration) if near else "-",
                f"{near.seconds:.3f}" if near else "-",
                f"{selection.decided:.1%}",
            )
        )
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows)


def write_comparison_figure(path: Path, selections: Mapping[str, Selection]) -> None:
    """Draw the energy against iterations and time, and the votes, as a PNG. It needs the [report] extra."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 7), dpi=110, layout="constrained")
    rows = figure.add_gridspec(2, height_ratios=(2, 1))
    whole, close, timed = figure.add_subfigure(rows[0]).subplots(1, 3)
    histograms = figure.add_subfigure(rows[1]).subplots(1, len(selections), sharey=True, squeeze=False)[0]
    for index, (solver, selection) in enumerate(selections.items()):
        energies = [record.energy for record in selection.history]
        for axes, unit in ((whole, "iteration"), (close, "iteration"), (timed, "seconds")):
            places = [getattr(record, unit) for record in selection.history]
            # The hybrid begins as the primal-dual does, so the first curve is broad enough to show beneath.
            axes.plot(places, energies, color=f"C{index}", linewidth=1.3 if index else 3.5, label=solver)
            axes.set(xlabel=unit, ylabel="energy")
        _draw_votes(histograms[index], solver, selection, f"C{index}")

    if (lowest := _lowest_energy(selections)) > 0:
        whole.set_yscale("log")
        timed.set_yscale("log")
        close.set_ylim(0.98 * lowest, 1.3 * lowest)
    whole.set_title("Energy by iteration")
    close.set_title("The same, near the lowest energy")
    timed.set_title("Energy by time")
    whole.legend()
    histograms[0].set_ylabel("share of the votes")
    with atomic_write(path) as file:
        figure.savefig(file, format="png")


def _draw_votes(axes: "Axes", solver: str, selection: Selection, colour: str) -> None:
    counts, edges = np.histogram(selection.votes, bins=20, range=(0, 1))
    axes.stairs(counts / selection.votes.size, edges, fill=True, color=colour)
    axes.set(title=solver, xlabel="vote", yscale="log", ylim=(1e-4, 1))


def _lowest_energy(selections: Mapping[str, Selection]) -> float:
    return min(selection.history[-1].energy for selection in selections.values())
