"""Write a photo in the format that its extension names, with a record of what was done to it."""

import dataclasses
import io
import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from colorize.errors import FileError
from colorize.imagefile import iptc, pillow, png, tiff
from colorize.imagefile.atomic import atomic_write, check_writable
from colorize.imagefile.metadata import Metadata
from colorize.imagefile.photo import Photo, quantize, row_bands
from colorize.imagefile.provenance import (
    SOFTWARE,
    encode_bmp,
    provenance_line,
    provenance_xmp,
    read_history,
    settings_in,
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Format:
    """An encoder, and what its files can hold."""

    name: str
    encode: Callable[[BinaryIO, Photo, Image.Exif], None]
    deep: bool = False
    alpha: bool = True
    longest_side: int = 2**31 - 1
    metadata_bytes: int = 2**31 - 1
    iptc: bool = True


_JPEG = _Format(
    "JPEG",
    partial(pillow.encode, "JPEG", quality=95, subsampling="4:4:4"),
    alpha=False,
    longest_side=65500,
    metadata_bytes=65500,
)
_TIFF = _Format("TIFF", tiff.encode, deep=True)
_FORMATS = {
    ".png": _Format("PNG", png.encode, deep=True, longest_side=10**6),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": _Format(
        "WebP",
        partial(pillow.encode, "WEBP", lossless=True, exact=True, method=1, quality=0),
        longest_side=16383,
        iptc=False,
    ),
    ".avif": _Format(
        "AVIF",
        partial(pillow.encode, "AVIF", quality=90, subsampling="4:4:4", speed=9),
        longest_side=32768,
        iptc=False,
    ),
    ".bmp": _Format("BMP", encode_bmp, alpha=False, metadata_bytes=0, iptc=False),
}
WRITE_SUFFIXES = tuple(_FORMATS)


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise a FileError, before the work, unless a photo can be written there. Nothing is created."""
    check_writable(path, inputs)
    if path.suffix.lower() not in _FORMATS:
        cause = (
            f'ends in "{path.suffix}", which colorize does not write' if path.suffix else "has no extension"
        )
        raise FileError(f"{path} {cause}. Use one of {', '.join(WRITE_SUFFIXES)}.")


def write_photo(
    path: Path, photo: Photo, action: str, settings: Mapping[str, Any], inputs: Iterable[Path] = ()
) -> None:
    """Write atomically. The file records the `action`, such as "colorized", and its `settings`.

    Where those have `drop_gps`, the position is left out. Their `note` is added to the caption.
    """
    check_output(path, inputs)
    encode = _encoder(path, path.suffix, photo, action, settings)
    with atomic_write(path) as file:
        encode(file)


def encoded_photo(
    name: str, suffix: str, photo: Photo, action: str, settings: Mapping[str, Any]
) -> memoryview:
    """Return the bytes that `write_photo` gives a file with this suffix. Messages call it `name`."""
    file = io.BytesIO()
    _encoder(name, suffix, photo, action, settings)(file)
    return file.getbuffer()


def recorded_settings(path: Path) -> dict[str, Any] | None:
    """Return the `settings` that `write_photo` gave the file; None if it is not as that left it."""
    form = _FORMATS.get(path.suffix.lower())
    return settings_in(read_history(form.name.upper(), path)) if form else None


def _encoder(
    path: Path | str, suffix: str, photo: Photo, action: str, settings: Mapping[str, Any]
) -> Callable[[BinaryIO], None]:
    form = _FORMATS[suffix.lower()]
    if max(photo.pixels.shape[:2]) > form.longest_side:
        raise FileError(
            f"{path} cannot be written: {form.name} ends at {form.longest_side} pixels a side. Use .tif."
        )
    metadata, exif = _metadata_for(photo.metadata, form, path, action, settings)
    photo = dataclasses.replace(_convert_for(photo, form, path), metadata=metadata)
    return lambda file: form.encode(file, photo, exif)


def _metadata_for(
    kept: Metadata, form: _Format, path: Path | str, action: str, settings: Mapping[str, Any]
) -> tuple[Metadata, Image.Exif]:
    """Return what to write. A kind of metadata that is too large is left out, but never the provenance."""

    def complete(metadata: Metadata) -> tuple[Metadata, Image.Exif]:
        if settings.get("drop_gps"):
            metadata = metadata.without_position()
        if note := settings.get("note"):
            metadata = metadata.with_note(note)
        metadata = metadata.folded_into_xmp(text=form.name != "PNG", records=not form.iptc)
        metadata = dataclasses.replace(metadata, xmp=provenance_xmp(action, settings, metadata.xmp))
        return metadata, metadata.exif_to_write(SOFTWARE, provenance_line(action, settings))

    without_xmp = dataclasses.replace(kept, xmp=b"")
    for choice in (kept, without_xmp, Metadata(kept.dpi)):
        metadata, exif = complete(choice)
        blocks = (exif.tobytes(), metadata.xmp, iptc.as_resource(metadata.records))
        if max(map(len, blocks)) <= form.metadata_bytes:
            break
    if choice != kept:
        lost = "the XMP part of the metadata" if choice is without_xmp else "the metadata"
        log.warning("%s: %s has no room for %s, which .png and .tif would keep.", path, form.name, lost)
    return metadata, exif


def _convert_for(photo: Photo, form: _Format, path: Path | str) -> Photo:
    """Return the photo without what the format cannot hold, and say what that is."""
    narrow = photo.pixels.itemsize > 1 and not form.deep
    flatten = photo.alpha is not None and not form.alpha
    if not (narrow or flatten):
        return photo
    if narrow:
        log.warning(
            "%s: %s holds 8 bits of the picture's 16. Use .png or .tif to keep them all.", path, form.name
        )
    if flatten:
        log.warning(
            "%s: %s has no transparency, so white shows through. Use .png to keep it.", path, form.name
        )
    height, width = photo.pixels.shape[:2]
    white, depth = np.iinfo(photo.pixels.dtype).max, np.dtype(np.uint8)
    pixels = np.empty(photo.pixels.shape, depth)
    alpha = None if photo.alpha is None or flatten else np.empty(photo.alpha.shape, depth)
    for rows in row_bands(height, width):
        band: Any = np.atleast_3d(photo.pixels[rows])
        if photo.alpha is not None and alpha is not None:
            alpha[rows] = quantize(photo.alpha[rows], white, depth)
        elif photo.alpha is not None:
            band = white - ~band * (photo.alpha[rows, :, None] / np.float32(white))
        pixels[rows] = quantize(band, white, depth).reshape(pixels[rows].shape)
    return dataclasses.replace(photo, pixels=pixels, alpha=alpha)
