"""Selection from start to finish: the solvers in turn, one history of them all, and what is returned."""

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.optim import Sample, iterate
from colorize.progress import OnProgress, no_progress
from colorize.selection.problem import Problem
from colorize.selection.solvers import BY_NAME, STRIDE
from colorize.selection.state import State
from colorize.settings import Settings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Record:
    """The energy at one iteration. `iteration` and `seconds` run on from one stage to the next.

    `energy` is `tv + data`. `tv` leaves out Σ√e, the luminance's own variation, which no colour changes.
    """

    stage: str
    iteration: int
    energy: float
    tv: float
    data: float
    seconds: float

    def __str__(self) -> str:
        terms = f"energy {self.energy:.1f} = TV {self.tv:.1f} + data {self.data:.1f}"
        return f"{self.stage}, iteration {self.iteration}: {terms}"


@dataclass(frozen=True)
class Stop:
    """How a stage ended: `converged` on the tolerance, or else at its limit. `str` says it in words."""

    stage: str
    iterations: int
    converged: bool

    def __str__(self) -> str:
        reason = "converged after" if self.converged else "stopped at its limit of"
        return f"{self.stage} {reason} {self.iterations} iteration{'s' * (self.iterations != 1)}"


@dataclass(frozen=True)
class Selection:
    """The chosen chrominance (2, H, W), the votes (C, H, W) behind it, and how the solver fared."""

    chroma: Floats
    votes: Floats
    history: tuple[Record, ...]
    stops: tuple[Stop, ...]

    @property
    def decided(self) -> float:
        """The share of the votes that are within 0.01 of 0 or 1."""
        return float(np.mean(np.abs(self.votes - 0.5) >= 0.49))


def select(
    luminance: Floats, candidates: Candidates, settings: Settings, on_progress: OnProgress = no_progress
) -> Selection:
    """Choose a smooth chrominance among the candidates, for a (H, W) luminance from 0 to 255."""
    state = State(Problem.of(luminance, candidates, settings))
    stages = _Stages(state, settings, on_progress)
    if settings.solver != "hybrid":
        stages.run(settings.solver, settings.iterations)
    else:
        if settings.warm_iterations:
            stages.run("primal-dual", settings.warm_iterations)
        stages.refine("inertial-asap", settings.iterations)
    return Selection(*state.snapshot(), tuple(stages.history), tuple(stages.stops))


class _Stages:
    """Runs solvers one after another on one state, and keeps one history of them all."""

    def __init__(self, state: State, settings: Settings, on_progress: OnProgress) -> None:
        self._state, self._settings, self._on_progress = state, settings, on_progress
        self.history: list[Record] = []
        self.stops: list[Stop] = []

    def run(self, stage: str, iterations: int) -> Record:
        """Run a solver from where the last one ended, and return its first record."""
        first = len(self.history)
        done, spent = (self.history[-1].iteration, self.history[-1].seconds) if first else (0, 0.0)
        milestone = 0

        def keep(sample: Sample[tuple[float, float]]) -> None:
            nonlocal milestone
            tv, data = sample.value
            record = Record(stage, done + sample.iteration, tv + data, tv, data, spent + sample.seconds)
            self.history.append(record)
            if sample.iteration < milestone:
                log.debug("%s", record)
            else:  # The energy falls fastest at first, so these lines come ever further apart.
                log.info("%s", record)
                milestone = max(2 * sample.iteration, STRIDE)

        run = iterate(
            BY_NAME[stage](self._state, self._settings).advance,
            iterations=iterations,
            tolerance=self._settings.tolerance,
            stride=STRIDE,
            measure=self._state.energy,
            measure_every=self._settings.energy_every,
            on_sample=keep,
            on_progress=partial(self._on_progress, stage),
        )
        self.stops.append(Stop(stage, run.iterations, run.converged))
        log.info("%s, with energy %.1f", self.stops[-1], self.history[-1].energy)
        return self.history[first]

    def refine(self, stage: str, iterations: int) -> None:
        """Run a solver, and go back if it ends above where it began: inertia is not monotone."""
        before = self._state.snapshot()
        first = self.run(stage, iterations)
        last = self.history[-1]
        if last.energy > first.energy:
            log.info("%s found nothing lower than its start, which is kept", stage)
            self._state.place(*before)
            self.history[-1] = replace(first, iteration=last.iteration, seconds=last.seconds)
