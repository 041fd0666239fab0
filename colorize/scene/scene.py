"""What the criteria see: the target and its references, at the working size."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from colorize.imagefile import Photo
from colorize.imageops import Floats, Pixels, chroma_of, luminance_of
from colorize.restore import estimate_noise
from colorize.scene.prints import Box, Frame

Features = TypeVar("Features")


@dataclass(frozen=True, eq=False)
class Reference:
    """A photo that gives colour. It is kept in bytes, as a folder may hold hundreds."""

    photo: Photo
    same_shot: bool = False  # it and the target are frames of one shot of a film
    _features: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def features(self, extract: Callable[..., Features], *arguments: Hashable) -> Features:
        """Return `extract(self, *arguments)`, which is worked out for the first target and then kept here."""
        key = extract, *arguments
        if key not in self._features:
            self._features[key] = extract(self, *arguments)
        kept: Features = self._features[key]
        return kept

    @property
    def luminance(self) -> Floats:
        """(H, W)."""
        return luminance_of(self.photo.pixels)

    @property
    def chroma(self) -> Floats:
        """(2, H, W)."""
        return chroma_of(self.photo.pixels)

    @property
    def opaque(self) -> NDArray[np.bool_]:
        """(H, W), the pixels whose colour may be taken."""
        alpha = self.photo.alpha
        return np.ones(self.photo.pixels.shape[:2], bool) if alpha is None else alpha > 0

    @cached_property
    def grain(self) -> float:
        """The deviation of its noise, in levels."""
        return estimate_noise(self.luminance)


@dataclass(frozen=True)
class Place:
    """Where a print lies: the whole scan, whose paper keeps its own tint, and the print's frame on it."""

    page: Photo
    frame: Frame

    @property
    def box(self) -> Box:
        """The page's rows and columns that hold the print."""
        return self.frame.box(self.page.pixels.shape)

    def box_in(self, shape: tuple[int, ...]) -> Box:
        """Return those that hold it in a copy of the page at another size."""
        rows, columns = (
            slice(span.start * ours // theirs, -(-span.stop * ours // theirs))
            for span, ours, theirs in zip(self.box, shape, self.page.pixels.shape, strict=False)
        )
        return rows, columns


@dataclass(frozen=True, eq=False)
class Scene:
    """What is to be coloured, and what may give it colour.

    Attributes:
        target: the photo at full size, whose luminance the result keeps.
        luminance: (H, W) at the working size, on which colours are matched and selected.
        references: those that are used.
        library: more references, from folders, of which the best have yet to be chosen.
        place: None if the photo fills the scan. Otherwise `target` is the box that holds one print.
        contrast: the target's, as a share of `luminance`'s. Colours come out paler by as much.
        dotted: the target shows a halftone's dots, which `luminance` does not.
        damaged: the target is badly cracked or scratched, and was not repaired.
        unrepaired: the target's pixels without the repair, if there was one.
    """

    target: Photo
    luminance: Floats
    references: tuple[Reference, ...]
    library: tuple[Reference, ...] = ()
    place: Place | None = None
    contrast: float = 1
    dotted: bool = False
    damaged: bool = False
    unrepaired: Pixels | None = None
