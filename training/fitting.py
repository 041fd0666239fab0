"""The one training loop. It resumes from its checkpoint, and gives the same weights for the same seed."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

log = logging.getLogger(__name__)

# The rate rises over the first steps, holds, and falls to nothing over this last share of them.
_RISE, _FALL = 60, 0.8
_CHECKPOINT_EVERY = 250


def fit(
    network: nn.Module,
    losses: Callable[[int, np.random.Generator], Iterable[Tensor]],
    validate: Callable[[], str],
    checkpoint: Path,
    *,
    steps: int,
    rate: float,
    decay: float,
    seed: int,
) -> None:
    """Minimise the sum of each step's random `losses`, and log `validate()` at each checkpoint.

    Hidden matrices are moved by Muon (Jordan et al., 2024), which needs fewer steps, and the rest by AdamW.
    """
    hidden = [each for each in network.parameters() if each.ndim == 2 and min(each.shape) >= 32]
    others = [each for each in network.parameters() if each.ndim != 2 or min(each.shape) < 32]
    optimisers = [
        torch.optim.Muon(hidden, rate, weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, betas=(0.9, 0.98), weight_decay=0),
    ]
    parts = [network, *optimisers]
    first = 0
    if checkpoint.exists():
        first, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)  # type: ignore[attr-defined]
    for step in range(first, steps):
        random = np.random.default_rng([seed, step])
        torch.manual_seed(int(random.integers(2**32)))
        network.train().zero_grad()
        for loss in losses(step, random):
            torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 2, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(1, (step + 1) / _RISE, (1 - step / steps) / _FALL)
            optimiser.step()
        if (step + 1) % _CHECKPOINT_EVERY == 0 or step + 1 == steps:
            states = [part.state_dict() for part in parts]  # type: ignore[attr-defined]
            torch.save((step + 1, states), checkpoint.with_suffix(".tmp"))
            checkpoint.with_suffix(".tmp").replace(checkpoint)
            network.eval()
            with torch.no_grad():
                log.info("%s, step %d of %d: %s", checkpoint.stem, step + 1, steps, validate())
    network.eval()
