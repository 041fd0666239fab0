"""Examples for the repair networks: clean photos made to look like scans of old prints, then damaged."""

import string
import zlib
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from training.damage import (
    FINE,
    SIDE,
    Canvas,
    Damage,
    Plane,
    blurred,
    cover_of,
    log_uniform,
    noise,
    random_square,
)

# Decoding costs more than a step of training, so each photo stays in a pool for several crops.
_POOL, _CROPS_A_PHOTO = 400, 6
_HELD_OUT_ONE_IN = 40
# Few crops hold a collar, a button or a catch-light that misleads the finder. Those that did are used again.
_HARD_KEPT, _HARD_SHARE = 2500, 0.15


def list_photos(folders: Sequence[Path], *, held_out: bool = False) -> list[list[Path]]:
    """Return each folder's JPEG files, either those to train on or those that are held out."""
    sets = [
        [
            path
            for path in sorted(folder.glob("*.jpg"))
            if (zlib.crc32(path.name.encode()) % _HELD_OUT_ONE_IN == 0) == held_out
        ]
        for folder in folders
    ]
    return [paths for paths in sets if paths]


class Examples:
    """An endless, seeded source of square examples, on the 0–255 scale."""

    def __init__(self, rng: Generator, sets: list[list[Path]], damage: Damage, decoys: int = 200) -> None:
        self._rng, self._sets, self._damage = rng, sets, damage
        shares = np.sqrt([len(paths) for paths in sets])
        self._shares = shares / shares.sum()
        self._pool: list[Canvas] = []
        self._recent: deque[Plane] = deque(maxlen=256)
        self._hard: deque[Plane] = deque(maxlen=_HARD_KEPT)
        self._decoys = [_decoy(rng) for _ in range(decoys)]
        self._grains = [_grain(rng) for _ in range(24)]

    def to_find(self, side: int) -> Plane:
        """Return (3, side, side): a scan, how much damage changed each pixel, and the photo's own detail."""
        rng = self._rng
        again = len(self._hard) > 100 and rng.random() < _HARD_SHARE
        crop = self._hard[rng.integers(len(self._hard))][:, ::-1] if again else self._crop(side)
        self._recent.append(crop)
        clean, black, white = self._print(crop)
        marked = clean
        for _ in range(rng.choice(4, p=(0.2, 0.45, 0.27, 0.08))):
            marked = self._damage.laid_on(rng, marked, self._damage.any_kind(rng), black, white)
        softness = rng.uniform(0.2, 0.7) if rng.random() < 0.75 else rng.uniform(0.7, 1.6)
        sharpening = rng.uniform(0, 1) * (rng.random() < 0.25)
        clean, marked = (_scanned(plane, softness, sharpening) for plane in (clean, marked))
        scan = marked + log_uniform(rng, 0.3, 3) * rng.standard_normal((side, side), np.float32)
        detail = np.abs(clean - blurred(clean, 1.5))
        return np.stack([self._stored(scan), np.abs(marked - clean), detail])

    def use_again(self, ago: int) -> None:
        """Keep the crop of a recent example for later ones, with other damage. The last is 1 ago."""
        self._hard.append(self._recent[-ago])

    def to_fill(self, side: int) -> Plane:
        """Return (2, side, side): a clean scan, and holes of the shapes of damage and of brush strokes."""
        rng = self._rng
        hole = np.zeros((side, side), np.uint8)
        share = rng.uniform(0.08, 0.25)
        while hole.mean() < share:
            cover = self._damage.layer(rng, self._damage.any_kind(rng), side).cover
            width = int(rng.choice((1, 2, 3, 3, 4, 5, 7)))
            brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
            hole |= cv2.dilate((cover > 0.05).astype(np.uint8), brush) > 0
        return np.stack([self._stored(self._print(self._crop(side))[0]), hole], dtype=np.float32)

    def _print(self, crop: Plane) -> tuple[Plane, float, float]:
        """A crop with an old lens's softness and a print's tones and grain; and its black and white."""
        rng, photo, side = self._rng, crop.copy(), len(crop)
        if rng.random() < 0.12:
            cover = random_square(rng, self._decoys[rng.integers(len(self._decoys))], side)
            photo += cover * rng.uniform(0.5, 1) * (rng.choice((rng.uniform(0, 50), 255)) - photo)
        if rng.random() < 0.4:
            photo = blurred(photo, rng.uniform(0.4, 1.3))
        black, white = 70 * rng.random() ** 2, 255 - 90 * rng.random() ** 2
        photo[:] = black + (white - black) * (photo / 255) ** np.float32(rng.lognormal(0, 0.22))
        if rng.random() < 0.6:
            grain = random_square(rng, self._grains[rng.integers(len(self._grains))], side)
            photo += log_uniform(rng, 1, 8) * grain
        return photo, black, white

    def _crop(self, side: int) -> Plane:
        rng = self._rng
        if len(self._pool) < _POOL or rng.random() < 1 / _CROPS_A_PHOTO:
            paths = self._sets[rng.choice(len(self._sets), p=self._shares)]
            with Image.open(paths[rng.integers(len(paths))]) as image:
                image.draft("L", None)
                self._pool = [*self._pool[1 - _POOL :], np.asarray(image.convert("L"))]
        photo = self._pool[rng.integers(len(self._pool))]
        zoom = (1, log_uniform(rng, 0.45, 1), log_uniform(rng, 1, 3))[rng.choice(3, p=(0.35, 0.35, 0.3))]
        span = min(round(side / zoom), *photo.shape)
        top, left = rng.integers(0, np.array(photo.shape) - span + 1)
        crop = photo[top : top + span, left : left + span]
        # Mostly upright, as scans are: it helps to know an eye, or a wire.
        crop = np.rot90(crop, rng.choice(4, p=(0.79, 0.07, 0.07, 0.07)))[:, :: rng.choice((-1, 1))]
        method = cv2.INTER_AREA if span > side and rng.random() < 0.7 else cv2.INTER_CUBIC
        return cv2.resize(np.ascontiguousarray(crop), (side, side), interpolation=method).astype(np.float32)

    def _stored(self, scan: Plane) -> Plane:
        """Round to 8 bits, and half the time pass through JPEG."""
        levels = np.clip(scan + 0.5, 0, 255).astype(np.uint8)
        if self._rng.random() < 0.5:
            quality = int(self._rng.integers(65, 97))
            _, data = cv2.imencode(".jpg", levels, (cv2.IMWRITE_JPEG_QUALITY, quality))
            return np.asarray(cv2.imdecode(data, cv2.IMREAD_GRAYSCALE), np.float32)
        return np.asarray(levels, np.float32)


