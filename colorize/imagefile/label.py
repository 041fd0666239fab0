"""The visible label: a small line of white text on a dark plate, in a picture's bottom right corner."""

import unicodedata
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont, features

from colorize.errors import SettingsError
from colorize.imagefile.photo import Photo, quantize
from colorize.imageops import Floats, shrink

# The type's size, as a share of the picture's shorter side, and the least that can be read, in pixels.
_SIZE, _LEAST_SIZE = 1 / 40, 11
# Over white, a plate of this opacity leaves the text a contrast of 5.7 to 1.
_PLATE = 0.6
# JPEG and resizing smear the label by this many pixels.
_RINGING = 4
# Pillow's own font has little more than ASCII. These come with Linux, Windows and macOS.
_SYSTEM_FONTS = (
    *("DejaVuSans.ttf", "NotoSans-Regular.ttf", "LiberationSans-Regular.ttf", "NotoSansCJK-Regular.ttc"),
    *("arial.ttf", "msyh.ttc", "YuGothR.ttc", "malgun.ttf", "Nirmala.ttf", "Arial.ttf", "Arial Unicode.ttf"),
)


def with_label(photo: Photo, text: str | None) -> Photo:
    """Return the photo with the label, if there is one. Its pixels are drawn on in place."""
    if not text:
        return photo
    draw_label(photo.pixels, text)
    if photo.alpha is None:
        return photo
    alpha = photo.alpha.copy()  # it is the target's own
    draw_label(alpha, text, black=np.iinfo(alpha.dtype).max)
    return replace(photo, alpha=alpha)


def without_label(copy: Photo, plain: Photo, text: str | None) -> Photo:
    """Return a copy, of any size, of the `plain` photo. If it shows the label, that corner is plain again."""
    if not text or copy.pixels.ndim == 2:
        return copy
    (high, wide), (height, width) = plain.pixels.shape[:2], copy.pixels.shape[:2]
    top, left, _, _ = _layers(text, (high, wide), (high, wide))
    top, left = max(0, top * height // high - _RINGING), max(0, left * width // wide - _RINGING)
    corner, marked = np.s_[top * high // height :, left * wide // width :], plain.pixels.copy()
    draw_label(marked, text)
    shape = height - top, width - left
    seen, clean, labelled = (
        np.atleast_3d(shrink(pixels, shape))
        for pixels in (copy.pixels[top:, left:], plain.pixels[corner], marked[corner])
    )
    if abs(seen - clean).mean() <= abs(seen - labelled).mean():
        return copy
    pixels: Any = copy.pixels.copy()
    pixels[top:, left:] = quantize(clean, 255, pixels.dtype)
    return replace(copy, pixels=pixels)


def draw_label(
    plane: NDArray[Any],
    text: str,
    black: float = 0,
    white: float | None = None,
    picture: tuple[int, int] | None = None,
) -> None:
    """Draw the label in place. It is laid out once, so each further frame of a film costs next to nothing.

    Args:
        plane: (H, W) or (H, W, channels) of unsigned integers, upright. It may be a turned view.
        black, white: the values of the plate and of the text. By default, the type's whole range.
            For a plane of chroma, both are the neutral value.
        picture: the (height, width) at which the picture is shown, if that is not the plane's own,
            as with subsampled chroma or pixels that are not square.
    """
    height, width = plane.shape[:2]
    top, left, opacity, ink = _layers(text, picture or (height, width), (height, width))
    white = np.iinfo(plane.dtype).max if white is None else white
    corner = np.atleast_3d(plane)[top : top + ink.shape[0], left : left + ink.shape[1]]
    corner[:] = np.rint(corner * (1 - opacity) + black * (opacity - ink) + white * ink)


def check_label(text: str | None) -> None:
    """Raise a SettingsError, before the work, unless this computer can draw the text."""
    if text:
        _font_for(text)


@lru_cache(maxsize=8)
def _layers(text: str, picture: tuple[int, int], shape: tuple[int, int]) -> tuple[int, int, Floats, Floats]:
    """Return the label's top and left in a plane of `shape`, and its (h, w, 1) opacity and ink."""
    size = max(_LEAST_SIZE, round(_SIZE * min(picture)))
    text = unicodedata.normalize("NFC", text)
    font = _font_for(text).font_variant(size=size)
    margin = size // 2
    letters = Image.new("L", (round(font.getlength(text)) + 2 * margin, round(1.6 * size)))
    ImageDraw.Draw(letters).text((margin, round(1.15 * size)), text, 255, font, anchor="ls")
    # A long text on a small picture is scaled down, and never cut.
    room = [max(1, side - 2 * margin) for side in picture]
    fit = min(1, room[0] / letters.height, room[1] / letters.width)
    down, across = shape[0] / picture[0], shape[1] / picture[1]
    height, width = max(1, int(letters.height * fit * down)), max(1, int(letters.width * fit * across))
    ink = np.asarray(letters.resize((width, height), Image.Resampling.BOX), np.float32)[..., None] / 255
    top, left = shape[0] - height - round(margin * down), shape[1] - width - round(margin * across)
    return max(0, top), max(0, left), _PLATE + (1 - _PLATE) * ink, ink


@lru_cache(maxsize=8)
def _font_for(text: str) -> ImageFont.FreeTypeFont:
    """Return the first font that has every letter. Pillow's own comes first, as it is the same everywhere."""
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text) and not features.check(
        "raqm"
    ):
        raise SettingsError(f'the label "{text}" runs from right to left. Install FriBiDi, or use --note.')
    letters = set(unicodedata.normalize("NFC", text))
    for name in (None, *_SYSTEM_FONTS):
        try:
            font = ImageFont.truetype(name, 24) if name else ImageFont.load_default(24)
        except OSError:
            continue
        missing = bytes(font.getmask("\uffff"))  # no font has this one, so it shows the font's empty box
        if isinstance(font, ImageFont.FreeTypeFont) and all(
            letter.isspace() or bytes(font.getmask(letter)) != missing for letter in letters
        ):
            return font
    raise SettingsError(
        f'no font here has all the letters of the label "{text}". '
        "Install DejaVu Sans or Noto Sans CJK, or use --note."
    )
