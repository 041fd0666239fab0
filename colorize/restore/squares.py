"""Kernels for Huber total variation summed over every other 2×2 square of pixels.

Squares of parity 0 have their top left pixel on an even row and column, and those of parity 1 on an odd
one. The image is mirrored at its borders, so each pixel lies in exactly one square of each parity.

The differences round a square are diagonal in the Haar basis: with its details h, v and d,
|Du|² = 2(h² + v²) + 4d². That leaves one scalar equation a square, however many channels there are.
Images are (C, H, W), and `rows` is a band of range(H + parity) that starts on an even row.
"""

import numpy as np

from colorize.imageops import Floats
from patchmatch.runtime import allocating, inlined, kernel

_HALF, _ONE, _TWO, _FOUR = np.float32(0.5), np.float32(1), np.float32(2), np.float32(4)
_TINY = np.float32(1e-12)


@allocating
def minimise(
    image: Floats,
    other: Floats,
    before: Floats,
    inertia: float,
    out: Floats,
    parity: int,
    strength: float,
    smoothing: float,
    rows: tuple[int, int],
) -> None:
    """Write to `out` what these squares' TV removes from image − other − inertia·(other − before)."""
    channels, height, width = image.shape
    count = (width + parity + 1) // 2
    lines = np.empty((2, 2 * count), np.float32)
    details = np.empty((channels, 3, count), np.float32)
    sums = np.empty((2, count), np.float32)
    push = np.float32(inertia)
    for lower in range(rows[0] + 1 - parity, rows[1] + 1 - parity, 2):
        pair = (max(lower - 1, 0), min(lower, height - 1))
        sums[:] = 0
        for c in range(channels):
            for side in range(2):
                f, q, p = image[c, pair[side]], other[c, pair[side]], before[c, pair[side]]
                line = lines[side, parity:]
                for x in range(width):
                    line[x] = f[x] - q[x] - push * (q[x] - p[x])
            _analyse(lines, parity, width, details[c])
            _add_squares(details[c], sums)
        _shares(sums, np.float32(strength), np.float32(smoothing / strength))
        for c in range(channels):
            for side in range(2):
                _synthesise(details[c], sums, side, lines[side])
                line, target = lines[side, parity:], out[c, pair[side]]
                for x in range(width):
                    target[x] = line[x]


@inlined
def _analyse(lines: Floats, parity: int, width: int, details: Floats) -> None:
    """Mirror two lines of `width` pixels that start at `parity`, and take their squares' Haar details."""
    for side in range(2):
        lines[side, 0] = lines[side, parity]
        lines[side, -1] = lines[side, parity + width - 1]
    _haar(lines, details)


@kernel
def _haar(lines: Floats, details: Floats) -> None:
    top, bottom, h, v, d = lines[0], lines[1], details[0], details[1], details[2]
    for x in range(len(h)):
        falling = top[2 * x] - bottom[2 * x + 1]
        rising = bottom[2 * x] - top[2 * x + 1]
        h[x] = _HALF * (falling + rising)
        v[x] = _HALF * (falling - rising)
        d[x] = _HALF * ((top[2 * x] - top[2 * x + 1]) - (bottom[2 * x] - bottom[2 * x + 1]))


@inlined
def _synthesise(details: Floats, shares: Floats, side: int, line: Floats) -> None:
    """The upper (0) or lower (1) line of the squares of mean zero that have these shares of the details."""
    h, v, d, straight, diagonal = details[0], details[1], details[2], shares[0], shares[1]
    sign = -_HALF if side else _HALF
    for x in range(len(h)):
        middle = sign * straight[x] * v[x]
        slope = _HALF * straight[x] * h[x] + sign * diagonal[x] * d[x]
        line[2 * x], line[2 * x + 1] = middle + slope, middle - slope


@kernel
def _add_squares(details: Floats, sums: Floats) -> None:
    """Add the two parts of |Du|², 2(h² + v²) and 4d², to `sums`."""
    h, v, d, straight, diagonal = details[0], details[1], details[2], sums[0], sums[1]
    for x in range(len(h)):
        straight[x] += _TWO * (h[x] * h[x] + v[x] * v[x])
        diagonal[x] += _FOUR * d[x] * d[x]


@inlined
def _shares(sums: Floats, strength: np.float32, floor: np.float32) -> None:
    """Replace the sums S and D by the shares 2/(2 + m) and 4/(4 + m) of the details that TV removes.

    m is the least number ≥ ε/λ with |ξ|² = S/(2 + m)² + D/(4 + m)² ≤ 2λ². As 1/|ξ| is concave and nearly
    straight in m, Newton's method from below reaches float32's precision in two steps.
    """
    straight, diagonal = sums[0], sums[1]
    curvature = _ONE / (np.sqrt(_TWO) * strength)
    for x in range(len(straight)):
        s, d = straight[x] + _TINY, diagonal[x]
        m = max(floor, np.sqrt(s + d) * curvature - _TWO - _TWO * d / (s + d))
        for _ in range(2):
            a, b = _ONE / (_TWO + m), _ONE / (_FOUR + m)
            first, second = s * a * a, d * b * b
            length = np.sqrt(first + second)
            m = max(floor, m + (length * curvature - _ONE) * (first + second) / (first * a + second * b))
        straight[x], diagonal[x] = _TWO / (_TWO + m), _FOUR / (_FOUR + m)


@allocating
def even_gap(
    image: Floats, even: Floats, odd: Floats, strength: float, smoothing: float, rows: tuple[int, int]
) -> float:
    """The even squares' part of the duality gap: Σ λ·huber(Du) + ε/2λ·|ξ|² − ⟨ξ, Du⟩.

    Here u = image − even − odd and even = D*ξ. Squares across the border count whole, which errs upwards.
    """
    channels, height, width = image.shape
    count = (width + 1) // 2
    lines = np.empty((2, 2 * count), np.float32)
    details, dual = np.empty((3, count), np.float32), np.empty((3, count), np.float32)
    sums, rest = np.empty((2, count), np.float32), np.empty(count, np.float32)
    weight, knee, ridge = np.float32(strength), np.float32(smoothing), np.float32(smoothing / strength / 4)
    total = 0.0
    for upper in range(rows[0], rows[1], 2):
        pair = (upper, min(upper + 1, height - 1))
        sums[:] = 0
        rest[:] = 0
        for c in range(channels):
            for side in range(2):
                f, p, q, line = image[c, pair[side]], even[c, pair[side]], odd[c, pair[side]], lines[side]
                for x in range(width):
                    line[x] = f[x] - p[x] - q[x]
            _analyse(lines, 0, width, details)
            _add_squares(details, sums)
            for side in range(2):
                p, line = even[c, pair[side]], lines[side]
                for x in range(width):
                    line[x] = p[x]
            _analyse(lines, 0, width, dual)
            for k in range(3):
                scale = _HALF * ridge if k == 2 else ridge
                removed, kept = dual[k], details[k]
                for x in range(count):
                    rest[x] += removed[x] * (scale * removed[x] - kept[x])
        row = np.float32(0)
        for x in range(count):
            variation = np.sqrt(_TWO * (sums[0, x] + sums[1, x]))
            rounded = min(variation, _TWO * knee)
            row += weight * (variation - rounded + rounded * rounded / (_FOUR * knee)) + rest[x]
        total += np.float64(row)
    return total
