"""The colour network and the gate in PyTorch. The package runs their exports."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from colorize.model.backbone import TAPS, WIDTH
from colorize.model.gate import KINDS
from colorize.model.paint import BINS, REACH

EMBEDDING = 16
_TRUNK, _BLOCKS, _HEADS = 224, 3, 2
# The channels at 2, 4 and 8 pixels a cell: of the luminance's features, and of the decoder.
_SKIPS, _DECODER, _HEAD = (48, 32, 16), (80, 64), 96
# Whole channels of a photo's features are dropped, or the smaller sets would be learnt by heart.
_DROPOUT = 0.15
# Paint is told in units of this many levels.
LEVELS = 20
_GATE_WIDTH = 32


class Conv(nn.Module):
    """A convolution whose weights are a matrix, as Muon needs them."""

    def __init__(self, inputs: int, outputs: int, side: int = 3, stride: int = 1, gain: float = 1) -> None:
        super().__init__()
        self.shape, self.stride = (outputs, side, side, inputs), stride
        self.weight = nn.Parameter(gain * torch.randn(outputs, side * side * inputs) / (side * inputs**0.5))
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.weight.view(self.shape).permute(0, 3, 1, 2)
        return functional.conv2d(x, kernel, self.bias, self.stride, (self.shape[1] - 1) // 2)


class _Block(nn.Module):
    """A transformer's block on (B, rows, columns, channels), after a 3×3 filter of each channel."""

    def __init__(self) -> None:
        super().__init__()
        self.local = nn.Conv2d(_TRUNK, _TRUNK, 3, padding=1, groups=_TRUNK)
        self.qkv, self.merge = nn.Linear(_TRUNK, 3 * _TRUNK), nn.Linear(_TRUNK, _TRUNK)
        self.expand, self.reduce = nn.Linear(_TRUNK, 2 * _TRUNK), nn.Linear(2 * _TRUNK, _TRUNK)

    def forward(self, x: Tensor) -> Tensor:
        parts = (
            self.qkv(_normalised(x))
            .reshape(x.shape[0], -1, 3, _HEADS, _TRUNK // _HEADS)
            .permute(2, 0, 3, 1, 4)
        )
        # In bfloat16 on a CPU, this is three times as quick as `scaled_dot_product_attention`.
        attended = (parts[0] * (_TRUNK // _HEADS) ** -0.5 @ parts[1].transpose(2, 3)).softmax(-1) @ parts[2]
        x = x + self.merge(attended.transpose(1, 2).reshape(x.shape))
        own = _normalised(x)
        near = own + self.local(own.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        result: Tensor = x + self.reduce(self.expand(near).relu())
        return result


class _Refine(nn.Module):
    """Moves the edges of enlarged features onto those of the luminance."""

    def __init__(self, channels: int, hidden: int) -> None:
        super().__init__()
        self.ours = Conv(channels, hidden, 1)
        self.first, self.second = Conv(hidden, hidden, gain=1.4), Conv(hidden, hidden, gain=1.4)
        self.value, self.gate = Conv(hidden, channels, 1, gain=0.5), Conv(hidden, channels, 1, gain=0.3)

    def forward(self, x: Tensor, skip: Tensor) -> Tensor:
        hidden = self.second(self.first((self.ours(x) + skip).relu()).relu()).relu()
        result: Tensor = x * 2 * self.gate(hidden).sigmoid() + self.value(hidden)
        return result


class ColourNetwork(nn.Module):
    """From the backbone's tokens and the luminance to each place's paint, its density and its embedding.

    `forward` gives two maps. The heads read them at any places: some in training, and all in use.
    """

    mean: Tensor
    deviation: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(len(TAPS) * WIDTH))
        self.register_buffer("deviation", torch.ones(len(TAPS) * WIDTH))
        coarse, middle, fine = _SKIPS
        self.fine = nn.Sequential(Conv(4, fine, gain=2), nn.ReLU())
        self.middle, self.coarse = Conv(fine, middle, 4, 2, gain=1.4), Conv(middle, coarse, 4, 2, gain=1.4)
        self.cells = Conv(coarse, _TRUNK, 2, 2, gain=0.3)
        self.entry, self.place = nn.Linear(len(TAPS) * WIDTH, _TRUNK), nn.Linear(2, _TRUNK)
        self.blocks = nn.Sequential(*(_Block() for _ in range(_BLOCKS)))
        self.whole, self.quarters = Conv(_TRUNK, _DECODER[0], 1), Conv(_TRUNK, 4 * _DECODER[0], 1, gain=0.1)
        self.at_two, self.at_four = _Refine(_DECODER[0], coarse), _Refine(_DECODER[1], middle)
        self.narrow = Conv(*_DECODER, 1)
        self.first, self.second = nn.Linear(_DECODER[1] + fine, _HEAD), nn.Linear(_HEAD, _DECODER[1])
        self.paint_head, self.embedding_head = nn.Linear(_DECODER[1], 2), nn.Linear(_DECODER[1], EMBEDDING)
        self.density_head = nn.Sequential(
            nn.Linear(_DECODER[1], _HEAD), nn.ReLU(), nn.Linear(_HEAD, len(BINS))
        )

    def forward(self, tokens: Tensor, luminance: Tensor) -> tuple[Tensor, Tensor]:
        """Return maps at 4 and at 8 pixels a cell, of (B, rows, columns, 1152) and (B, 1, H, W) at 16."""
        blocks = functional.pixel_unshuffle((luminance - 128) / 64, 2)
        fine = self.fine(blocks.contiguous(memory_format=torch.channels_last))
        middle = self.middle(fine)
        coarse = self.coarse(middle.relu())
        gain = (
            functional.dropout(torch.ones_like(tokens[:, :1, :1]), _DROPOUT, self.training) / self.deviation
        )
        x = self.entry((tokens - self.mean) * gain) + self.cells(coarse.relu()).permute(0, 2, 3, 1)
        x = _normalised(self.blocks(x + self.place(_places(tokens)))).permute(0, 3, 1, 2)
        # A token knows where in its patch things lie, so it is unfolded into 2×2 as well as interpolated.
        x = self.at_two(doubled(self.whole(x)) + functional.pixel_shuffle(self.quarters(x), 2), coarse)
        return self.at_four(doubled(self.narrow(x)), middle), fine

    def at_places(self, decoded: Tensor, fine: Tensor) -> Tensor:
        """Return what the heads read, from (..., channels) samples of the two maps."""
        hidden: Tensor = decoded + self.second(self.first(torch.cat([decoded, fine], -1)).relu())
        return hidden

    def paint(self, hidden: Tensor) -> Tensor:
        """Return the (..., 2) paint that is nearest on average."""
        paint: Tensor = LEVELS * self.paint_head(hidden)
        return paint


class Gate(nn.Module):
    """From the evidence on (..., P) places to their paints, logits and errors: see colorize/model/gate.py."""

    def __init__(self, of_place: int, of_each: int) -> None:
        super().__init__()
        width = _GATE_WIDTH
        self.place, self.context = _mlp(of_place, 2 * width, width), _mlp(4 * width, 2 * width, width)
        self.own, self.kinds = nn.Linear(of_each, width), nn.Embedding(len(KINDS), width)
        self.mix, self.first = nn.Linear(width, width), nn.Linear(width, 2)
        self.last, self.later = _mlp(3 * width + 12, 2 * width, width + 4), nn.Linear(width, 1)
        self.reaches = nn.Parameter(torch.tensor([REACH - 2, REACH + 1]))

    def forward(
        self, kinds: Tensor, paints: Tensor, own: Tensor, place: Tensor, embedding: Tensor, anchors: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """A suggestion whose kind is negative is absent. `anchors` are the places that others hear from."""
        absent = 100.0 * (kinds < 0)[..., None, :]
        distance = distances(embedding, embedding[..., anchors, :])
        near, far = ((self.reaches[number] - distance).sigmoid() + 1e-4 for number in (0, 1))

        def pooled(values: Tensor, ties: Tensor) -> Tensor:
            return ties @ values[..., anchors, :] / ties.sum(-1, keepdim=True)

        # First each suggestion is judged, knowing of the place's thing and of the whole photo.
        each = (self.own(own) + self.kinds(kinds.clamp(min=0))[..., None, :, :]).relu()
        best, here = (each - absent[..., None]).amax(-2), self.place(place)
        both = (here + best).relu()
        whole = both.mean(-2, keepdim=True).expand_as(both)
        state = self.context(torch.cat([here.relu(), best, pooled(both, far), whole], -1))
        each = (self.mix(each) + state[..., None, :]).relu()
        logits, gains = self.first(each).unbind(-1)
        prior, suggested = paints[..., -1, :], paints[..., :-1, :] * (0.4 * gains.tanh()).exp()[..., None]

        # Then their blend is spread, the more from where it is trusted, and everything is weighed again.
        trust = (logits - absent).logsumexp(-1, keepdim=True).clamp(-8, 8).sigmoid()
        blend = ((logits - absent).softmax(-1)[..., None] * suggested).sum(-2)
        told = torch.cat([blend, blend.square().sum(-1, keepdim=True), torch.ones_like(trust)], -1) * trust**2
        spreads, cues = [], [trust, _size(blend - prior)]
        for ties in (near, far):
            sums = pooled(told, ties)
            mean = sums[..., :2] / sums[..., 3:]
            variance = (sums[..., 2:3] / sums[..., 3:] - mean.square().sum(-1, keepdim=True)).relu()
            spreads.append(mean)
            cues += [
                sums[..., 3:].sqrt(),
                (variance + 2).log() / 2 - 2,
                _size(mean - blend),
                _size(mean - prior),
            ]
            cues.append(ties.mean(-1, keepdim=True).log() / 2 + 1)
        state = state.relu()
        out = self.last(torch.cat([state, pooled(state, near), pooled(state, far), *cues], -1))
        logits = logits + self.later((each + out[..., None, 4:]).relu())[..., 0] - absent
        paints = torch.cat([suggested, torch.stack([*spreads, prior], -2)], -2)
        return paints, torch.cat([logits, out[..., :3]], -1), 1 + 6 * out[..., 3].clamp(max=3).exp()


def distances(ours: Tensor, theirs: Tensor) -> Tensor:
    """Return the (..., N, M) distances between (..., N, D) and (..., M, D) places of the embedding."""
    squares = ours.square().sum(-1)[..., None] + theirs.square().sum(-1)[..., None, :]
    return ((squares - 2 * ours @ theirs.transpose(-1, -2)).clamp(min=0) + 0.01).sqrt()


def doubled(planes: Tensor) -> Tensor:
    """Enlarge (B, C, H, W) planes bilinearly."""
    return functional.interpolate(planes, scale_factor=2.0, mode="bilinear")


def _mlp(inputs: int, hidden: int, outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))


def _size(paint: Tensor) -> Tensor:
    return (paint.square().sum(-1, keepdim=True) + 2).log() / 2 - 2


def _normalised(x: Tensor) -> Tensor:
    return functional.layer_norm(x, [_TRUNK])


def _places(tokens: Tensor) -> Tensor:
    """Return each cell's (row, column), from about −1 to 1 in a square."""
    ones = torch.ones_like(tokens[0, :, :, 0], dtype=torch.float32)
    places = torch.stack([ones.cumsum(0), ones.cumsum(1)], -1)
    return 2 * (places - places.mean((0, 1))) / ones.sum().sqrt()
