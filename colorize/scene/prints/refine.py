"""A closer look at a print that was found on a small copy: its exact sides, its corners, and any gutter."""

from dataclasses import replace

import numpy as np

from colorize.imageops import Floats, Pixels
from colorize.scene.prints.frame import Frame
from colorize.scene.prints.paper import EDGE, SAME_TONE, Mask

# Sides are placed on up to this many pixels squared, and corners and gutters are sought on this many.
_FINE_SIZE, _SIZE = 1400, 700
# A side that drifts by no more than this many of the latter pixels is as good as straight.
_SLANTED = 2
# A side of a frame that was found lies within this share of the longer side from the true one.
_DRIFT = 0.008
# The paper's tone is read this many of those pixels outside the print.
_OUTSIDE = 3
# Paper this many pixels along every corner's diagonal is no blur. Past this share of a side, it is sky.
_ROUND, _ROUNDEST = 3, 0.06
# A gutter is paper for this share of its length, and picture begins beside it for the second.
_CLEAR, _BESIDE = 0.97, 0.5
# It is no wider than this share of the whole, and leaves at least the second on both sides.
_WIDEST, _LEAST_PART = 0.08, 0.15
# Writing leaves this share of its paper bare, and no line takes more than the second of a block's height.
_UNWRITTEN, _TALLEST_LINE = 0.5, 0.35
# A ruled line runs within this share of the longer side from its print. So many pixels of paper are blur.
_RULED, _BLUR = 0.05, 2


def refine_sides(grey: Pixels, frame: Frame, pixel: float) -> Frame:
    """Move each side to the steepest step near it. It was found on a copy with pixels of this size."""
    if not frame.is_rectangle:
        return frame
    frame = _refine_angle(grey, frame, pixel)
    wide = frame.grown(EDGE * pixel)
    if not frame.angle:
        rows, columns = wide.box(grey.shape)
        wide = Frame.between(rows.start, rows.stop, columns.start, columns.stop)
    close = wide.straightened(grey, _FINE_SIZE)
    scale = close.shape[1] / wide.width
    x, y = wide.within(frame.x, frame.y)
    sides = []
    for lines, middle, size in ((close, y, frame.height), (close.T, x, frame.width)):
        for way in (-1, 1):
            guess = (middle + way * size / 2) * scale + len(lines) / 2
            sides.append(_steepest(lines, guess, (EDGE - 1) * pixel * scale))
    return wide.locate(Frame.between(*sides), close.shape)


def _refine_angle(grey: Pixels, frame: Frame, pixel: float) -> Frame:
    """Correct the angle, which a small print may have taken from its neighbours, by its own sides' slant."""
    wide = frame.grown(EDGE * pixel)
    close = wide.straightened(grey, _SIZE)
    margin, slants = EDGE * pixel * close.shape[1] / wide.width, []
    for side in (np.rot90(close, turns) for turns in range(4)):
        third = side.shape[1] // 3
        first, last = (_steepest(part, margin, margin) for part in (side[:, :third], side[:, -third:]))
        slants.append((last - first) / (side.shape[1] - third))
    slant = float(np.median(slants))
    return replace(frame, angle=frame.angle + slant) if abs(slant) * max(close.shape) > _SLANTED else frame


def exact_angle(grey: Pixels, frame: Frame) -> Frame:
    """Return the frame at the angle of its sides, to a fraction of a pixel, if two of them agree on it."""
    if not frame.is_rectangle:
        return frame
    margin = max(2 * EDGE, _DRIFT * max(frame.width, frame.height))
    wide = frame.grown(margin)
    close = wide.straightened(grey, _FINE_SIZE)
    depth, slants = round(2 * margin * close.shape[1] / wide.width), []
    for side in (np.rot90(close, turns) for turns in range(4)):
        along = np.arange(depth, side.shape[1] - depth)
        steps = np.diff(side[: depth + 1, along], axis=0) ** 2
        near = abs(np.arange(depth)[:, None] - steps.argmax(axis=0)) <= 1
        places = np.arange(depth) @ (steps * near) / ((steps * near).sum(axis=0) + 1e-6)
        # The median over pairs of points half a side apart passes over corners, tape and things in the print.
        if half := len(along) // 2:
            slants.append(float(np.median(places[-half:] - places[:half])) / (len(along) - half))
    slant = float(np.median(slants)) if slants else 0
    agreed = sum(abs(each - slant) * max(close.shape) < 1 for each in slants) >= 2
    return replace(frame, angle=frame.angle + slant) if agreed else frame


