"""The model in plain NumPy, as two blocks of Algorithm 1: what the kernels are tested against."""

import numpy as np

from colorize.imageops import Floats
from colorize.optim import AdaptiveInertia, Block, entropy_step, project_simplex
from colorize.selection.problem import Problem, clip_chroma


def gradient(chroma: Floats) -> Floats:
    """Return the forward differences of (2, H, W), across and down, as (2, 2, H, W). Borders have none."""
    slopes = np.zeros((2, *chroma.shape), chroma.dtype)
    slopes[0, :, :, :-1] = np.diff(chroma, axis=2)
    slopes[1, :, :-1] = np.diff(chroma, axis=1)
    return slopes


def divergence(flux: Floats) -> Floats:
    """Return minus the adjoint of `gradient`."""
    across, down = flux[0, :, :, :-1], flux[1, :, :-1]
    outflow: Floats = np.zeros_like(flux[0])
    outflow[:, :, :-1] += across
    outflow[:, :, 1:] -= across
    outflow[:, :-1] += down
    outflow[:, 1:] -= down
    return outflow


def variation(problem: Problem, slopes: Floats) -> Floats:
    """Return √(e + |∇u|²) at each pixel, given ∇u."""
    lengths: Floats = np.sqrt(problem.edges + (slopes**2).sum(axis=(0, 1)))
    return lengths


def tv_gradient(problem: Problem, chroma: Floats) -> Floats:
    """Return −div(∇u / √(e + |∇u|²))."""
    slopes = gradient(chroma)
    return -divergence(slopes / variation(problem, slopes))


def distances(problem: Problem, chroma: Floats) -> Floats:
    """Return each |u − cᵢ|² + κᵢ, as (C, H, W)."""
    squares: Floats = ((chroma - problem.colours) ** 2).sum(axis=1)
    return squares + problem.cost


def energy(problem: Problem, chroma: Floats, votes: Floats) -> float:
    """Return J − Σ√e."""
    tv = variation(problem, gradient(chroma)) - np.sqrt(problem.edges)
    return float(tv.sum() + (problem.fidelity / 2 * votes * distances(problem, chroma)).sum())


def blocks(
    problem: Problem, step: float | Floats, inertia: float | AdaptiveInertia, vote_rate: float, entropy: bool
) -> tuple[Block, Block]:
    """Return u and w for `colorize.optim.inertial_asap`. The step is τ, and the rate is σλ/2."""

    def fit_chroma(point: Floats, step: Floats, votes: Floats) -> Floats:
        pull = step * problem.fidelity
        pulled = point + pull * problem.blend(votes)
        pulled /= 1 + pull
        return clip_chroma(pulled)

    def fit_votes(votes: Floats, rate: float, chroma: Floats) -> Floats:
        slope = rate * distances(problem, chroma)
        return entropy_step(votes, slope) if entropy else project_simplex(votes - slope)

    chroma, votes = problem.start()
    return (
        Block(
            start=chroma,
            step=step,
            prox=fit_chroma,
            gradient=lambda u: tv_gradient(problem, u),
            inertia=inertia,
        ),
        Block(start=votes, step=vote_rate, prox=fit_votes),
    )
