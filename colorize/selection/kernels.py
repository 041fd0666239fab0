"""The row operations that every solver is made of, and the sweep that runs them.

An iteration has two halves. The first turns ∇ū into a flux p, and the second steps the chrominance along
div p, then the votes. Both work in place, a row at a time and LANES pixels at once.

`grid` is (H, PLANES, columns) and `fields` is (H, C, FIELDS, columns), so that all of a row lies
together. A row is padded to whole lanes, with a margin on each side. Nothing flows into the padding.

Compiled with the simd.py whose CRC is df432f6b. Quoting it renews the cache whenever that file changes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from colorize.imageops import Floats
from colorize.selection.simd import (
    LANES,
    Lanes,
    any_lane,
    broadcast,
    fabs,
    floor,
    ldexp,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    sum_lanes,
    where,
)
from patchmatch.runtime import inlined, kernel

MARGIN = 16  # a cache line

# The planes of `grid`. The first three pairs are U and V: of u, of ū, and of Σwᵢcᵢ.
CHROMA, EXTRAPOLATED, BLEND = 0, 2, 4
ACROSS, DOWN, EDGE_FLUX = 6, 8, 10  # p: two pairs for ∇u, and one plane for √e
ROOT_EDGES, FIDELITY, STEP, DUAL_STEP = 11, 12, 13, 14
HAS_RIGHT = 15  # 1 where the pixel to the right is in the image, and otherwise 0. Row 0 serves them all.
PLANES = 16
# The planes of `fields`, for each candidate.
COLOUR, COST, VOTE = 0, 2, 3
FIELDS = 4

U_LIMIT, V_LIMIT = 111.0, 157.0
# An entropy step cannot revive a vote of zero, so none falls below this.
LEAST_VOTE = 1e-9


class Scheme(NamedTuple):
    """Which of the row operations a solver uses.

    Attributes:
        vote_rate: the votes step along vote_rate·(|u − cᵢ|² + κᵢ). It is the paper's σλ/2.
        entropy: the votes take an entropy step, and not a projected one.
        dual: p is a dual variable that ascends, and not the TV's gradient at ū.
        relaxation: if not 0, the step is this over a majorant that is rebuilt at each iteration.
    """

    vote_rate: float
    entropy: bool = False
    dual: bool = False
    relaxation: float = 0.0


@kernel
def sweep(
    grid: Floats,
    fields: Floats,
    tasks: NDArray[np.int64],
    scheme: Scheme,
    inertia: Floats,
    moves: Floats,
    scratch: Floats,
) -> None:
    """Do the (iteration, half, row) `tasks` in order.

    Iteration k leaves ū = u⁺ + inertia[k]·(u⁺ − u), and the sum of |u⁺ − u|² over row y in moves[y, k].
    `scratch` is (C, LANES), and the calling thread's own.
    """
    for task in range(len(tasks)):
        k, half, y = tasks[task, 0], tasks[task, 1], tasks[task, 2]
        if half == 0:
            _update_flux(grid, y, scheme)
            continue
        if scheme.relaxation:
            _majorise(grid, y, scheme.relaxation)
        moves[y, k] = _step_chroma(grid, y, CHROMA if scheme.dual else EXTRAPOLATED, inertia[k])
        _step_votes(grid, fields, scratch, y, scheme)


@kernel
def row_energies(grid: Floats, fields: Floats, top: int, bottom: int, energies: NDArray[np.float64]) -> None:
    """Put the TV, less Σ√e, and the data term of each of these rows into the (H, 2) `energies`."""
    for y in range(top, bottom):
        tv = data = broadcast(0)
        for x in range(MARGIN, grid.shape[2] - MARGIN, LANES):
            ux, uy, vx, vy = _gradient(grid, y, CHROMA, x)
            slope, root = ux * ux + uy * uy + vx * vx + vy * vy, load(grid, y, ROOT_EDGES, x)
            tv += slope / (sqrt(root * root + slope) + root)  # √(e + slope) − √e, without cancelling
            u, v = load(grid, y, CHROMA, x), load(grid, y, CHROMA + 1, x)
            for i in range(fields.shape[1]):
                weight = load(grid, y, FIDELITY, x) * load(fields, y, i, VOTE, x)
                data += weight * _distance(u, v, fields, y, i, x)
        energies[y, 0], energies[y, 1] = sum_lanes(tv), sum_lanes(data) / 2


@inlined
def _update_flux(grid: Floats, y: int, scheme: Scheme) -> None:
    """p = (∇ū, √e)/√(e + |∇ū|²), so that −div p is the TV's gradient; or a dual step on the unit ball."""
    dual = scheme.dual
    for x in range(MARGIN, grid.shape[2] - MARGIN, LANES):
        ux, uy, vx, vy = _gradient(grid, y, EXTRAPOLATED, x)
        root = load(grid, y, ROOT_EDGES, x)
        if dual:
            step = load(grid, y, DUAL_STEP, x)
            ux = _flush(load(grid, y, ACROSS, x) + step * ux)
            vx = _flush(load(grid, y, ACROSS + 1, x) + step * vx)
            uy = _flush(load(grid, y, DOWN, x) + step * uy)
            vy = _flush(load(grid, y, DOWN + 1, x) + step * vy)
            root = load(grid, y, EDGE_FLUX, x) + step * root
        norm = root * root + ux * ux + uy * uy + vx * vx + vy * vy
        scale = 1 / sqrt(maximum(norm, 1) if dual else norm)
        store(scale * ux, grid, y, ACROSS, x)
        store(scale * vx, grid, y, ACROSS + 1, x)
        store(scale * uy, grid, y, DOWN, x)
        store(scale * vy, grid, y, DOWN + 1, x)
        if dual or scheme.relaxation:
            store(scale * root, grid, y, EDGE_FLUX, x)


