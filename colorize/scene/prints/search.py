"""The search for prints, from the scan's rim inwards.

A print is a rectangle or an oval with bare paper around it. A person against a plain backdrop or a sky is not
taken for one, since the outline is not a rectangle.
"""

from dataclasses import replace

import numpy as np

from colorize.imageops import Floats, Pixels
from colorize.scene.prints.frame import Frame
from colorize.scene.prints.paper import (
    BLANK,
    EDGE,
    SAME_TONE,
    Mask,
    Paper,
    has_text_margins,
    is_blank,
    margins,
    remove_text,
)
from colorize.scene.prints.rectangles import Outline, best_outline, dominant_angle
from colorize.scene.prints.refine import refine_sides, trim
from colorize.scene.prints.shapes import add_blobs, best_oval, uncovered

# Prints are sought on about this many pixels squared.
_SIZE = 448
# A picture with a shorter side than this has too few pixels to tell.
_LEAST_SIDE = 64
# A white border, on a mount, on a page, under the lid.
_DEEPEST = 4
# The search ends at this many prints, or when this many angles have given none.
_MOST_PRINTS, _MOST_MISSES = 24, 2
# The first print, and each further one, has at least this much straight outline, in shorter sides.
_FIRST, _FURTHER = 0.8, 0.35
# A margin thinner than this share of the side is a flaw of the crop, and not worth leaving out.
_THINNEST = 0.008
# How much of its sides a print shows: a small one, one with a large share of the picture, and one that runs
# off the picture. The fewer sides there are, the likelier it is that a door or a horizon makes them.
_SEEN_SMALL, _SEEN_LARGE, _SEEN_CUT = 0.72, 0.55, 0.93
_LARGE = 0.3
# A side or a rim that is this complete is made by no thing within a photo.
_PERFECT = 0.97
# No house before a blank sky fills this share of the picture with three straight sides.
_FILLING = 0.6
# A side that is seen for less than this share is only a guess.
_GUESSED = 0.3
# Margins on some sides only are a scanner's lid or a letterbox: darker or lighter than these levels.
_BLACK, _WHITE = 45, 200
# Such a print was pushed against the rim, so it is askew by no more than this, in radians.
_FLUSH = np.radians(1)
# The share of what surrounds the prints that must be paper. The rest is captions, corners and stains.
_PAPER = 0.7
# A deckle edge, and the lid behind it, reach this far into a tight scan, as a share of its shorter side.
_TORN = 0.025
# An oval by itself takes this share of the picture. A smaller one is a ball or the moon.
_OVAL = 0.2
# While some prints are still unfound, the others and bare paper make up this share. A house front does not.
_EXPLAINED = 0.4


def find_prints(grey: Pixels, is_page: bool = False) -> list[Frame]:
    """Return the prints on an (H, W) scan, the largest first. A photo that fills the scan gives none.

    Cut-outs count beside other prints. By themselves they could be things before a backdrop, so they count
    only if the caller knows that the scan `is_page`.
    """
    frames = _inside(grey, Frame.around(grey.shape), _DEEPEST, is_page)
    return sorted(frames, key=lambda frame: -frame.area)


def _inside(grey: Pixels, outer: Frame, depth: int, is_page: bool = False) -> list[Frame]:
    """Return the innermost prints that a part of the scan holds."""
    if not depth or min(outer.width, outer.height) < _LEAST_SIDE:
        return []
    picture = outer.straightened(grey, _SIZE)
    found = _on_paper(picture) or (_on_paper(remove_text(picture)) if has_text_margins(picture) else [])
    if not found and is_page:
        # Within the lid's frame there may be a page, or one photo of a thing.
        found = _blobs_alone(picture, least=1 if depth == _DEEPEST else 2)
    if not found and depth == _DEEPEST and _has_lid_all_round(picture):
        # The lid is smoother than the border, whose grain is measured without it.
        return _inside(grey, outer.grown(-round(_TORN * min(outer.width, outer.height))), depth - 1)
    prints = []
    for rough, blank in found:
        frame = refine_sides(grey, outer.locate(rough, picture.shape), outer.width / picture.shape[1])
        fills_scan = is_page and depth == _DEEPEST and frame.area > _FILLING * outer.area
        inner = _inside(grey, frame, depth - 1, fills_scan) if frame.is_rectangle else []
        prints += inner or ([] if blank else trim(grey, frame))
    return prints


def _on_paper(picture: Floats) -> list[tuple[Frame, bool]]:
    """Return the prints that lie on paper, and whether each is blank."""
    if min(picture.shape) < _LEAST_SIDE:
        return []
    tones, least_edge = margins(picture)
    if not (any(map(_is_lid, tones)) or len(tones) > 2):
        return []
    paper, box = Paper.of(picture, least_edge), Frame.around(picture.shape).box(picture.shape)
    frames = _rectangles(picture, paper, least_edge)
    if (
        not frames
        and len(tones) == 4
        and (oval := best_oval(paper.edges))
        and oval.area > _OVAL * picture.size
    ):
        frames = [oval]
    if not frames or (paper.bare | ~uncovered(frames, picture.shape)).mean() < _EXPLAINED:
        return []
    frames = add_blobs(frames, paper)
    free = uncovered(frames, picture.shape)
    within_rim = free & Frame.around(picture.shape).grown(-_TORN * min(picture.shape)).covers(box)
    if not any(_is_paper(picture[part], paper.bare[part]) for part in (free, within_rim)):
        return []
    return [(frame, is_blank(paper, frame.grown(-EDGE - 1).covers(box))) for frame in frames]