def _scanned(plane: Plane, softness: float, sharpening: float) -> Plane:
    plane = blurred(plane, softness)
    return np.clip(plane + sharpening * (plane - blurred(plane, 1.2)) if sharpening else plane, 0, 255)


def _grain(rng: Generator) -> Plane:
    grain = blurred(rng.standard_normal((SIDE, SIDE), np.float32), rng.uniform(0.2, 1.2))
    return np.asarray(grain / grain.std())


def _decoy(rng: Generator) -> Plane:
    """The cover of fine things that belong to a picture, and could be taken for damage."""
    canvas = np.zeros((SIDE * FINE, SIDE * FINE), np.uint8)
    kinds = (_writing, _handwriting, _wires, _lace, _stars, _beads, _bands, _whiskers)
    kinds[rng.choice(len(kinds), p=(0.18, 0.1, 0.13, 0.07, 0.03, 0.1, 0.31, 0.08))](canvas, rng)
    return cover_of(canvas)


def _writing(canvas: Canvas, rng: Generator) -> None:
    size = int(FINE * log_uniform(rng, 7, 40))
    page = Image.fromarray(canvas)
    letters = list(string.ascii_letters + string.digits + ".,'-" + " " * 10)
    for top in range(0, len(canvas), int(size * rng.uniform(1.3, 3.5))):
        line = "".join(rng.choice(letters, rng.integers(5, 40)))
        place = (int(rng.integers(len(canvas) // 2)), top)
        ImageDraw.Draw(page).text(place, line, 255, ImageFont.load_default(size))
    canvas[:] = np.asarray(page.rotate(rng.normal(0, 6), Image.Resampling.BILINEAR))


def _handwriting(canvas: Canvas, rng: Generator) -> None:
    """Slanted words of joined loops, as a pen makes when it swings up and down while it moves along."""
    size, pen, slant = FINE * log_uniform(rng, 3, 12), int(rng.integers(2, 7)), rng.uniform(0, 0.6)
    for line in np.arange(size, len(canvas), size * rng.uniform(6, 10)):
        left = rng.uniform(0, len(canvas) / 3)
        while left < len(canvas):
            swings = int(rng.integers(4, 14))
            time = np.linspace(0, swings, 16 * swings)
            tall, loop = (
                np.interp(time, np.arange(swings + 1) - 0.5, values)
                for values in (rng.choice((1, 1, 1, 2.5, -1.2), swings + 1), rng.normal(0.2, 0.3, swings + 1))
            )
            up = tall * (1 - np.cos(2 * np.pi * time)) / 2
            along = left + size * (0.8 * time + loop * np.sin(2 * np.pi * time) + slant * up)
            cv2.polylines(canvas, [np.stack([along, line - size * up], 1).astype(np.int32)], False, 255, pen)
            left = along[-1] + 1.5 * size


def _wires(canvas: Canvas, rng: Generator) -> None:
    """Taut or sagging lines of even strength, which cross the whole picture."""
    along, slope, sag = np.linspace(-1, 1, 60), rng.normal(0, 0.4), rng.uniform(0, 0.2) * rng.integers(2)
    thickness = int(rng.integers(1, 7))
    for height in rng.uniform(-1, 1, rng.integers(3, 12)):
        points = np.stack([along, height + (slope + rng.normal(0, 0.08)) * along - sag * along**2], axis=1)
        fixed = ((points + 1) * len(canvas) * 4).astype(np.int32)
        cv2.polylines(canvas, [fixed], False, 255, thickness, shift=3)


def _whiskers(canvas: Canvas, rng: Generator) -> None:
    """Fans of fine hairs or spokes, which bend alike and fade towards their tips."""
    for _ in range(rng.integers(3, 6)):
        root, heading = rng.uniform(0, len(canvas), 2), rng.uniform(0, 2 * np.pi)
        stride, bend = FINE * rng.uniform(2, 6), rng.normal(0, 0.03)
        for offset in rng.uniform(-0.6, 0.6, rng.integers(5, 14)):
            angles = heading + offset + (bend + rng.normal(0, 0.008)) * np.arange(rng.integers(12, 24))
            steps = stride * np.stack([np.cos(angles), np.sin(angles)], axis=1)
            points = (root + rng.normal(0, 2 * FINE, 2) + steps.cumsum(axis=0)).astype(int).tolist()
            thickness = int(rng.integers(2, 5))
            for (start, stop), level in zip(
                pairwise(points), np.linspace(255, 70, len(points) - 1), strict=True
            ):
                cv2.line(canvas, start, stop, float(level), thickness)


def _lace(canvas: Canvas, rng: Generator) -> None:
    """A repeated motif of rings and dots, draped, over part of the picture."""
    period = int(FINE * log_uniform(rng, 6, 30))
    motif = np.zeros((period, period), np.uint8)
    for _ in range(rng.integers(1, 4)):
        centre, radius = rng.integers(period, size=2).tolist(), int(period * rng.uniform(0.05, 0.5))
        cv2.circle(motif, centre, radius, 255, -1 if radius < period / 6 else int(rng.integers(2, 5)))
    places = np.indices(canvas.shape, np.float32)
    rows, columns = (np.asarray(axis + 14 * noise(rng, len(canvas), 200)) for axis in places)
    draped = cv2.remap(motif, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    canvas[:] = draped * (noise(rng, len(canvas), 350) > 0)


def _beads(canvas: Canvas, rng: Generator) -> None:
    """Rows of buttons, rivets or pearls: round, alike and evenly spaced, each with a glint."""
    for _ in range(rng.integers(3, 7)):
        radius = FINE * log_uniform(rng, 1.2, 7)
        spacing, bend = radius * log_uniform(rng, 2, 8), rng.normal(0, 0.06)
        at, heading = rng.uniform(0, len(canvas), 2), rng.uniform(0, 2 * np.pi)
        level, glint = rng.uniform(90, 230), rng.uniform(-0.4, 0.4, 2) * radius
        for _ in range(rng.integers(4, 25)):
            cv2.circle(canvas, at.astype(int).tolist(), int(radius), level, -1)
            cv2.circle(canvas, (at + glint).astype(int).tolist(), int(radius / 2.5), 255, -1)
            heading += bend
            at = at + spacing * np.array([np.cos(heading), np.sin(heading)])


def _bands(canvas: Canvas, rng: Generator) -> None:
    """Collars, cuffs and straps: curved and light, as a wide crack is, but with smooth edges."""
    for _ in range(rng.integers(4, 9)):
        radii = FINE * log_uniform(rng, 15, 80) * np.array([1, rng.uniform(0.4, 1)])
        along = np.linspace(0, 1, 60)
        angles = rng.uniform(0, 2 * np.pi) + rng.uniform(1, 3.5) * along
        outward = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        widths = FINE * log_uniform(rng, 3, 13) * np.sin(np.pi * along).clip(0) ** rng.uniform(0, 0.8)
        inner = rng.uniform(0, len(canvas), 2) + radii * outward
        outline = np.concatenate([inner, (inner + widths[:, None] * outward)[::-1]])
        cv2.fillPoly(canvas, [outline.astype(np.int32)], rng.uniform(170, 255))
    canvas[:] = canvas * (0.85 + 0.1 * noise(rng, len(canvas), 50)).clip(0, 1)


def _stars(canvas: Canvas, rng: Generator) -> None:
    """Very many round points, most of them faint."""
    for centre in rng.integers(len(canvas), size=(rng.integers(700, 2500), 2)).tolist():
        brightness = rng.random() ** 3
        cv2.circle(canvas, centre, int(1 + 3.5 * brightness), 60 + 195 * brightness, -1)
