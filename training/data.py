"""The training photos: their sets and splits, and the cache of aged crops with the backbone's features.

Each crop is a file of its own, named after its photo's digest. So a photo that is added voids nothing, and
only a batch is ever in memory.
"""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageOps
from scipy.io import loadmat

from colorize.imagefile import list_images
from colorize.imageops import Floats, chroma_of, halve, luminance_of
from colorize.model.backbone import TAPS, WIDTH, Backbone
from colorize.model.prior import CELL
from training.ageing import in_grey

log = logging.getLogger(__name__)

# The shares of the photos on which the networks are judged and constants chosen, and the gate is fitted.
_VALIDATION, _GATE = 0.02, 0.05
# A grey or toned print has one colour for each luminance. A colour photo strays from that by more, in levels.
LEAST_VARIETY = 2.5
# A crop may be squeezed by this factor, to keep more of a long photo.
_SQUEEZE = 1.3


@dataclass(frozen=True)
class Recipe:
    """How a set is used: its share of the draws, a crop's side in cells, and the crops of each photo."""

    share: float
    cells: int = 16
    crops: int = 1

    @property
    def close_up(self) -> bool:
        return self.cells < Recipe.cells


# The shares keep the large sets from setting the taste. Close-ups of one thing need fewer cells.
SETS = {
    "actions": Recipe(26, crops=2),
    "coco": Recipe(19, crops=3),
    "street-fashion": Recipe(9, crops=2),
    "sports": Recipe(9),
    "professions": Recipe(9),
    "faces": Recipe(6, cells=11),
    "objects": Recipe(4, cells=11),
    "portraits": Recipe(3.5, crops=3),
    "yosemite": Recipe(3),
    "nips": Recipe(2.5, crops=3),
    "houses": Recipe(2),
    "garments": Recipe(1.5, cells=11),
    "flowers": Recipe(1.2, cells=11),
    "weather": Recipe(0.8),
    "everyday": Recipe(0.8, crops=3),
    "parliament": Recipe(0.4, cells=11),
    "groceries": Recipe(0.4, cells=11),
    "seventies": Recipe(0.25, crops=2),
    "dishes": Recipe(0.15, cells=11),
}
_OTHER = Recipe(5)
# A photo's chance goes with this power of its appeal. At 1, the network expects more colour than photos have.
_FAVOUR = 0.6


@dataclass(frozen=True)
class Photo:
    """A training photo. Its set is the folder that it lies in."""

    path: Path
    set_name: str
    digest: str

    @property
    def recipe(self) -> Recipe:
        return SETS.get(self.set_name, _OTHER)

    @property
    def split(self) -> str:
        """One of validation, gate and train. It depends on no other photo."""
        share = int(self.digest[:8], 16) / 16**8
        return "validation" if share < _VALIDATION else "gate" if share < _VALIDATION + _GATE else "train"

    def read(self) -> Image.Image:
        """Return it upright, in RGB."""
        with Image.open(self.path) as image:
            image.draft("RGB", (640, 640))
            return ImageOps.exif_transpose(image).convert("RGB")

    def labels(self) -> Image.Image | None:
        """Return the garment that each pixel shows, or 0, if labels/ has Clothing Co-Parsing's file."""
        path = self.path.parent / "labels" / f"{self.path.stem.partition('-')[0]}.mat"
        return Image.fromarray(loadmat(path)["groundtruth"].astype(np.uint8)) if path.exists() else None


@dataclass(frozen=True)
class Crop:
    """A square of a photo, in the cache."""

    photo: Photo
    number: int
    folder: Path

    @property
    def path(self) -> Path:
        digest = self.photo.digest
        return self.folder / digest[:2] / f"{digest}-{self.number}-{self.photo.recipe.cells}"

    def load(self) -> Any:
        """Return its record: see `_layout`."""
        return np.fromfile(self.path, _layout(self.photo.recipe.cells))[0]

    def appeal(self) -> float:
        """Return how often it is drawn, beside the others of its set."""
        return float(np.fromfile(self.path, np.float32, 1)[0])


def find_photos(folder: Path) -> list[Photo]:
    """Return the photos in each folder of `folder`, and in itself, in the order of their digests."""
    sets = {each.name: list_images(each, recursive=True) for each in folder.iterdir() if each.is_dir()}
    photos = {
        (digest := hashlib.sha256(path.read_bytes()).hexdigest()[:20]): Photo(path, name, digest)
        for name, paths in sorted({**sets, "": list_images(folder)}.items())
        for path in paths
    }
    return [photos[digest] for digest in sorted(photos)]


def crops_of(photos: Sequence[Photo], folder: Path) -> list[Crop]:
    """Return the crops of those photos, which need not be in the cache yet."""
    return [Crop(photo, number, folder) for photo in photos for number in range(photo.recipe.crops)]


