"""Telling a shot in colour from one that is grey, sepia or evenly tinted, perhaps under an overlay."""

from itertools import groupby

import cv2
import numpy as np
from numpy.typing import NDArray

from colorize.film.flow import resized, shape_for
from colorize.film.shots.similarity import PIXELS, inner
from colorize.imageops import Floats

# Levels of colour beyond a tint. A run of frames has colour if all pass the first, and a few the second.
_SOME, _CLEAR, _FEW = 2.5, 6, 3
# So that one small coloured thing counts, and a speck does not.
_PERCENTILE = 99
# A dye fades unevenly, so more or less of the tint's own hue counts only by this share.
_OF_ITS_OWN_HUE = 0.5
# Real colours have flat areas, and the coloured noise of tape has none. It reaches so many times the steps
# between neighbours at this percentile.
_NOISE_REACH, _FLATTEST = 12, 10
# A logo, a date or a subtitle, with a margin, covers at most this share. All the rest has no colour.
_LARGEST_OVERLAY = 0.2
# It stays for at least so many frames.
_LASTING = 6

_SQUARE = np.ones((3, 3), np.uint8)


class _Tint:
    """One hue whose strength follows the tones, fitted to the pixels that are `used`."""

    def __init__(self, luminance: Floats, chroma: Floats, used: NDArray[np.bool_]) -> None:
        mean = chroma[:, used].mean(axis=1)
        self._hue = mean / np.hypot(*mean) if mean.any() else np.array([1, 0])
        curve = np.vander(luminance[used] / 128 - 1, 4)
        self._strength = np.linalg.lstsq(curve, self._hue @ chroma[:, used], rcond=1e-4)[0]

    def distance(self, luminance: Floats, chroma: Floats) -> Floats:
        """Return (H, W): how far the chroma is from it, in levels."""
        (u, v), tint = self._hue, np.maximum(np.polyval(self._strength, luminance / 128 - 1), 0)
        along, across = u * chroma[0] + v * chroma[1], u * chroma[1] - v * chroma[0]
        # A strong tint turns its hue in the highlights, where one channel is clipped.
        across = np.maximum(np.abs(across) - tint / 4, 0)
        distance: Floats = np.hypot(_OF_ITS_OWN_HUE * (along - tint), across)
        return distance


def colourfulness(luminance: Floats, chroma: Floats) -> tuple[float, bool]:
    """Return how many levels of colour a small picture has beyond a tint, and whether it has an overlay.

    An overlay's colours do not count.
    """
    if np.abs(chroma).max() < _SOME / 2:
        return 0.0, False
    noise, overlay = _noise(chroma), _around_overlay(luminance, chroma)
    if (
        0 < overlay.mean() < _LARGEST_OVERLAY
        and (rest := _beyond(luminance, chroma, ~overlay) - noise) < _SOME
    ):
        return rest, True
    return _beyond(luminance, chroma, np.ones_like(overlay)) - noise, False


def overlay_mask(luminance: Floats, chroma: Floats) -> Floats:
    """Return (H, W): how much of each pixel is a coloured overlay, from 0 to 1."""
    shape = shape_for(len(luminance), luminance.shape[1], PIXELS / 4)
    grey, *colours = (resized(plane, shape) for plane in (luminance, *chroma))
    around = _around_overlay(grey, np.array(colours))
    if not 0 < around.mean() < _LARGEST_OVERLAY:
        return np.zeros_like(luminance)
    distance = _Tint(grey, np.array(colours), ~around).distance(luminance, chroma).astype(np.float32)
    mask = (distance / _SOME - 1).clip(0, 1) * resized(around.astype(np.float32), luminance.shape)
    closed = cv2.erode(
        cv2.dilate(mask, _SQUARE, iterations=3), _SQUARE, iterations=2
    )  # with its white letters
    return closed.astype(np.float32)


def _around_overlay(luminance: Floats, chroma: Floats) -> NDArray[np.bool_]:
    """Return (H, W): what has clear colour, and a margin. The tint is fitted again without it."""
    found, least = np.zeros(luminance.shape, bool), _CLEAR + _noise(chroma)
    for _ in range(2):
        if found.mean() < _LARGEST_OVERLAY:
            clear = _Tint(luminance, chroma, ~found).distance(luminance, chroma) > least
            found = cv2.dilate(clear.astype(np.uint8), _SQUARE, iterations=2) > 0
    return found


def _beyond(luminance: Floats, chroma: Floats, used: NDArray[np.bool_]) -> float:
    counted = np.zeros_like(used)
    inner(counted)[:] = inner(used)
    distance = _Tint(luminance, chroma, counted).distance(luminance, chroma)
    return float(np.percentile(distance[counted], _PERCENTILE))


def _noise(chroma: Floats) -> float:
    return _NOISE_REACH * float(np.percentile(np.abs(np.diff(inner(chroma), axis=1)), _FLATTEST))


def has_colour(colour: Floats) -> list[bool]:
    """Return, from the colourfulness of one shot's frames, which have colour. Mostly all do, or none."""
    padded = np.pad(colour, _FEW, mode="edge")
    steady = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * _FEW + 1), axis=1)
    verdicts: list[bool] = []
    for _, values in groupby(steady, lambda value: value > _SOME):
        run = np.array(list(values))
        verdicts += [bool((run > _CLEAR).sum() >= min(_FEW, len(colour)))] * len(run)
    return verdicts


def has_overlay(overlay: Floats) -> bool:
    """Tell it from which of a shot's frames seem to have one. The noise of tape does not last."""
    run = min(_LASTING, len(overlay))
    return bool(np.convolve(overlay, np.ones(run), "valid").max() >= run)
