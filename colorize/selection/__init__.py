"""Choose among the candidates: minimise the coupled-TV voting energy. docs/solvers.md has the method."""

from importlib import import_module

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.progress import OnProgress, no_progress
from colorize.selection.outcome import Record, Selection, Stop
from colorize.settings import Settings

__all__ = ["Record", "Selection", "Stop", "load_solvers", "select"]


def select(
    luminance: Floats, candidates: Candidates, settings: Settings, on_progress: OnProgress = no_progress
) -> Selection:
    """Choose a smooth chrominance among the candidates, for a (H, W) luminance from 0 to 255."""
    from colorize.selection.stages import minimise  # Numba is slow to import

    return minimise(luminance, candidates, settings, on_progress)


def load_solvers() -> None:
    """Import what `select` needs, ahead of its first call."""
    import_module("colorize.selection.stages")