@inlined
def _majorise(grid: Floats, y: int, relaxation: float) -> None:
    """step = relaxation/(2·(2d + d(left) + d(up)) + λ), with d = 1/√(e + |∇u|²) read off the flux."""
    above, has_above = max(y - 1, 0), min(y, 1)
    for x in range(MARGIN, grid.shape[2] - MARGIN, LANES):
        here = load(grid, y, EDGE_FLUX, x) / load(grid, y, ROOT_EDGES, x)
        left = load(grid, y, EDGE_FLUX, x - 1) / load(grid, y, ROOT_EDGES, x - 1)
        up = has_above * load(grid, above, EDGE_FLUX, x) / load(grid, above, ROOT_EDGES, x)
        store(relaxation / (4 * here + 2 * (left + up) + load(grid, y, FIDELITY, x)), grid, y, STEP, x)


@inlined
def _step_chroma(grid: Floats, y: int, anchor: int, inertia: np.float32) -> Lanes:
    """u⁺ = clip(a + step·(div p + λ·(Σwᵢcᵢ − a))), where a is the pair of planes at `anchor`."""
    above, has_above = max(y - 1, 0), min(y, 1)
    moved = broadcast(0)
    for c in range(2):
        limit = V_LIMIT if c else U_LIMIT
        for x in range(MARGIN, grid.shape[2] - MARGIN, LANES):
            old, start = load(grid, y, CHROMA + c, x), load(grid, y, anchor + c, x)
            across = load(grid, y, ACROSS + c, x) - load(grid, y, ACROSS + c, x - 1)
            down = load(grid, y, DOWN + c, x) - has_above * load(grid, above, DOWN + c, x)
            pull = load(grid, y, FIDELITY, x) * (load(grid, y, BLEND + c, x) - start)
            new = _flush(
                minimum(maximum(start + load(grid, y, STEP, x) * (across + down + pull), -limit), limit)
            )
            move = new - old
            store(new, grid, y, CHROMA + c, x)
            store(new + inertia * move, grid, y, EXTRAPOLATED + c, x)
            moved += move * move
    return sum_lanes(moved)


@inlined
def _step_votes(grid: Floats, fields: Floats, scratch: Floats, y: int, scheme: Scheme) -> None:
    """Step the votes along the distances dᵢ = |u − cᵢ|² + κᵢ, and blend the candidates by them."""
    candidates, chroma = fields.shape[1], EXTRAPOLATED if scheme.dual else CHROMA
    for x in range(MARGIN, grid.shape[2] - MARGIN, LANES):
        u, v = load(grid, y, chroma, x), load(grid, y, chroma + 1, x)
        nearest = broadcast(3e38)
        for i in range(candidates):
            distance = _distance(u, v, fields, y, i, x)
            store(distance, scratch, i, 0)
            nearest = minimum(nearest, distance)

        # Only differences of distance matter to either step.
        if scheme.entropy:
            scale = 1 / _decay_votes(fields, scratch, y, x, nearest, scheme.vote_rate)
            _store_votes(grid, fields, scratch, y, x, scale, broadcast(0), LEAST_VOTE)
        else:
            level = _lower_votes(fields, scratch, y, x, nearest, scheme.vote_rate)
            _store_votes(grid, fields, scratch, y, x, broadcast(1), level, 0.0)


