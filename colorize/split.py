"""Cut the prints out of an album page or a scanner's bed, each straight and upright."""

import logging
import math
import os
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from colorize.errors import ColorizeError
from colorize.imagefile import (
    ImageLike,
    Photo,
    atomic_write,
    check_output,
    count_pages,
    file_identity,
    load_photo,
    write_photo,
)
from colorize.imageops import Pixels, grey_pixels
from colorize.model.backbone import Backbone
from colorize.model.loading import load_backbone, resolve
from colorize.model.orientation import quarter_turns
from colorize.progress import OnProgress, no_progress
from colorize.scene.prints import Frame, exact_angle, find_prints
from colorize.settings import DEFAULT_PRESET, Settings

log = logging.getLogger(__name__)

# The backbone judges a copy of about this many pixels squared.
_GLANCE = 256
# Prints stand in different rows, or columns, if this middle share of their boxes does not overlap.
_CORE = 0.7
# The cubic spline reaches this many pixels past a print's box.
_MARGIN = 8


@dataclass(frozen=True)
class Cutout:
    """One print, where it lay on the page, and how many quarter turns anticlockwise set it upright."""

    photo: Photo
    frame: Frame
    turns: int


class Splitter:
    """Splits any number of pages. The model is loaded, or missed, once, when the first print is found.

    Args:
        settings: their `page`, `max_megapixels`, `model_folder` and `drop_gps` apply. With a preset that
            has no model, prints are straightened but never turned.
    """

    def __init__(self, settings: Settings | None = None, on_progress: OnProgress = no_progress) -> None:
        self._settings = settings or Settings.preset(DEFAULT_PRESET)
        self._on_progress = on_progress
        self._turning = self._settings.uses_model
        self._backbone: Backbone | None = None

    def split(self, image: ImageLike, page: int | None = None) -> list[Cutout]:
        """Return the prints in reading order, with the page's depth and metadata; none if none is found."""
        photo = self._load(image, page)
        grey, cutouts = grey_pixels(photo.pixels), []
        for frame in reading_order([exact_angle(grey, rough) for rough in find_prints(grey, is_page=True)]):
            backbone = self._model()
            turns = quarter_turns(frame.straightened(grey, _GLANCE), backbone) if backbone else 0
            cutouts.append(Cutout(cut_out(photo, frame, turns), frame, turns))
        return cutouts

    def split_file(
        self,
        scan: Path,
        output: Path,
        page: int | None = None,
        overwrite: bool = False,
        inputs: Iterable[Path] = (),
    ) -> list[Path]:
        """Write the prints as `print_name(output, 1)` and on, and return those paths.

        A page on which nothing is found is named in a notice, and copied whole to `output`. Files that exist
        stay unless `overwrite` is given, and the scan and the other `inputs` always do.
        """
        inputs, page = (scan, *inputs), page or self._settings.page
        photo, used = self._load(scan, page), {"drop_gps": self._settings.drop_gps}
        cutouts = self.split(photo)
        if not cutouts:
            where = f"{scan}, page {page}" if page else scan
            if file_identity(output) == file_identity(scan):
                log.warning("No print was found on %s.", where)
                return [output]
            log.warning("No print was found on %s, so it is copied whole.", where)
            if overwrite or not os.path.lexists(output):
                self._copy(scan, photo, output, inputs)
            return [output]
        paths = [print_name(output, number) for number in range(1, len(cutouts) + 1)]
        # The first comes last, so that a page whose first print is there is done.
        for path, cutout in reversed(list(zip(paths, cutouts, strict=True))):
            degrees = round(90 * cutout.turns + math.degrees(cutout.frame.angle), 2)
            if overwrite or not os.path.lexists(path):
                write_photo(path, cutout.photo, "split", {**used, "turned_anticlockwise": degrees}, inputs)
                log.info("%s: turned %g° anticlockwise", path, degrees)
            else:
                log.warning("%s exists, and is kept. To replace it, add --overwrite.", path)
        return paths

    def _load(self, image: ImageLike, page: int | None) -> Photo:
        limit, page = self._settings.max_megapixels, page or self._settings.page
        return load_photo(image, role="the page", max_megapixels=limit, page=page)

    def _copy(self, scan: Path, photo: Photo, output: Path, inputs: Sequence[Path]) -> None:
        """Copy the very bytes where that gives what was asked for."""
        drop_gps = self._settings.drop_gps
        if drop_gps or scan.suffix.lower() != output.suffix.lower() or count_pages(scan) > 1:
            write_photo(output, photo, "split", {"drop_gps": drop_gps}, inputs)
            return
        check_output(output, inputs)
        with atomic_write(output) as copy, scan.open("rb") as original:
            shutil.copyfileobj(original, copy)

    def _model(self) -> Backbone | None:
        if self._turning and not self._backbone:
            try:
                resolve(self._settings, False, self._on_progress)
            except ColorizeError as error:
                self._turning = False
                log.warning("Prints are not turned upright: %s", error.__cause__ or error)
                return None
            self._backbone = load_backbone(self._settings.model_folder)
        return self._backbone


