"""What the solvers have in common. Each one sets its steps, and picks a scheme and an inertia."""

import numpy as np

from colorize.imageops import Floats
from colorize.optim import AdaptiveInertia
from colorize.selection import kernels
from colorize.selection.kernels import Scheme
from colorize.selection.problem import Problem
from colorize.selection.state import State

# Iterations in one pass over the image. The tolerance and the inertia's safeguard are looked at in between.
STRIDE = 10
# The votes' rate times λ is the paper's, within limits: slower would never decide, and faster at once.
_PACE, _SLOWEST, _FASTEST = 5e-5, 1e-3, 0.05


class Solver:
    """Iterates u⁺ = clip(û + step·(div p + λ·(Σwᵢcᵢ − û))) and a step on the votes, in place."""

    def __init__(
        self, state: State, scheme: Scheme, step: float | Floats, inertia: float | AdaptiveInertia = 0.0
    ) -> None:
        self._state = state
        self._scheme = scheme
        self._inertia = inertia
        self._done = 0
        self._moves: list[float] = []  # of this stride
        state.plane(kernels.STEP)[:] = step
        state.rest()
        state.sweep(scheme, [])  # compiles, before any clock is started

    def advance(self, count: int) -> float:
        """Do `count` iterations of one stride. Return how far u has travelled in that stride, in levels."""
        if self._done % STRIDE == 0:
            self._review()
        rule, following = self._inertia, range(self._done + 1, self._done + count + 1)
        inertia = [rule.bold(k) if isinstance(rule, AdaptiveInertia) else rule for k in following]
        self._moves += self._state.sweep(self._scheme, inertia)
        self._done += count
        return sum(self._moves)

    def _review(self) -> None:
        """Fall back on the safe inertia if any move of the last stride was too long."""
        rule, moves = self._inertia, enumerate(self._moves, self._done - STRIDE)
        if isinstance(rule, AdaptiveInertia) and not all(rule.allows(k, move) for k, move in moves):
            self._inertia = rule.safe
        self._moves = []


def implicit_step(problem: Problem, step: float | Floats) -> Floats:
    """Return τ/(1 + τλ), which makes the update the exact proximal step of the data term."""
    return np.asarray(step / (1 + step * problem.fidelity), np.float32)


def entropy_rate(problem: Problem) -> float:
    """Return σ(x)·λ(x)/2 for an entropy step. At the paper's λ = 10⁻³ it is the paper's, from σ = 100.

    Any rate converges. A higher λ needs slower votes, or each pixel settles on its nearest candidate before
    its neighbours have had a say, in a worse minimum. Where the costs already tell the candidates apart,
    the settings name a faster rate.
    """
    return problem.vote_rate or float(
        np.clip(_PACE / problem.fidelity.mean(dtype=np.float64), _SLOWEST, _FASTEST)
    )


def projected_rate(problem: Problem) -> float:
    """Return the same pace for a projected step, which moves a vote of 1/2 or 1/4 much further."""
    return entropy_rate(problem) / 4
