"""Selection from start to finish: the solvers in turn, and one history of them all."""

import logging
from dataclasses import replace
from functools import partial

from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.optim import Sample, iterate
from colorize.progress import OnProgress
from colorize.selection.outcome import Record, Selection, Stop
from colorize.selection.problem import Problem
from colorize.selection.solvers import BY_NAME, STRIDE
from colorize.selection.state import State
from colorize.settings import Settings

log = logging.getLogger(__name__)


def minimise(
    luminance: Floats, candidates: Candidates, settings: Settings, on_progress: OnProgress
) -> Selection:
    """Run the solvers that the settings name."""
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