@inlined
def _store_votes(
    grid: Floats, fields: Floats, scratch: Floats, y: int, x: int, scale: Lanes, level: Lanes, lowest: float
) -> None:
    """Make scale·(scratch − level) the votes, and blend the candidates by them."""
    u = v = broadcast(0)
    for i in range(fields.shape[1]):
        vote = minimum(maximum(scale * (load(scratch, i, 0) - level), lowest), 1)
        store(vote, fields, y, i, VOTE, x)
        u += vote * load(fields, y, i, COLOUR, x)
        v += vote * load(fields, y, i, COLOUR + 1, x)
    store(u, grid, y, BLEND, x)
    store(v, grid, y, BLEND + 1, x)


@inlined
def _decay_votes(fields: Floats, scratch: Floats, y: int, x: int, nearest: Lanes, rate: float) -> Lanes:
    """Turn the distances in the scratch into wᵢ·exp(−rate·dᵢ), and return their sum."""
    mass, pace = broadcast(0), broadcast(rate / np.log(2))
    for i in range(fields.shape[1]):
        decay = _power_of_two(pace * (nearest - load(scratch, i, 0)))
        vote = maximum(load(fields, y, i, VOTE, x), LEAST_VOTE) * decay
        store(vote, scratch, i, 0)
        mass += vote
    return mass


@inlined
def _lower_votes(fields: Floats, scratch: Floats, y: int, x: int, nearest: Lanes, rate: float) -> Lanes:
    """Turn the distances in the scratch into vᵢ = wᵢ − rate·dᵢ, and return the θ with Σmax(vᵢ − θ, 0) = 1.

    Any set S of candidates gives a lower bound (Σₛvᵢ − 1)/|S| on θ. From those that have votes now, taking
    S = {vᵢ > θ} again and again reaches it without sorting: at once if no vote comes or goes.
    """
    mass = count = broadcast(0)
    for i in range(fields.shape[1]):
        vote = load(fields, y, i, VOTE, x)
        value = vote - rate * (load(scratch, i, 0) - nearest)
        store(value, scratch, i, 0)
        mass += where(vote > 0, value, 0)
        count += where(vote > 0, 1, 0)
    level = (mass - 1) / count
    for _ in range(fields.shape[1]):
        mass = count = broadcast(0)
        for i in range(fields.shape[1]):
            value = load(scratch, i, 0)
            mass += where(value > level, value, 0)
            count += where(value > level, 1, 0)
        bound, level = level, (mass - 1) / count
        if not any_lane(level > bound + 1e-7):
            break
    return level


@inlined
def _gradient(grid: Floats, y: int, chroma: int, x: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return the forward differences ∂ₓU, ∂ᵧU, ∂ₓV and ∂ᵧV, which are zero across the borders."""
    below, has_right = min(y + 1, grid.shape[0] - 1), load(grid, 0, HAS_RIGHT, x)
    u, v = load(grid, y, chroma, x), load(grid, y, chroma + 1, x)
    return (
        has_right * (load(grid, y, chroma, x + 1) - u),
        load(grid, below, chroma, x) - u,
        has_right * (load(grid, y, chroma + 1, x + 1) - v),
        load(grid, below, chroma + 1, x) - v,
    )


@inlined
def _distance(u: Lanes, v: Lanes, fields: Floats, y: int, i: int, x: int) -> Lanes:
    du, dv = u - load(fields, y, i, COLOUR, x), v - load(fields, y, i, COLOUR + 1, x)
    return du * du + dv * dv + load(fields, y, i, COST, x)


@inlined
def _power_of_two(exponent: Lanes) -> Lanes:
    """2ᵗ for t ≤ 0, to three parts in a million. The polynomial is the minimax fit on [0, 1]."""
    t = maximum(exponent, -80)  # any further, and the least vote times this would be denormal
    whole = floor(t)
    r = t - whole
    return ldexp(1 + r * (0.69304484 + r * (0.24128023 + r * (0.05224242 + r * 0.01342672))), whole)


@inlined
def _flush(value: Lanes) -> Lanes:
    """Round a vanishing value to zero before it, or its square, is denormal and slow."""
    return where(fabs(value) > 1e-10, value, 0)
