"""Made damage: layers of dust, scratches, cracks and creases, and how they lie on a print.

A layer is drawn once, `FINE` times larger than it is used, and then cropped and turned for many examples.
"""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Plane = NDArray[np.float32]
Canvas = NDArray[np.uint8]

SIDE, FINE = 288, 3
# Of FilmDamageSimulator's ten scans.
TRAINING_SCANS, SCORING_SCANS = range(1, 8), range(8, 11)
_FRACTION_BITS = 3


class Layer(NamedTuple):
    """How much of each pixel the damage hides (0 to 1), and how it lights or shades the print (−1 to 1)."""

    cover: Plane
    relief: Plane


def read_outlines(folder: Path, scans: Sequence[int] = TRAINING_SCANS) -> list[Plane]:
    """Return the (N, 2) outlines of real dust and hairs, from FilmDamageSimulator's `scans` folder."""
    outlines = []
    for scan in scans:
        for mark in json.loads((folder / f"Scan ({scan}).json").read_text()).values():
            points = np.array([(point["x"], point["y"]) for point in mark["points"]], np.float32)
            if len(points) > 2:
                outlines.append(points - points.mean(axis=0))
    return outlines


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def blurred(plane: Plane, sigma: float) -> Plane:
    return np.asarray(cv2.GaussianBlur(plane, (0, 0), sigma), np.float32) if sigma > 0.25 else plane


def noise(rng: Generator, side: int, scale: float) -> Plane:
    """A square of smooth noise of about unit deviation, whose features are `scale` pixels wide."""
    coarse = rng.standard_normal((int(side / scale) + 2,) * 2, np.float32)
    return np.asarray(cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC), np.float32)


def dust(rng: Generator, outlines: Sequence[Plane]) -> Layer:
    """Specks, lint and hairs: real outlines, and small round grains."""
    canvas, size = _canvas(), log_uniform(rng, 0.12, 0.7)
    faintest = rng.uniform(0.2, 0.8)
    # The long marks are few, and do most of the harm. On film they lie along the strip.
    chances = np.array([np.ptp(points, axis=0).max() + 1 for points in outlines], float) ** rng.uniform(
        0, 0.7
    )
    turned = rng.random() < 0.4
    for index in rng.choice(len(outlines), int(log_uniform(rng, 35, 200)), p=chances / chances.sum()):
        angle = rng.uniform(0, 2 * np.pi) * turned
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        points = outlines[index] @ turn * size * rng.lognormal(0, 0.3) + rng.uniform(0, SIDE, 2)
        level = 255 * rng.uniform(faintest, 1)
        cv2.fillPoly(canvas, [_fixed(points)], level, shift=_FRACTION_BITS)
    for _ in range(int(log_uniform(rng, 1, 50))):
        _flake(canvas, rng, rng.uniform(0, SIDE, 2), log_uniform(rng, 0.5, 2.2), rng.uniform(faintest, 1))
    cover = cover_of(canvas)
    return Layer(cover, _dark_side(rng, cover) * (rng.random() < 0.15))


def scratches(rng: Generator) -> Layer:
    """Thin smooth lines, whose depth changes as the grit skips along. Some run side by side."""
    canvas, shared = _canvas(), rng.uniform(0, np.pi) if rng.random() < 0.3 else None
    typical = log_uniform(rng, 0.6, 2.0)
    for _ in range(rng.integers(4, 13)):
        steps = int(log_uniform(rng, 15, 200))
        heading = rng.uniform(0, 2 * np.pi) if shared is None else shared + rng.normal(0, 0.03)
        bend = rng.normal(0, log_uniform(rng, 0.001, 0.015)) + 0.003 * _wave(rng, steps, 30)
        points = _walk(rng.uniform(0, SIDE, 2), heading + np.cumsum(bend), 2.0)
        depth = rng.uniform(0.3, 0.95) * (1 + rng.uniform(0.12, 0.4) * _wave(rng, steps, rng.uniform(1, 4)))
        depth *= 1 + rng.uniform(0, 0.4) * _wave(rng, steps, 20)
        _stroke(canvas, points, np.full(steps, typical * rng.lognormal(0, 0.25)), depth)
    cover = cover_of(canvas)
    return Layer(cover, _dark_side(rng, cover) * (rng.random() < 0.2))


