"""Choose among the candidates: minimise the coupled-TV voting energy. docs/solvers.md has the method."""

from colorize.selection.stages import Record, Selection, Stop, select

__all__ = ["Record", "Selection", "Stop", "select"]
