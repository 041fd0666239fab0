"""The report's pictures (before and after, candidates, winners, confidence) and its two charts.

The charts are SVG, and hold no text of the user's.
"""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import color_sequences, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from colorize.imageops import Floats, chroma_of, luminance_of, resize, to_rgb
from colorize.report.previews import jpeg, preview
from colorize.result import Result
from colorize.selection import Record

# From no confidence to full: red, sand and blue can be told apart with any kind of colour vision.
CONFIDENCE_COLOURS = ((215, 48, 39), (250, 224, 150), (58, 110, 180))
_LARGE, _SMALL = 1600, 560
_PALETTE = np.rint(255 * np.vstack([color_sequences[name] for name in ("tab10", "Set3", "tab20b")]))


@dataclass(frozen=True)
class CandidatePanel:
    """A candidate on the target's luminance, its colour in the winners' map, and the share that it won."""

    name: str
    picture: bytes
    colour: list[float]
    share: float


@dataclass(frozen=True)
class Panels:
    """The pictures are JPEGs."""

    before: bytes
    after: bytes
    references: list[bytes]
    candidates: list[CandidatePanel]
    winners: bytes
    confidence: bytes


def draw_panels(result: Result) -> Panels:
    after = preview(result.photo, _LARGE)
    # Of several prints on a page, the maps show the largest.
    luminance = luminance_of(preview(result.scene.target if result.scene.place else result.photo, _SMALL))
    shape = luminance.shape[0], luminance.shape[1]
    names, votes = result.candidates.names, result.selection.votes
    colours = np.resize(_PALETTE, (len(names), 3)).astype(np.float32)
    shares = np.bincount(votes.argmax(axis=0).ravel(), minlength=len(names)) / votes[0].size
    confidence = resize(result.candidates.confidence, shape)
    heat = np.dstack(
        [np.interp(confidence, (0, 0.5, 1), stops) for stops in np.transpose(CONFIDENCE_COLOURS)]
    )
    return Panels(
        before=jpeg(np.rint(luminance_of(after)).astype(np.uint8)),
        after=jpeg(after),
        references=[jpeg(preview(reference, _SMALL)) for reference in result.references],
        candidates=[
            CandidatePanel(
                name, jpeg(to_rgb(luminance, resize(chroma, shape))), colour.tolist(), float(share)
            )
            for name, chroma, colour, share in zip(
                names, result.candidates.chroma, colours, shares, strict=True
            )
        ],
        winners=_over(luminance, colours[resize(votes, shape).argmax(axis=0)]),
        confidence=_over(luminance, heat.astype(np.float32)),
    )


def _over(luminance: Floats, colours: Floats) -> bytes:
    """Return a map of (H, W, 3) colours through which the photo shows, so that places can be recognised."""
    return jpeg(to_rgb(luminance_of(colours) + 0.3 * (luminance - 128), chroma_of(colours)))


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