def _blobs_alone(picture: Floats, least: int) -> list[tuple[Frame, bool]]:
    """Return the blobs of a page on which no straight sides were found, if there are `least` or more."""
    if min(picture.shape) < _LEAST_SIDE:
        return []
    frames = add_blobs([], Paper.of(picture, margins(picture)[1]))
    return [(frame, False) for frame in frames] if len(frames) >= least else []


def _rectangles(picture: Floats, paper: Paper, least_edge: float) -> list[Frame]:
    """Return the rectangles whose sides face paper."""
    found: list[Frame] = []
    missed: list[float] = []
    while len(missed) < _MOST_MISSES and len(found) < _MOST_PRINTS:
        free = uncovered(found, picture.shape)
        angle, length = dominant_angle(paper.edges & free, missed)
        if length < (_FURTHER if found else _FIRST) * min(picture.shape):
            break
        if frame := _at_angle(picture, paper, free, angle, least_edge):
            found.append(frame)
        else:
            missed.append(angle)
    return found


def _at_angle(picture: Floats, paper: Paper, free: Mask, angle: float, least_edge: float) -> Frame | None:
    """Return the best print that lies at this angle in the free part of the picture, if there is one."""
    height, width = picture.shape
    slack = 2 * round(abs(np.sin(angle)) * max(height, width) / 2)
    shape = height + slack, width + slack
    turned = Frame(width / 2, height / 2, shape[1], shape[0], angle)
    if angle:
        picture, free = turned.cut_from(picture, shape), turned.cut_from(free.astype(np.float32), shape) > 0.5
        paper = Paper.of(picture, least_edge)
    outline = best_outline(replace(paper, edges=paper.edges & free))
    if outline is None or not _is_print(outline, picture, angle):
        return None
    top, bottom, left, right = _extend_sides(outline, paper.bare)
    if not free[top + EDGE : bottom - EDGE, left + EDGE : right - EDGE].mean() > _PAPER:
        return None
    return turned.locate(Frame.between(top, bottom, left, right), shape)


def _is_print(outline: Outline, picture: Floats, angle: float) -> bool:
    height, width = picture.shape
    gaps = np.array([outline.top, height - outline.bottom, outline.left, width - outline.right])
    if (gaps < np.maximum(_THINNEST * np.repeat(picture.shape, 2), EDGE + 1)).all():
        return False
    cut = np.isnan(outline.seen)
    share = (outline.bottom - outline.top) * (outline.right - outline.left) / picture.size
    if not cut.any():
        # A print's shadow hides two of its sides, and leaves a perfect corner between the others.
        if min(outline.seen[:2].max(), outline.seen[2:].max()) >= _PERFECT:
            return True
        enough = _SEEN_LARGE if share > _LARGE else _SEEN_SMALL
        return bool(outline.seen.mean() >= enough and (outline.seen < _GUESSED).sum() <= 1)
    if abs(angle) > _FLUSH:
        return False
    outside = np.ones(picture.shape, bool)
    outside[outline.top : outline.bottom, outline.left : outline.right] = False
    # What is cut off at the bottom alone stands there: a house, or a tower.
    stands = cut.tolist() == [False, True, False, False] and share < _FILLING
    # And what lies along the top alone is a sky.
    sky = cut.tolist() == [False, True, True, True]
    low, high = np.quantile(picture[outside], (1 - _PAPER, _PAPER))
    lid = _is_lid(low) and high - low < 2 * SAME_TONE
    seen = outline.seen[~cut]
    return bool(lid and not (stands or sky) and seen.max() >= _SEEN_CUT and seen.min() >= _SEEN_LARGE)


def _is_lid(tone: float) -> bool:
    return not _BLACK < tone < _WHITE


def _has_lid_all_round(picture: Floats) -> bool:
    rim = np.concatenate([picture[[0, -1]], picture[:, [0, -1]]], axis=None)
    tone = float(np.median(rim))
    return _is_lid(tone) and bool((abs(rim - tone) < SAME_TONE).mean() > _PERFECT)


def _extend_sides(outline: Outline, bare: Mask) -> tuple[int, int, int, int]:
    """Return the sides. One that was guessed moves out until it cuts through nothing."""
    top, bottom, left, right = sides = [outline.top, outline.bottom, outline.left, outline.right]
    rows, columns = bare[:, left:right].mean(axis=1), bare[top:bottom].mean(axis=0)
    for number in np.flatnonzero(outline.seen < _GUESSED):
        clear, way = (rows if number < 2 else columns) > BLANK, 1 if number % 2 else -1
        while 0 < sides[number] < len(clear) and not clear[sides[number]]:
            sides[number] += way
    return sides[0], sides[1], sides[2], sides[3]


def _is_paper(tones: Floats, bare: Mask) -> bool:
    """Whether the pixels around the prints are paper. A border too thin to have any passes."""
    if not bare.any():
        return not bare.size
    return bool((bare | (abs(tones - np.median(tones[bare])) < SAME_TONE)).mean() >= _PAPER)