def fill(crop: Crop, backbone: Backbone) -> None:
    """Put a crop in the cache, unless it is there."""
    if crop.path.exists():
        return
    cells, random = crop.photo.recipe.cells, np.random.default_rng([int(crop.photo.digest, 16), crop.number])
    image, labels, side = crop.photo.read(), crop.photo.labels(), CELL * cells
    box, mirror = _box(image.size, side, crop.number, random), random.choice([-1, 1])
    pixels = np.asarray(image.resize((side, side), Image.Resampling.BICUBIC, box), np.float32)[:, ::mirror]
    grey, chroma = np.rint(in_grey(pixels, random)), halve(chroma_of(pixels))
    features = backbone(grey, (cells, cells))

    record = np.zeros((), _layout(cells))
    record["grey"], record["chroma"] = grey, np.rint(chroma).clip(-127, 127)
    record["appeal"] = _appeal(halve(luminance_of(pixels)), chroma) * (1 if labels is None else 3)
    low, high = features[1:].min(axis=0), features[1:].max(axis=0)
    record["summary"], record["offset"], record["scale"] = features[0], (high + low) / 2, (high - low) / 254
    record["tokens"] = np.rint((features[1:] - record["offset"]) / (record["scale"] + 1e-9))
    if labels:
        box = tuple(each * labels.width / image.width for each in box)
        small = labels.resize((side // 2, side // 2), Image.Resampling.NEAREST, _inside(box, labels.size))
        record["labels"] = np.asarray(small)[:, ::mirror]
    crop.path.parent.mkdir(parents=True, exist_ok=True)
    crop.path.with_suffix(".tmp").write_bytes(record.tobytes())
    crop.path.with_suffix(".tmp").replace(crop.path)


def chances(crops: Sequence[Crop]) -> NDArray[np.float64]:
    """Return how often each crop is drawn: each set has its share, and its colourful photos more of that."""
    weights, names = np.array([crop.appeal() for crop in crops]), np.array([c.photo.set_name for c in crops])
    weights **= _FAVOUR
    for name in set(names):
        weights[names == name] *= SETS.get(name, _OTHER).share / (weights[names == name].sum() + 1e-9)
    shares: NDArray[np.float64] = weights / weights.sum()
    return shares


def evenly_drawn(edges: NDArray[np.float64], turns: range) -> NDArray[np.intp]:
    """Return who is drawn at those turns, given the running sum of the chances.

    Steps of the golden ratio give each its share more evenly than chance would.
    """
    drawn: NDArray[np.intp] = np.searchsorted(edges[:-1], np.array(turns) * (5**0.5 - 1) / 2 % 1)
    return drawn


def variety(luminance: NDArray[Any], chroma: NDArray[Any]) -> float:
    """Return how far the (2, H, W) chrominance is from any function of the luminance, in levels."""
    powers, colours = np.vander(luminance.ravel() / 255, 4), chroma.reshape(2, -1).T
    left = colours - powers @ np.linalg.lstsq(powers, colours, rcond=None)[0]
    return float(np.sqrt((left**2).sum(axis=1).mean()))


@cache
def _layout(cells: int) -> np.dtype[Any]:
    """The features are `offset + scale · tokens`, and `summary` is those of the whole crop."""
    side, channels = CELL * cells, len(TAPS) * WIDTH
    return np.dtype(
        [
            ("appeal", np.float32),
            *((name, np.float32, channels) for name in ("summary", "offset", "scale")),
            ("tokens", np.int8, (cells**2, channels)),
            ("grey", np.uint8, (side, side)),
            ("chroma", np.int8, (2, side // 2, side // 2)),
            ("labels", np.uint8, (side // 2, side // 2)),
        ]
    )


def _box(size: tuple[int, int], side: int, number: int, random: Generator) -> Any:
    """Return (left, top, right, bottom). A first crop holds most of the photo, and later ones are closer."""
    closest = max(0.45, min(0.7, side / min(size)))
    short = min(size) * (random.uniform(0.85, 1) if number == 0 else random.uniform(closest, 0.8))
    spans = np.minimum(size, short * random.uniform(1, _SQUEEZE))
    spans[np.argmin(size)] = short
    corner = random.uniform(0, size - spans)
    return _inside((*corner, *(corner + spans)), size)


def _inside(box: Sequence[float], size: tuple[int, int]) -> Any:
    return tuple(np.minimum(box, 2 * size).tolist())


def _appeal(luminance: Floats, chroma: Floats) -> float:
    """Favour varied colours. A cast would teach a tint, and the flat areas of clip art teach nothing."""
    varied = variety(luminance[::4, ::4], chroma[:, ::4, ::4])
    cast = float(np.hypot(*chroma.mean(axis=(1, 2))))
    flat = float(np.mean(np.abs(np.diff(luminance)) < 0.01))
    return float(
        (varied > LEAST_VARIETY) * min(varied, 20) ** 0.5 * min(1, 2 * varied / (cast + 1)) * (1 - flat) ** 2
    )
