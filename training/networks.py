"""The colour network and the judge in PyTorch. The package runs the same two in NumPy."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from colorize.model.backbone import TAPS, WIDTH
from colorize.model.density import BLOCKS, COMPONENTS, LEAST_SCALE, LEVELS
from colorize.model.evidence import KINDS
from colorize.model.judge import MOST_GAIN
from colorize.model.mixture import FREEDOM
from colorize.model.sight import KINSHIP_TEMPERATURE

_CHANNELS, _FINE_CHANNELS, _HIDDEN, _CUES, _JUDGE_HIDDEN = 192, 32, 64, 9, 48
# A few thousand photos are soon learnt by heart, so each is seen through other features every time.
_FEATURE_DROPOUT, _DROPOUT = 0.25, 0.15


class _Block(nn.Module):
    """Tells each cell of its neighbours, of its kin and of the whole photo."""

    def __init__(self) -> None:
        super().__init__()
        self.near = nn.Conv2d(_CHANNELS, _CHANNELS, 3, padding=1, groups=_CHANNELS, bias=False)
        self.inner, self.whole = nn.Linear(2 * _CHANNELS, _CHANNELS), nn.Linear(_CHANNELS, _CHANNELS)
        self.outer = nn.Linear(_CHANNELS, _CHANNELS)
        with torch.no_grad():
            self.near.weight.mul_(0.3)[..., 1, 1] += 1
            self.outer.weight.mul_(0.3)

    def forward(self, x: Tensor, kinship: Tensor) -> Tensor:
        own = functional.layer_norm(x, [_CHANNELS])
        near = self.near(own.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        kin = (kinship @ own.flatten(1, 2)).view_as(own)
        hidden = self.inner(torch.cat([near, kin], -1)) + self.whole(own.mean((1, 2), keepdim=True))
        change: Tensor = self.outer(_dropped(hidden.relu(), _DROPOUT * self.training))
        return x + change


class Density(nn.Module):
    """From (B, rows, columns, 1152) features to a mixture at chosen points."""

    gain: Tensor
    offset: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("gain", torch.ones(len(TAPS) * WIDTH))
        self.register_buffer("offset", torch.zeros(len(TAPS) * WIDTH))
        self.entry = nn.Linear(len(TAPS) * WIDTH, _CHANNELS)
        self.blocks = nn.ModuleList(_Block() for _ in range(BLOCKS))
        self.unfold = nn.Linear(_CHANNELS, 4 * _FINE_CHANNELS)
        self.first, self.second = nn.Linear(_FINE_CHANNELS + _CUES, _HIDDEN), nn.Linear(_HIDDEN, _HIDDEN)
        self.last = nn.Linear(_HIDDEN, 4 * COMPONENTS)
        with torch.no_grad():
            # The four quarters start alike, and the components as grey and a ring of hues around it.
            self.unfold.weight.copy_(self.unfold.weight[::4].repeat_interleave(4, 0))
            self.unfold.bias.zero_()
            hues = 2.3 + torch.arange(COMPONENTS - 1) * 2 * math.pi / (COMPONENTS - 1)
            self.last.bias.zero_().view(COMPONENTS, 4)[1:, 1:3] = torch.stack([hues.cos(), hues.sin()], 1)

    def forward(self, features: Tensor, points: Tensor, cues: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return log shares, centres and scales at (B, P, 2) points (x, y) from −1 to 1, given their cues."""
        own = functional.normalize(features.flatten(1, 2)[..., -WIDTH:], dim=-1)
        own = functional.normalize(own - own.mean(1, keepdim=True), dim=-1)
        cosines = own @ own.mT - 4 * torch.eye(own.shape[1])
        kinship = (cosines / KINSHIP_TEMPERATURE).softmax(-1)
        x = torch.addcmul(self.offset, features, self.gain)
        x = self.entry(_dropped(x, _FEATURE_DROPOUT * self.training))
        for block in self.blocks:
            x = block(x, kinship)
        quarters = self.unfold(functional.layer_norm(x, [_CHANNELS])).permute(0, 3, 1, 2)
        planes = functional.pixel_shuffle(quarters, 2)
        sampled = functional.grid_sample(planes, points[:, None], padding_mode="border", align_corners=False)
        hidden = self.first(torch.cat([sampled[:, :, 0].mT, cues], -1)).relu()
        out = self.last(self.second(hidden).relu()).unflatten(-1, (COMPONENTS, 4))
        scales = LEAST_SCALE + LEVELS / 4 * out[..., 3].clamp(max=3).exp()
        return out[..., 0].log_softmax(-1), LEVELS * out[..., 1:3], scales


class Judge(nn.Module):
    """From the (..., F) evidence on a place and the (..., S, G) on its suggestions, to their verdicts."""

    def __init__(self, of_place: int, of_each: int) -> None:
        super().__init__()
        self.place, self.shared = nn.Linear(of_place, _HIDDEN), nn.Linear(_HIDDEN, _JUDGE_HIDDEN)
        self.own, self.second = (
            nn.Linear(of_each, _JUDGE_HIDDEN),
            nn.Linear(_JUDGE_HIDDEN, _JUDGE_HIDDEN // 2),
        )
        self.kinds = nn.Parameter(0.3 * torch.randn(len(KINDS), _JUDGE_HIDDEN))
        self.last = nn.Linear(_JUDGE_HIDDEN // 2, 3)

    def forward(self, place: Tensor, own: Tensor, kinds: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the (..., S) log odds, gains and scales."""
        shared = self.shared(self.place(place).relu())
        hidden = self.own(own) + shared[..., None, :] + self.kinds[kinds]
        odds, gains, scales = self.last(self.second(hidden.relu()).relu()).unbind(-1)
        return (
            odds,
            (MOST_GAIN * gains.tanh()).exp(),
            LEAST_SCALE / 2 + LEVELS / 4 * scales.clamp(max=3).exp(),
        )


def log_student(centres: Tensor, scales: Tensor, truth: Tensor) -> Tensor:
    """Return the (..., K) log density of the (..., 2) truth under each component."""
    distance = (centres - truth[..., None, :]).square().sum(-1) / (FREEDOM * scales.square())
    return -(2 * math.pi * scales.square()).log() - (1 + FREEDOM / 2) * distance.log1p()


def _dropped(x: Tensor, share: float) -> Tensor:
    """Drop whole channels of each photo: its neighbours would give away a single cell's."""
    return x * functional.dropout(torch.ones(len(x), 1, 1, x.shape[-1]), share) if share else x
