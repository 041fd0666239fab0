"""Giving sRGB colours to a film that is tagged with wider primaries, in which they would look garish."""

import numpy as np

from colorize.imageops import Floats, chroma_of
from colorize.imageops.yuv import LUMA, U_PER_BLUE, V_PER_RED

# From linear BT.709, by FFmpeg's number for the primaries: BT.2020, and P3 with either white.
# Those of standard definition are too near BT.709's to tell apart.
_TO_2020 = (0.6274, 0.3293, 0.0433), (0.0691, 0.9195, 0.0114), (0.0164, 0.0880, 0.8956)
_TO_P3 = (0.8225, 0.1775, 0), (0.0332, 0.9668, 0), (0.0171, 0.0724, 0.9105)
_MATRICES = {9: _TO_2020, 11: _TO_P3, 12: _TO_P3}
# Light goes with this power of the signal. HLG is near enough to it; PQ has its own curve.
_GAMMA, _PQ = 2.4, 16
_M1, _M2, _C1, _C2, _C3 = 0.1593017578125, 78.84375, 0.8359375, 18.8515625, 18.6875


def in_primaries(chroma: Floats, luminance: Floats, primaries: int, transfer: int) -> Floats:
    """Return the (2, H, W) chroma that shows, under those tags, the colours that this one has in sRGB."""
    if primaries not in _MATRICES:
        return chroma
    blue, red = chroma[0] / U_PER_BLUE, chroma[1] / V_PER_RED
    green = -(LUMA[0] * red + LUMA[2] * blue) / LUMA[1]
    grey = luminance.clip(1, 255)[..., None] / 255
    light = (grey + np.dstack([red, green, blue]) / 255).clip(0, 1) ** _GAMMA @ np.transpose(
        _MATRICES[primaries]
    )
    signal = _to_pq(light / grey**_GAMMA * _from_pq(grey)) if transfer == _PQ else light ** (1 / _GAMMA)
    return chroma_of((255 * signal).astype(np.float32))


def _from_pq(signal: Floats) -> Floats:
    root = signal ** (1 / _M2)
    light: Floats = (np.maximum(root - _C1, 0) / (_C2 - _C3 * root)) ** (1 / _M1)
    return light


def _to_pq(light: Floats) -> Floats:
    power = light**_M1
    signal: Floats = ((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2
    return signal
