"""What a selection returns: the chosen colours, and how the solvers fared."""

from dataclasses import dataclass

import numpy as np

from colorize.imageops import Floats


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
