"""The five solvers. Each one sets its steps, and picks a scheme and an inertia for the one iteration."""

import numpy as np

from colorize.imageops import Floats
from colorize.optim import AdaptiveInertia, feasible_inertia
from colorize.selection import kernels
from colorize.selection.kernels import Scheme
from colorize.selection.problem import Problem
from colorize.selection.state import State
from colorize.settings import Settings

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


# The balance of τ and σ that converged fastest on photos, and a floor on λ/e that keeps τ finite.
_BALANCE, _LEAST_RATIO = 1.4, 1e-8


def primal_dual(state: State, settings: Settings) -> Solver:
    """The primal-dual scheme that warms up the hybrid, after Pierre et al. (2015).

    √(e + |∇u|²) is the largest ⟨p, (∇u, √e)⟩ over the unit ball of five dimensions. From p = 0:

        p⁺ = the projection on that ball of p + σ·(∇ū, √e)
        u⁺ = clip((u + τ·(div p⁺ + λ·Σwᵢcᵢ)) / (1 + τλ)),   ū = 2u⁺ − u
        w⁺ = the projection on the simplex of w − ρ·(|ū − cᵢ|² + κᵢ)

    It is quick, but nothing proves that it converges once the votes move.

    Each pixel has its own τ and σ.
    """
    primal, dual = primal_dual_steps(state.problem)
    state.plane(kernels.DUAL_STEP)[:] = dual
    scheme = Scheme(projected_rate(state.problem), dual=True)
    return Solver(state, scheme, implicit_step(state.problem, primal), inertia=1.0)


def primal_dual_steps(problem: Problem) -> tuple[Floats, Floats]:
    """Return τ and σ, with 4σ·(τ + τ′) ≤ 1 along every edge of the pixel grid: 8στ ≤ 1, made local.

    The balance is empirical. τ grows with the dual's strong convexity, which comes from e, and shrinks with
    the primal's, λ. It is 25 for the paper's λ on a mild texture, and at most 140.
    """
    primal = _BALANCE / np.sqrt(np.sqrt(np.maximum(problem.fidelity / problem.edges, _LEAST_RATIO)))
    beyond = np.pad(primal, (0, 1), mode="edge")
    return primal, 0.25 / (primal + np.maximum(beyond[1:, :-1], beyond[:-1, 1:]))


# Both are for a step of 1/L, or 1/M. The bound is on the RMS move, in colour levels.
CONSTANT_INERTIA = feasible_inertia(step=1, lipschitz=1)
ADAPTIVE_INERTIA = AdaptiveInertia(safe=CONSTANT_INERTIA, bound=255, decay=0.01)


def inertial_asap(state: State, settings: Settings) -> Solver:
    """Inertial Bregman ASAP (Tan, Pierre and Nikolova 2019): ASAP's steps, from a point ahead.

        ū = u + α·(u − u⁻)
        u⁺ = clip((ū − τ·∇TV(ū) + τλ·Σwᵢcᵢ) / (1 + τλ))
        w⁺ ∝ w·exp(−σλ/2·(|u⁺ − cᵢ|² + κᵢ)), for any σ

    Inertia on u and the entropy on w, with τ = 1/M or 1/L. The paper's 1.999/L is unstable here.
    """
    problem = state.problem
    step = np.reciprocal(problem.curvature()) if settings.metric == "diagonal" else 1 / problem.lipschitz()
    inertia = ADAPTIVE_INERTIA if settings.inertia == "adaptive" else CONSTANT_INERTIA
    return Solver(state, Scheme(entropy_rate(problem), entropy=True), implicit_step(problem, step), inertia)


# The step in units of 1/L: just short of the 2 at which descent is no longer sure.
_ASAP_STEP = 1.9


def asap(state: State, settings: Settings) -> Solver:
    """ASAP (Tan, Pierre and Nikolova 2019).

    The TV takes a gradient step, and the data term an exact proximal one:

        u⁺ = clip((u − τ·∇TV(u) + τλ·Σwᵢcᵢ) / (1 + τλ))
        w⁺ = the proximal step from w along σλ/2·(|u⁺ − cᵢ|² + κᵢ), for any σ

    No inertia and Euclidean distances. With τ < 2/L the energy never rises.
    """
    problem = state.problem
    return Solver(
        state, Scheme(projected_rate(problem)), implicit_step(problem, _ASAP_STEP / problem.lipschitz())
    )


# The proof wants a step strictly below 1/L.
_PALM_STEP = 0.999


def palm(state: State, settings: Settings) -> Solver:
    """PALM (Bolte, Sabach and Teboulle 2014), which is alternating projected gradient descent here.

        u⁺ = clip(u − τ·∇ᵤJ(u, w)),   τ < 1/(L + max λ)
        w⁺ = the projection on the simplex of w − σ·∂J/∂w(u⁺), for any σ, as J is linear in w

    The energy never rises.

    One step for the whole image, as long as the method's proof allows.
    """
    lipschitz = state.problem.lipschitz() + float(state.problem.fidelity.max())
    return Solver(state, Scheme(projected_rate(state.problem)), _PALM_STEP / lipschitz)


# γ: just short of the 2 at which descent is no longer sure.
RELAXATION = 1.9


def bc_vmfb(state: State, settings: Settings) -> Solver:
    """Block coordinate variable metric forward-backward (Chouzenoux, Pesquet and Repetti 2016).

    The square root lies below its tangents, so at the current u the energy is majorised by a quadratic with
    the diagonal A(u) = 2·(2d + d(left) + d(up)) + λ, where d = 1/√(e + |∇u|²). The blocks take turns:

        u⁺ = clip(u − γ·∇ᵤJ(u, w) / A(u)),   γ < 2
        w⁺ = the projection on the simplex of w − σ·∂J/∂w(u⁺), for any σ, as J is linear in w

    The energy never rises.

    The kernel rebuilds the step from A(u) at each iteration.
    """
    return Solver(state, Scheme(projected_rate(state.problem), relaxation=RELAXATION), step=0.0)


# By their names in `settings.SOLVERS`.
BY_NAME = {
    "primal-dual": primal_dual,
    "inertial-asap": inertial_asap,
    "asap": asap,
    "palm": palm,
    "bc-vmfb": bc_vmfb,
}
