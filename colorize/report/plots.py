"""The report's two charts, as SVG. No text of the user's is in them."""

import io
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from colorize.imageops import Floats
from colorize.selection import Record

# The colours read on a light page and on a dark one.
_INK, _BLUE, _ORANGE, _GREEN = "#80858f", "#3d82d6", "#e08a2e", "#3aa57c"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "colorize",
    "font.size": 10,
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": _INK,
    "xtick.color": _INK,
    "ytick.color": _INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def energy_chart(history: Sequence[Record]) -> bytes:
    """Plot the energy and its two terms against the iterations, with a band for each stage."""

    def draw(axes: Axes) -> None:
        iterations = [record.iteration for record in history]
        terms = (
            ("energy", "total", _BLUE, 2.2),
            ("tv", "variation", _ORANGE, 1.2),
            ("data", "data", _GREEN, 1.2),
        )
        for term, label, colour, width in terms:
            values = [getattr(record, term) for record in history]
            axes.plot(iterations, values, ".-", color=colour, linewidth=width, label=label)
        names = []
        for index, (stage, records) in enumerate(groupby(history, lambda record: record.stage)):
            span = [record.iteration for record in records]
            axes.axvspan(span[0], span[-1], color=_INK, alpha=0.14 if index % 2 else 0.04, linewidth=0)
            names.append(stage)
        axes.set_title(", then ".join(names), loc="left", fontsize="medium")
        if min(min(record.tv, record.data) for record in history) > 0:
            axes.set_yscale("log")
        axes.set(xlabel="iteration", ylabel="energy")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()

    return _svg(draw)


def votes_chart(votes: Floats) -> bytes:
    """Plot the histogram of all the votes."""

    def draw(axes: Axes) -> None:
        counts, edges = np.histogram(votes.clip(0, 1), bins=25, range=(0, 1))
        axes.bar(edges[:-1], counts / votes.size, 0.9 * np.diff(edges), align="edge", color=_BLUE)
        axes.set(xlabel="vote", ylabel="share of the votes")
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))

    return _svg(draw)


def _svg(draw: Callable[[Axes], None]) -> bytes:
    file = io.BytesIO()
    with rc_context(_STYLE):
        figure = Figure(figsize=(5.6, 3.3), layout="constrained")
        draw(figure.subplots())
        figure.savefig(file, format="svg", transparent=True, metadata={"Date": None})
    return file.getvalue()
