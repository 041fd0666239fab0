"""The value that carries colour proposals from extraction to selection."""

from dataclasses import dataclass

from colorize.imageops import Floats

# A candidate that costs this much more than another starts with 1/e of its votes. In squared levels.
COST_SCALE = 200.0


@dataclass(frozen=True)
class Candidates:
    """C proposed colours for each pixel, at the working size. The arrays are C-contiguous.

    Attributes:
        names: where each candidate came from.
        chroma: (C, 2, H, W), U and V in colour levels.
        cost: (C, H, W), the κ ≥ 0 of the energy: a handicap, in squared colour levels.
        confidence: (H, W), positive, and at most 1 except under hints. λ(x) = λ·confidence(x).
    """

    names: tuple[str, ...]
    chroma: Floats
    cost: Floats
    confidence: Floats
