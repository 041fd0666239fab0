"""The primal-dual scheme that warms up the hybrid, after Pierre et al. (2015).

√(e + |∇u|²) is the largest ⟨p, (∇u, √e)⟩ over the unit ball of five dimensions. From p = 0:

    p⁺ = the projection on that ball of p + σ·(∇ū, √e)
    u⁺ = clip((u + τ·(div p⁺ + λ·Σwᵢcᵢ)) / (1 + τλ)),   ū = 2u⁺ − u
    w⁺ = the projection on the simplex of w − ρ·(|ū − cᵢ|² + κᵢ)

It is quick, but nothing proves that it converges once the votes move.
"""

import numpy as np

from colorize.imageops import Floats
from colorize.selection import kernels
from colorize.selection.kernels import Scheme
from colorize.selection.problem import Problem
from colorize.selection.solver import Solver, implicit_step, projected_rate
from colorize.selection.state import State
from colorize.settings import Settings

# The balance of τ and σ that converged fastest on photos, and a floor on λ/e that keeps τ finite.
_BALANCE, _LEAST_RATIO = 1.4, 1e-8


def solver(state: State, settings: Settings) -> Solver:
    """Each pixel has its own τ and σ."""
    primal, dual = steps(state.problem)
    state.plane(kernels.DUAL_STEP)[:] = dual
    scheme = Scheme(projected_rate(state.problem), dual=True)
    return Solver(state, scheme, implicit_step(state.problem, primal), inertia=1.0)


def steps(problem: Problem) -> tuple[Floats, Floats]:
    """Return τ and σ, with 4σ·(τ + τ′) ≤ 1 along every edge of the pixel grid: 8στ ≤ 1, made local.

    The balance is empirical. τ grows with the dual's strong convexity, which comes from e, and shrinks with
    the primal's, λ. It is 25 for the paper's λ on a mild texture, and at most 140.
    """
    primal = _BALANCE / np.sqrt(np.sqrt(np.maximum(problem.fidelity / problem.edges, _LEAST_RATIO)))
    beyond = np.pad(primal, (0, 1), mode="edge")
    return primal, 0.25 / (primal + np.maximum(beyond[1:, :-1], beyond[:-1, 1:]))
