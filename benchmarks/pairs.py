"""Pairs of a reference and a true colour photo, and the files that every method is given."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from skimage import data, img_as_ubyte

from colorize import FileError
from colorize.imagefile import list_images, load_photo
from colorize.imageops import Pixels

Photos = tuple[str, Pixels, Pixels]  # a name, the reference, the truth


class Pair(NamedTuple):
    """Upright 8-bit sRGB PNGs, so that no method gains or loses by how it reads a format."""

    name: str
    reference: Path
    grey: Path
    truth: Path

    def result(self, method: str) -> Path:
        return self.grey.with_name(f"{method}.png")


def write_pair(folder: Path, reference: Pixels, truth: Pixels) -> Pair:
    folder.mkdir()
    pair = Pair(folder.name, folder / "reference.png", folder / "grey.png", folder / "truth.png")
    Image.fromarray(reference).save(pair.reference)
    Image.fromarray(truth).convert("L").save(pair.grey)
    Image.fromarray(truth).save(pair.truth)
    return pair


def shipped_photos() -> Iterator[Photos]:
    """Photos that come with scikit-image: a stereo pair, and others cut into halves that share no pixel."""
    left, right, _ = data.stereo_motorcycle()
    yield "stereo-motorcycle", left, right
    for name in ("astronaut", "chelsea", "coffee", "rocket"):
        photo = getattr(data, name)()
        middle = photo.shape[1] // 2
        yield f"halves-{name}", photo[:, :middle], photo[:, middle:]


def photos_in(folder: Path) -> Iterator[Photos]:
    """Read reference.* and truth.* in each subfolder."""
    subfolders = sorted(path for path in folder.glob("[!.]*") if path.is_dir())
    if not subfolders:
        raise FileError(f"{folder} has no pairs. Give each a subfolder, with reference.* and truth.* in it.")
    for subfolder in subfolders:
        yield subfolder.name, _colour_photo(subfolder, "reference"), _colour_photo(subfolder, "truth")


def _colour_photo(folder: Path, stem: str) -> Pixels:
    files = [file for file in list_images(folder) if file.stem == stem]
    if len(files) != 1:
        raise FileError(f"{folder} has {len(files)} images called {stem}.*, and a pair needs exactly one.")
    pixels = img_as_ubyte(load_photo(files[0]).pixels)
    if pixels.ndim == 2 or (pixels == pixels[..., :1]).all():
        raise FileError(f"{files[0]} is grey. Both photos of a pair must be in colour.")
    return pixels
