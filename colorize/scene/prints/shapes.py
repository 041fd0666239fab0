"""Prints that show no four straight sides: ovals, and blobs on the paper. One that is missed stays grey."""

import numpy as np

from colorize.scene.prints.frame import Frame
from colorize.scene.prints.paper import EDGE, SAME_TONE, Mask, Paper, dilate

# A print is solid over a square of this share of the page's shorter side. A line of writing is thinner.
_SOLID = 0.1
# It fills this share of the rectangle around it, as even an oval does, and this share is not of paper's tone.
_FILLED, _INKED = 0.7, 0.5
# A blob that fills this share of its rectangle is one print, even if a line in it was taken for a side.
_WHOLE = 0.93
# That has happened if more than this share of it is picture that lies in no frame.
_LEFT_OUT = 0.12
# The rectangle is tried at these angles, in degrees.
_ANGLES = np.arange(-44, 45.1, 0.5)
# An edge's blur makes a blob this many pixels too large each way.
_BLUR = 2
# Ovals are drawn through four of the outermost edges, so many times. A caption's edges lie on none of them.
_DRAWS = 96
# The one that passes within this many pixels of most of those edges wins.
_NEAR = 1.2
# It is a print if this share of so many points of its outline is edge. A head or a fruit is less regular.
_SEEN, _POINTS = 0.75, 180
# Mounts are no longer than this for their width.
_LONGEST = 2


def add_blobs(frames: list[Frame], paper: Paper) -> list[Frame]:
    """Return the frames, and one around each large thing on the paper that they leave out."""
    picture = paper.tones
    free = uncovered(frames, picture.shape)
    if not (paper.bare & free).any() or (free & ~paper.bare).sum() < (_SOLID * min(picture.shape)) ** 2:
        return frames
    inked = abs(picture - np.median(picture[paper.bare & free])) > SAME_TONE
    for blob in _blobs(~paper.bare):
        if (inked & free & ~paper.bare)[blob].mean() > _LEFT_OUT:
            whole = _bounding_frame(blob)
            if blob.sum() >= _WHOLE * whole.area:
                frames = [*(frame for frame in frames if not whole.holds(frame)), whole.grown(-_BLUR)]
    for blob in _blobs(~paper.bare & uncovered(frames, picture.shape)):
        frame = _bounding_frame(blob)
        is_new = not any(frame.holds(other) for other in frames)
        if is_new and blob.sum() >= _FILLED * frame.area and inked[blob].mean() >= _INKED:
            near = frame.grown(EDGE).covers(Frame.around(picture.shape).box(picture.shape))
            frames = [*frames, best_oval(paper.edges & near) or frame.grown(-_BLUR)]
    return frames


def uncovered(frames: list[Frame], shape: tuple[int, ...]) -> Mask:
    """Return the part of a picture that is clear of the frames, and of their edges."""
    free = np.ones(shape, bool)
    for frame in frames:
        wide = frame.grown(EDGE)
        free[wide.box(shape)] &= ~wide.covers(wide.box(shape))
    return free


def _blobs(busy: Mask) -> list[Mask]:
    """Return each solid thing, with whatever it encloses."""
    from scipy import ndimage  # slow to import

    side = 1 + 2 * round(_SOLID * min(busy.shape) / 2)
    labels, _ = ndimage.label(ndimage.binary_fill_holes(busy))
    cores = ndimage.minimum_filter(labels > 0, side, mode="constant")
    return [labels == label for label in np.unique(labels[cores])]


def _bounding_frame(blob: Mask) -> Frame:
    """Return the smallest rectangle that holds the blob."""
    y, x = np.nonzero(blob & dilate(~np.pad(blob, 1))[1:-1, 1:-1])
    turned = [Frame(0, 0, 0, 0, float(angle)) for angle in np.radians(_ANGLES)]
    axes = min(turned, key=lambda frame: float(np.ptp(frame.within(x, y), axis=1).prod()))
    across, down = axes.within(x + 0.5, y + 0.5)
    centre = axes.on_page((across.min() + across.max()) / 2, (down.min() + down.max()) / 2)
    return Frame(*centre, np.ptp(across) + 1, np.ptp(down) + 1, axes.angle)


def best_oval(edges: Mask) -> Frame | None:
    """Return the oval that the (4, H, W) edges of `Paper` outline, if they do."""
    top, bottom, left, right = edges
    height, width = top.shape
    outermost = np.zeros_like(top)
    views = (outermost, outermost[::-1], outermost.T, outermost.T[::-1])
    for side, view in zip((top, bottom[::-1], left.T, right.T[::-1]), views, strict=True):
        met = np.flatnonzero(side.any(axis=0))
        view[side.argmax(axis=0)[met], met] = True
    y, x = np.nonzero(outermost)
    if len(x) < _POINTS:
        return None
    # The oval is x² + a·y² + b·x + c·y + d = 0.
    terms, squares = np.stack([y * y, x, y, np.ones(len(x))], axis=1), -(x * x).astype(float)
    drawn = np.random.default_rng(0).integers(len(x), size=(_DRAWS, 4))
    fits = np.linalg.pinv(terms[drawn]) @ squares[drawn, None]
    slope = np.hypot(2 * x + fits[:, 1], 2 * fits[:, 0] * y + fits[:, 2])
    near = abs(fits[..., 0] @ terms.T - squares) < _NEAR * slope
    best = near[near.sum(axis=1).argmax()]
    a, b, c, d = np.linalg.lstsq(terms[best], squares[best])[0]
    if not _LONGEST**-2 < a < _LONGEST**2:
        return None
    column, row = -b / 2, -c / a / 2
    radius = max(column**2 + a * row**2 - d, 0) ** 0.5
    turns = np.linspace(0, 2 * np.pi, _POINTS, endpoint=False)
    columns = np.rint(column + radius * np.cos(turns)).astype(int).clip(0, width - 1)
    rows = np.rint(row + radius / a**0.5 * np.sin(turns)).astype(int).clip(0, height - 1)
    if dilate(top | bottom | left | right)[rows, columns].mean() < _SEEN:
        return None
    return Frame(column + 0.5, row + 0.5, 2 * radius, 2 * radius / a**0.5, rounding=(1, 1))
