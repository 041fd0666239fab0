"""Prints that show no four straight, nearly upright sides: cut-outs, ovals, and those that lie far askew.

They are found as blobs, which differ from the paper in tone or are enclosed by an edge.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from colorize.imageops import Floats
from colorize.scene.prints.frame import Frame
from colorize.scene.prints.paper import EDGE, Mask, Paper, dilate, not_paper

# A print is solid over a square of this share of the page's shorter side. Writing and folds are thinner.
_SOLID = 0.045
# It covers at least a square of this share, and this share of its convex hull. A plane or a bird fills less.
_SMALLEST, _FILLED = 0.12, 0.6
# Its broad tones span this many levels. Those of a mount, a stain or a block of text do not.
_LEAST_CONTRAST = 20
# A blob whose hull fills this share of the rectangle around it is that rectangle.
_RECTANGULAR = 0.93
# A line within a print was taken for its side if this share of its blob is picture that lies in no frame.
_LEFT_OUT = 0.12
# With no print known yet, this share of the scan's rim must be paper, and at most the second share of the
# scan may be other marks, such as captions and the page's edge.
_CLEAR_RIM, _CLUTTER = 0.75, 0.08
# The rectangle is tried at these angles.
_ANGLES = np.radians(np.arange(-44.75, 45.1, 0.25))
# An edge's blur makes a blob this many pixels too large each way.
_BLUR = 1.5
# Ovals are drawn through four of the outermost edges, so many times. A caption's edges lie on none of them.
_DRAWS = 96
# The one that passes within this many pixels of most of those edges wins.
_NEAR = 1.2
# It is a print if this share of so many points of its outline is edge. A head or a fruit is less regular.
_SEEN, _POINTS = 0.75, 180
# Mounts are no longer than this for their width.
_LONGEST = 2


def add_blobs(frames: list[Frame], paper: Paper) -> list[Frame]:
    """Return the frames, and one around each picture on the paper that they leave out."""
    shape = paper.tones.shape
    free, rim = uncovered(frames, shape), uncovered([Frame.around(shape).grown(-3 * EDGE)], shape)
    if (free & ~paper.bare).sum() < (_SMALLEST * min(shape)) ** 2 / 2:
        return frames
    marks = not_paper(paper.tones, free if frames else rim)
    if not frames and marks[rim].mean() > 1 - _CLEAR_RIM:
        return frames
    filled = _fill_holes(marks | ~uncovered([frame.grown(-EDGE) for frame in frames], shape))
    further = [blob for blob in _blobs(filled & free, paper.tones) if _is_compact(blob)]
    if not frames:
        # A person before a backdrop reaches the rim, and a thing in a landscape is not alone.
        further = [blob for blob in further if _rectangle(blob) or not (blob & rim).any()]
        frames = [_frame_of(blob, filled, paper) for blob in further]
        return frames if marks[uncovered(frames, shape)].sum() <= _CLUTTER * marks.size else []
    for blob in _blobs(filled, paper.tones):
        held = [frame for frame in frames if _bounding_frame(blob)[0].holds(frame)]
        if len(held) != 1:
            continue
        # A line within a print may have been taken for its side.
        cut_short = _rectangle(blob) and (free & ~paper.bare)[blob].mean() > _LEFT_OUT
        if cut_short or any((blob & part).any() and not _rectangle(part) for part in further):
            frames = [*(frame for frame in frames if frame not in held), _frame_of(blob, filled, paper)]
            further = [part for part in further if not (blob & part).any()]
    new = (_frame_of(blob, filled, paper) for blob in further)
    return [*frames, *(frame for frame in new if not (frame.is_rectangle and any(map(frame.holds, frames))))]


def uncovered(frames: list[Frame], shape: tuple[int, ...]) -> Mask:
    """Return the part of a picture that is clear of the frames, and of their edges."""
    free = np.ones(shape, bool)
    for frame in frames:
        wide = frame.grown(EDGE)
        free[wide.box(shape)] &= ~wide.covers(wide.box(shape))
    return free


def _fill_holes(marks: Mask) -> Mask:
    """Add what the marks enclose. The page's own edge may enclose the paper, which is far larger."""
    from scipy import ndimage  # slow to import

    labels, _ = ndimage.label(~dilate(marks))  # this closes small gaps in an outline
    sizes = np.bincount(labels.ravel())
    is_paper = sizes > sizes[1:].max(initial=0) / 4
    is_paper[np.concatenate([labels[[0, -1]], labels[:, [0, -1]]], axis=None)] = True
    is_paper[0] = False
    return marks | ~dilate(is_paper[labels])