def print_name(output: Path, number: int) -> Path:
    """Return `page-01.tif` for the first print of `page.tif`."""
    return output.with_stem(f"{output.stem}-{number:02}")


def reading_order(frames: Sequence[Frame]) -> list[Frame]:
    """Return the frames row by row, and from left to right. Where none runs across, a column is first."""

    def core(frame: Frame, axis: int) -> tuple[float, float]:
        across, down = np.meshgrid([-frame.width, frame.width], [-frame.height, frame.height])
        corners = frame.on_page(_CORE * across / 2, _CORE * down / 2)[axis]
        return corners.min(), corners.max()

    for axis in (1, 0):
        spans = sorted(((core(frame, axis), frame) for frame in frames), key=lambda pair: pair[0])
        ordered = [frame for _, frame in spans]
        for cut in range(1, len(spans)):
            if max(span[1] for span, _ in spans[:cut]) < spans[cut][0][0]:
                return reading_order(ordered[:cut]) + reading_order(ordered[cut:])
    return sorted(frames, key=lambda frame: frame.y)


def cut_out(page: Photo, frame: Frame, turns: int = 0) -> Photo:
    """Return what the frame holds, straight, and then turned anticlockwise, at the page's own resolution."""

    def upright(plane: Any) -> Any:
        return np.ascontiguousarray(np.rot90(_straighten(plane, frame), turns))

    pixels, alpha = upright(page.pixels), None if page.alpha is None else upright(page.alpha)
    high, wide = page.pixels.shape[:2]

    def place(area: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
        across, down = frame.within(area[0] * wide, area[1] * high)
        x, y = across / frame.width + 0.5, down / frame.height + 0.5
        width, height = area[2] * wide / frame.width, area[3] * high / frame.height
        for _ in range(turns):
            x, y, width, height = y, 1 - x, height, width
        return x, y, width, height

    metadata = page.metadata.cropped(place, (pixels.shape[1], pixels.shape[0]))
    if turns % 2 and metadata.dpi:
        metadata = replace(metadata, dpi=metadata.dpi[::-1])
    return Photo(pixels, alpha, page.name, metadata)


def _straighten(plane: Pixels, frame: Frame) -> Pixels:
    """A print that lies straight to within a pixel keeps its very pixels. Others are resampled by splines."""
    if abs(frame.angle) * max(frame.width, frame.height) < 1:
        return plane[replace(frame, angle=0).box(plane.shape)].copy()
    from scipy import ndimage  # slow to import

    box, shape = frame.grown(_MARGIN).box(plane.shape), (round(frame.height), round(frame.width))
    x, y = frame.on_page((1 - shape[1]) / 2, (1 - shape[0]) / 2)  # the centre of the first pixel
    offset = y - 0.5 - box[0].start, x - 0.5 - box[1].start
    cos, sin = math.cos(frame.angle), math.sin(frame.angle)
    source = np.atleast_3d(plane[box])
    straight: Any = np.empty((*shape, source.shape[2]), plane.dtype)
    for channel in range(source.shape[2]):
        levels = ndimage.affine_transform(
            source[..., channel], [[cos, sin], [-sin, cos]], offset, shape, np.float32, mode="nearest"
        )
        straight[..., channel] = np.rint(levels, out=levels).clip(0, np.iinfo(plane.dtype).max)
    pixels: Pixels = straight.reshape(*shape, *plane.shape[2:])
    return pixels
