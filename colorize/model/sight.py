"""What the backbone sees in a photo."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colorize.imageops import Floats, Shape, resize, scaled
from colorize.model.backbone import WIDTH
from colorize.model.layers import softmax, unit
from colorize.model.loading import load_backbone

# The backbone sees at most about this many cells squared. Its time grows faster than their number.
_SIDE, _GLANCE_SIDE = 26, 11
# At this temperature a cell's kin are about one garment or one face.
KINSHIP_TEMPERATURE = 0.1


@dataclass(frozen=True)
class Sight:
    """The backbone's (1 + rows·columns, 1152) features: of the whole photo, and of each cell of the grid."""

    features: Floats
    grid: Shape

    @cached_property
    def meaning(self) -> Floats:
        """(rows, columns, 384), the last layer at unit length. Like things have a high cosine."""
        return unit(self.features[1:, -WIDTH:].astype(np.float32)).reshape(*self.grid, WIDTH)

    @cached_property
    def kinship(self) -> Floats:
        """(cells, cells), whose rows sum to 1: the other cells that show the same thing as each one."""
        own = self.meaning.reshape(-1, WIDTH)
        own = unit(own - own.mean(axis=0))
        cosines = own @ own.T
        np.fill_diagonal(cosines, -3)
        return softmax(cosines / KINSHIP_TEMPERATURE)

    def among_kin(self, planes: Floats) -> Floats:
        """Return the mean of (..., h, w) planes over each place's kin."""
        cells = resize(planes, self.grid)
        pooled = cells.reshape(-1, len(self.kinship)) @ self.kinship.T
        return resize(pooled.reshape(cells.shape), planes.shape[-2:])


def see(luminance: Floats, model_folder: str | None) -> Sight:
    """Run the backbone on an (H, W) luminance."""
    return _look(luminance, _SIDE, model_folder)


def glance(luminance: Floats, model_folder: str | None) -> Sight:
    """Run it on a thumbnail, which is enough to tell what a photo shows."""
    return _look(luminance, _GLANCE_SIDE, model_folder)


def _look(luminance: Floats, side: int, model_folder: str | None) -> Sight:
    rows, columns = (min(n, side**2) for n in scaled(luminance.shape, side / luminance.size**0.5))
    return Sight(load_backbone(model_folder)(luminance, (rows, columns)), (rows, columns))