def tramlines(rng: Generator) -> Layer:
    """The straight scratches that a camera or a scanner draws along the film."""
    canvas = _canvas()
    for _ in range(rng.integers(4, 14)):
        steps, width = int(log_uniform(rng, 6, 70)), log_uniform(rng, 0.7, 3.5)
        points = _walk(rng.uniform(0, SIDE, 2), np.full(steps, rng.normal(0, 0.012)), 2.0)
        widths = width * np.exp(rng.uniform(0, 0.25) * _wave(rng, steps, 12))
        _stroke(canvas, points, widths, rng.uniform(0.5, 1) + rng.uniform(0, 0.15) * _wave(rng, steps, 4))
    cover = cover_of(canvas)
    return Layer(cover, np.zeros_like(cover))


def cracks(rng: Generator) -> Layer:
    """Branching breaks in the emulsion, of uneven width, with flaked edges and a lifted, shaded side."""
    canvas, seams = _canvas(), _canvas()
    width = log_uniform(rng, 0.9, 6)
    _crack_network(canvas, seams, rng, width, count=int(rng.integers(2, 7 if width < 3 else 4)))
    cover = cover_of(canvas)
    if width > 2.5 and rng.random() < 0.7:
        ragged = blurred(cover, width / 5) * (1 + 0.35 * noise(rng, SIDE, rng.uniform(1.5, 1 + width / 2)))
        cover = np.maximum(np.clip(4 * ragged - 1.3, 0, 1), cover * rng.uniform(0.3, 0.9))
    fibres = rng.uniform(0, 0.22) * np.abs(noise(rng, SIDE, rng.uniform(1, 3)))
    relief = _dark_side(rng, cover, max(1, width / 3)) * (rng.random() < 0.7)
    # What darkens the bared paper is relief, so that the whole width of the crack still counts as damage.
    return Layer(cover, relief - cover * (fibres + rng.uniform(0, 0.5) * cover_of(seams)))


def creases(rng: Generator) -> Layer:
    """Folds that have hardly broken the surface: a lit side next to a shaded one."""
    canvas = _canvas()
    width = log_uniform(rng, 0.8, 2.2)
    _crack_network(canvas, _canvas(), rng, width, count=int(rng.integers(4, 12)))
    ridge = cover_of(canvas)
    return Layer(ridge * rng.uniform(0.1, 0.5), _dark_side(rng, ridge, width * 0.7))


def flakes(rng: Generator) -> Layer:
    """Clusters of chips, where the emulsion has been rubbed off."""
    canvas = _canvas()
    for _ in range(rng.integers(4, 10)):
        centre, spread = rng.uniform(0, SIDE, 2), rng.uniform(2, 14, 2)
        for _ in range(int(log_uniform(rng, 2, 30))):
            radius = min(rng.lognormal(0.1, 0.7), 8)
            _flake(canvas, rng, rng.normal(centre, spread), radius, rng.uniform(0.4, 1))
    cover = cover_of(canvas)
    return Layer(cover, _dark_side(rng, cover) * (rng.random() < 0.5) - 0.15 * cover * noise(rng, SIDE, 2))