def _blobs(marks: Mask, tones: Floats) -> Iterator[Mask]:
    """Yield each solid part of the marks that holds a picture."""
    from scipy import ndimage

    side = 1 + 2 * round(_SOLID * min(marks.shape) / 2)
    labels, count = ndimage.label(ndimage.maximum_filter(ndimage.minimum_filter(marks, side), side))
    broad, inner = ndimage.uniform_filter(tones, side // 2), ndimage.minimum_filter(labels > 0, side)
    for blob in (labels == label for label in range(1, count + 1)):
        if blob.sum() >= (_SMALLEST * min(marks.shape)) ** 2 and (blob & inner).any():
            low, high = np.quantile(broad[blob & inner], (0.03, 0.97))
            if high - low >= _LEAST_CONTRAST:
                yield blob


def _frame_of(blob: Mask, marks: Mask, paper: Paper) -> Frame:
    near = _bounding_frame(blob)[0].grown(EDGE).covers(Frame.around(blob.shape).box(blob.shape))
    return _rectangle(blob) or best_oval(paper.edges & near) or _cut_out(blob, marks)


def _rectangle(blob: Mask) -> Frame | None:
    frame, hull = _bounding_frame(blob)
    return frame.grown(-_BLUR) if hull >= _RECTANGULAR * frame.area else None


def _is_compact(blob: Mask) -> bool:
    return bool(blob.sum() >= _FILLED * _bounding_frame(blob)[1])


def _bounding_frame(blob: Mask) -> tuple[Frame, float]:
    """Return the smallest rectangle that holds the blob, and the area of its convex hull."""
    from scipy.spatial import ConvexHull

    y, x = np.nonzero(blob & dilate(~np.pad(blob, 1))[1:-1, 1:-1])
    hull = ConvexHull(np.stack([x, y], axis=1))
    x, y = x[hull.vertices] + 0.5, y[hull.vertices] + 0.5
    turned = (x + 1j * y) * np.exp(-1j * _ANGLES)[:, None]
    areas = np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)
    axes = Frame(0, 0, 0, 0, float(_ANGLES[areas.argmin()]))
    across, down = axes.within(x, y)
    centre = axes.on_page((across.min() + across.max()) / 2, (down.min() + down.max()) / 2)
    # The hull runs through the pixels' centres. In two dimensions its "volume" is its area.
    return Frame(*centre, np.ptp(across) + 1, np.ptp(down) + 1, axes.angle), hull.volume + hull.area / 2


def _cut_out(blob: Mask, marks: Mask) -> Frame:
    """Return the upright box around a blob, with its outline. It gets back the tips that were too thin."""
    from scipy import ndimage
    from skimage.measure import find_contours

    thick = ndimage.maximum_filter(ndimage.minimum_filter(marks, 2 * EDGE + 1), 2 * EDGE + 1)
    blob = ndimage.binary_dilation(blob, iterations=round(_SOLID * min(blob.shape)), mask=thick)
    soft = ndimage.uniform_filter(np.pad(blob, 2).astype(np.float32), 3)
    contours = find_contours(soft, 0.6)
    y, x = max(contours, key=len)[::2].T - 1.5
    frame = Frame.between(y.min(), y.max(), x.min(), x.max())
    points = zip((x - frame.x) / frame.width, (y - frame.y) / frame.height, strict=True)
    return replace(frame, outline=tuple(points))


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