def trim(grey: Pixels, frame: Frame) -> list[Frame]:
    """Return the prints that lie side by side in a frame, with their round corners. Most frames hold one."""
    if not frame.is_rectangle:
        return [frame]
    picture = frame.straightened(grey, _SIZE)
    around = frame.grown(_OUTSIDE * frame.width / picture.shape[1]).straightened(grey, _SIZE)
    tone = np.median(np.concatenate([around[[0, -1]], around[:, [0, -1]]], axis=None))
    paper = abs(picture - tone) < 2 * SAME_TONE
    if _is_writing(paper):
        return []
    top, bottom, left, right = map(_past_ruling, (paper, paper[::-1], paper.T, paper.T[::-1]))
    inner = paper[top : len(paper) - bottom, left : paper.shape[1] - right]
    return [frame.locate(part, picture.shape) for part in _parts(inner, top, left)]


def _is_writing(paper: Mask) -> bool:
    """Whether it is mostly paper, which runs right across between lines, all the way down."""
    clear = np.flatnonzero(paper.mean(axis=1) > _CLEAR)
    tallest = np.diff(clear, prepend=0, append=len(paper)).max()
    return bool(paper.mean() > _UNWRITTEN and tallest < _TALLEST_LINE * len(paper))


def _past_ruling(paper: Mask) -> int:
    """Return the first row of a print that has a line ruled around it, with paper between them, or else 0."""
    ends = round(_RULED * max(paper.shape))
    clear = np.flatnonzero(paper[:ends, ends:-ends].sum(axis=1) > _CLEAR * (paper.shape[1] - 2 * ends))
    if not len(clear) or not _BLUR <= clear[-1] < ends - EDGE:
        return 0
    # A white sky does not end all at once.
    return int(clear[-1]) + 1 if paper[clear[-1] + EDGE].mean() < _BESIDE else 0


def _parts(paper: Mask, top: int, left: int) -> list[Frame]:
    """Cut a mask of what has the paper's tone along its gutters. Its first pixel lies at (top, left)."""
    if rows := _gutter(paper):
        return _parts(paper[: rows[0]], top, left) + _parts(paper[rows[1] :], top + rows[1], left)
    if columns := _gutter(paper.T):
        return _parts(paper[:, : columns[0]], top, left) + _parts(
            paper[:, columns[1] :], top, left + columns[1]
        )
    height, width = paper.shape
    depth = min(int(paper[::down, ::across].diagonal().argmin()) for down in (1, -1) for across in (1, -1))
    radius = depth / (1 - 0.5**0.5) if _ROUND <= depth <= _ROUNDEST * min(height, width) else 0
    frame = Frame.between(top, top + height, left, left + width)
    return [replace(frame, rounding=(2 * radius / width, 2 * radius / height))]


def _gutter(paper: Mask) -> tuple[int, int] | None:
    """Return the first and the one past the last row of a strip of paper that runs right across."""
    shares, least = paper.mean(axis=1), max(_LEAST_PART * len(paper), EDGE)
    for start, stop in np.flatnonzero(np.diff(shares > _CLEAR, prepend=False, append=False)).reshape(-1, 2):
        narrow = least <= start and stop <= min(len(paper) - least, start + _WIDEST * len(paper))
        if narrow and max(shares[start - EDGE], shares[stop + EDGE - 1]) < 1 - _BESIDE:
            return int(start), int(stop)
    return None


def _steepest(lines: Floats, guess: float, reach: float) -> float:
    """Return the boundary between rows, near the guess, across which the picture changes most."""
    first, last = max(0, round(guess - reach) - 1), min(len(lines), round(guess + reach) + 1)
    if not 1 <= guess <= len(lines) - 1:
        return min(max(guess, 0), len(lines))
    return first + 1 + int(np.median(abs(np.diff(lines[first:last], axis=0)), axis=1).argmax())