class Damage:
    """A stock of layers, which it lays on photos."""

    # Each kind's share of the layers laid, and how often it is dark, as on a negative or under dirt.
    KINDS = {  # noqa: RUF012
        "dust": (0.35, 0.35),
        "scratches": (0.2, 0.3),
        "tramlines": (0.06, 0.3),
        "cracks": (0.27, 0.05),
        "creases": (0.08, 0.0),
        "flakes": (0.04, 0.2),
    }

    def __init__(self, rng: Generator, outlines: Sequence[Plane], layers: int = 1200) -> None:
        makers: dict[str, Callable[[Generator], Layer]] = {
            "dust": lambda rng: dust(rng, outlines),
            "scratches": scratches,
            "tramlines": tramlines,
            "cracks": cracks,
            "creases": creases,
            "flakes": flakes,
        }
        self._layers = {
            kind: [np.stack(makers[kind](rng), dtype=np.float32) for _ in range(1 + int(share * layers))]
            for kind, (share, _) in self.KINDS.items()
        }

    def any_kind(self, rng: Generator) -> str:
        return list(self.KINDS)[rng.choice(len(self.KINDS), p=[share for share, _ in self.KINDS.values()])]

    def layer(self, rng: Generator, kind: str, side: int) -> Layer:
        """Return a square of some layer of this kind, turned at random."""
        stock = self._layers[kind]
        return Layer(*random_square(rng, stock[rng.integers(len(stock))], side))

    def laid_on(self, rng: Generator, photo: Plane, kind: str, black: float, white: float) -> Plane:
        """Return a square photo, whose tones run from `black` to `white`, with one layer of damage."""
        cover, relief = self.layer(rng, kind, len(photo))
        if rng.random() < self.KINDS[kind][1]:
            level = rng.uniform(0, black + 25)
        else:
            level = rng.uniform(white - 35, min(white + 50, 258))
        if rng.random() < 0.5:  # a reduced scan shows its cracks as soft as its picture
            softness = rng.uniform(0.4, 0.8)
            cover, relief = blurred(cover, softness), blurred(relief, softness)
        opacity = min(1, rng.uniform(0.35, 1.5))
        marked = photo + opacity * cover * (level - photo)
        return np.asarray(marked + relief * (0.7 * marked + 30), np.float32)


def random_square(rng: Generator, planes: Plane, side: int) -> Plane:
    """Crop the last two axes at random, and apply one of the square's eight symmetries."""
    top, left = rng.integers(0, np.array(planes.shape[-2:]) - side + 1)
    down, across, swap = rng.choice((-1, 1), 3)
    square = planes[..., top : top + side, left : left + side][..., ::down, ::across]
    return np.ascontiguousarray(square.swapaxes(-1, -2) if swap < 0 else square)


def _crack_network(canvas: Canvas, seams: Canvas, rng: Generator, width: float, count: int) -> None:
    """Draw cracks and their branches. `seams` gets the dark break that runs inside a wide one."""
    grain = rng.uniform(0, np.pi) if rng.random() < 0.35 else None  # paper breaks along its fibres
    jagged, uneven = 0.05 + 0.5 * rng.random() ** 1.5, rng.uniform(0.15, 0.5)
    stride = rng.uniform(1.3, 2.2) * max(1, width / 3) ** 0.7
    tips = []
    for _ in range(count):
        heading = rng.uniform(0, 2 * np.pi) if grain is None else grain + rng.normal(0, 0.15)
        length = rng.uniform(60, 400)
        start = rng.uniform(0, SIDE, 2) - length / 2 * np.array([np.cos(heading), np.sin(heading)])
        tips.append((start, heading, width * rng.lognormal(0, 0.3), length))
    while tips:
        start, heading, wide, length = tips.pop()
        steps = int(length / stride) + 3
        course = heading + 0.45 * rng.random() ** 1.5 * _wave(rng, steps, 25)
        points = _walk(start, course + jagged * (_wave(rng, steps, 1) + 0.6 * _wave(rng, steps, 4)), stride)
        widths = wide * np.exp(uneven * (0.7 * _wave(rng, steps, 1.5) + 0.7 * _wave(rng, steps, 12)))
        widths *= np.minimum(1, np.linspace(rng.uniform(1, 6), 0.25, steps))
        depth = rng.uniform(0.7, 1.2) + rng.uniform(0.05, 0.25) * _wave(rng, steps, rng.uniform(1, 4))
        _stroke(canvas, points, widths, depth)
        if wide > 3.5:
            _stroke(seams, points + rng.normal(0, wide / 10, points.shape), widths / 5, depth)
        if rng.random() < 0.25:  # a second strand, which parts from the first and joins it again
            aside = np.outer(_wave(rng, steps, 8), (-np.sin(heading), np.cos(heading))) * (1 + wide)
            _stroke(canvas, points + aside, widths / 2, depth * (_wave(rng, steps, 15) > 0))
        for at in rng.integers(steps, size=rng.poisson(length / 120)):
            _flake(canvas, rng, rng.normal(points[at], wide / 2), wide * rng.uniform(0.4, 1.2), depth[at])
        for at in rng.integers(steps, size=rng.poisson(length / 110) if wide > 0.8 else 0):
            fork = course[at] + rng.choice((-1, 1)) * rng.uniform(0.3, 1.6)
            tips.append((points[at], fork, wide * rng.uniform(0.3, 0.7), length * rng.uniform(0.05, 0.4)))


