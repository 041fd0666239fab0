"""The selection problem: choose the chrominance u and the votes w, on the simplex, that minimise

J(u, w) = Σₓ √(e + |∇u|²) + Σₓ λ(x)/2 · Σᵢ wᵢ (|u − cᵢ|² + κᵢ),    e = max(α, γ|∇Y|²)
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from colorize.candidate_set import COST_SCALE, Candidates
from colorize.imageops import Floats
from colorize.selection.kernels import U_LIMIT, V_LIMIT
from colorize.settings import Settings


@dataclass(frozen=True)
class Problem:
    """The constants of J: c is (C, 2, H, W), κ is (C, H, W), and λ and e are (H, W).

    `vote_rate` is no part of J. It is the setting of that name, which every solver shares.
    """

    colours: Floats
    cost: Floats
    fidelity: Floats
    edges: Floats
    vote_rate: float = 0.0

    @classmethod
    def of(cls, luminance: Floats, candidates: Candidates, settings: Settings) -> Self:
        """Pose the problem for a (H, W) luminance from 0 to 255."""
        slopes = np.zeros(luminance.shape, np.float32)
        slopes[:, :-1] += np.diff(luminance, axis=1) ** 2
        slopes[:-1] += np.diff(luminance, axis=0) ** 2
        edges = np.maximum(settings.gamma * slopes, settings.alpha)
        return cls(
            candidates.chroma,
            candidates.cost,
            settings.lambda_ * candidates.confidence,
            edges,
            settings.vote_rate,
        )

    def band(self, rows: slice) -> Self:
        """Return the constants of those rows."""
        planes = self.colours, self.cost, self.fidelity, self.edges
        colours, cost, fidelity, edges = (plane[..., rows, :] for plane in planes)
        return type(self)(colours, cost, fidelity, edges, self.vote_rate)

    def start(self) -> tuple[Floats, Floats]:
        """Return the first u and w: a soft minimum of the cost, 1/C where costs are equal, and its blend."""
        # The limit keeps every vote inside the simplex, where an entropy step can still raise it.
        votes = np.exp(np.maximum((self.cost.min(axis=0) - self.cost) / COST_SCALE, -20))
        votes /= votes.sum(axis=0)
        return clip_chroma(self.blend(votes)), votes

    def blend(self, votes: Floats) -> Floats:
        """Return Σwᵢcᵢ."""
        blend: Floats = np.einsum("ihw,ichw->chw", votes, self.colours)
        return blend

    def lipschitz(self) -> float:
        """Return L = 8/√(min e), a Lipschitz constant of the gradient of the TV."""
        return 8 / math.sqrt(self.edges.min())

    def curvature(self) -> Floats:
        """Return the diagonal M = 2·(2d + d(left) + d(up)), d = 1/√e, which majorises the TV's Hessian.

        It is far below L wherever the luminance has an edge or a texture, and allows a longer step there.
        """
        diffusivity = np.reciprocal(np.sqrt(self.edges))
        metric: Floats = 4 * diffusivity
        metric[:, 1:] += 2 * diffusivity[:, :-1]
        metric[1:] += 2 * diffusivity[:-1]
        return metric


def clip_chroma(chroma: Floats) -> Floats:
    """Return the nearest (2, H, W) chrominance within the paper's range."""
    limits = np.array([U_LIMIT, V_LIMIT], np.float32)[:, None, None]
    return chroma.clip(-limits, limits)