def _wave(rng: Generator, steps: int, period: float) -> NDArray[np.float64]:
    """Noise along a line, which changes every `period` steps."""
    knots = rng.standard_normal(int(steps / period) + 2)
    return np.interp(np.arange(steps) / period, np.arange(len(knots)), knots)


def _walk(start: NDArray[np.float64], angles: NDArray[np.float64], stride: float) -> NDArray[np.float64]:
    return np.asarray(start + stride * np.stack([np.cos(angles), np.sin(angles)], axis=1).cumsum(axis=0))


def _stroke(
    canvas: Canvas, points: NDArray[np.float64], widths: NDArray[np.float64], depths: NDArray[np.float64]
) -> None:
    ends = _fixed(points).tolist()
    # OpenCV draws a line of thickness t about t + 1 pixels wide, unless t is 1.
    thicknesses = np.maximum(1, np.rint(widths * FINE - 0.7)).astype(int).tolist()
    levels = (255 * np.minimum(depths, 1)).tolist()
    for start, stop, thickness, level in zip(ends, ends[1:], thicknesses, levels, strict=False):
        if level > 0:
            cv2.line(canvas, start, stop, level, thickness, shift=_FRACTION_BITS)


def _flake(canvas: Canvas, rng: Generator, centre: NDArray[np.float64], radius: float, depth: float) -> None:
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False) + rng.uniform(0, 1)
    radii = radius * rng.lognormal(0, 0.3, len(angles))
    points = centre + radii[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    cv2.fillPoly(canvas, [_fixed(points)], 255 * min(max(depth, 0.2), 1), shift=_FRACTION_BITS)


def _dark_side(rng: Generator, cover: Plane, reach: float = 1.0) -> Plane:
    """The shadow that a raised edge casts in the scanner's slanting light."""
    angle, distance = rng.uniform(0, 2 * np.pi), reach * rng.uniform(0.9, 1.8)
    shift = np.array([[1, 0, distance * np.cos(angle)], [0, 1, distance * np.sin(angle)]])
    shadow = np.maximum(cv2.warpAffine(cover, shift, (SIDE, SIDE)) - cover, 0)
    strength = np.clip(rng.uniform(0.08, 0.35) * (1 + 0.5 * noise(rng, SIDE, 12)), 0, 0.7)
    return np.asarray(-strength * shadow, np.float32)


def _canvas() -> Canvas:
    return np.zeros((SIDE * FINE, SIDE * FINE), np.uint8)


def _fixed(points: NDArray[np.floating]) -> NDArray[np.int32]:
    return np.rint(points * (FINE << _FRACTION_BITS)).astype(np.int32)


def cover_of(canvas: Canvas) -> Plane:
    """Return a canvas as cover, from 0 to 1, at the size at which it is used."""
    return np.divide(cv2.resize(canvas, (SIDE, SIDE), interpolation=cv2.INTER_AREA), 255, dtype=np.float32)
