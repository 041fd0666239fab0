"""Read a photo from a file, an array or a Pillow image, or say in one line why not."""

import io
import logging
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from colorize.errors import ColorizeError, FileError
from colorize.imagefile import heif, jpeg, pdf, pillow, png, pnm, tiff
from colorize.imagefile.develop import develop
from colorize.imagefile.photo import MAX_PAGES, Photo, Raster, Request

log = logging.getLogger(__name__)

ImageLike = str | os.PathLike[str] | NDArray[Any] | Image.Image | io.BytesIO | Photo

# A file's first bytes say what it is, whatever its extension. The first match counts.
_FORMATS: tuple[tuple[str, bytes, Callable[[BinaryIO, Request], Raster] | None], ...] = (
    ("JPEG", rb"\xff\xd8\xff", jpeg.decode),
    ("PNG", rb"\x89PNG", png.decode),
    ("TIFF", rb"II[*+]\0|MM\0[*+]", tiff.decode),
    ("WebP", rb"RIFF....WEBP", partial(pillow.decode, "WEBP")),
    ("GIF", rb"GIF8[79]a", partial(pillow.decode, "GIF")),
    ("BMP", rb"BM.{13}\0\0\0", partial(pillow.decode, "BMP")),
    ("PNM", rb"P[1-6f]\s", pnm.decode),
    ("AVIF", rb"....ftyp(....)*avi[fs]", heif.decode_avif),
    ("HEIC", rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)", heif.decode_heic),
    ("PDF", rb".{0,58}%PDF-", pdf.decode),
    ("JPEG 2000", rb"....jP  |\xff\x4f\xff\x51", None),
    ("JPEG XL", rb"....JXL |\xff\x0a", None),
    ("Photoshop", rb"8BPS", None),
)
# The formats in which scanners and phones put several photos. An animation's frames are not pages.
_PAGE_COUNTERS = {
    "TIFF": tiff.count_pages,
    "PDF": pdf.count_pages,
    "PNM": pnm.count_pages,
    "HEIC": heif.count_pictures,
}
# The decoders' words for running out of data, and of memory.
_CUT_SHORT = re.compile(
    r"truncated|not enough|end of file|corrupted IFD|no more images|too small", re.IGNORECASE
)
_HEAD = 64  # bytes
_NO_MEMORY = re.compile(r"out of memory|insufficient memory|memory alloc", re.IGNORECASE)


def load_photo(
    image: ImageLike,
    *,
    role: str = "the image",
    max_megapixels: float = 500.0,
    page: int | None = None,
    at_least: int = 0,
) -> Photo:
    """Return the image as upright sRGB, with its depth, alpha and descriptive metadata.

    Args:
        image: a path; a file's bytes in a BytesIO; a Pillow image; or an array of shape (H, W) or
            (H, W, 1 to 4), grey or RGB with an optional alpha, of uint8, uint16, bool, or floats from 0 to 1.
        role: what messages call an image that has no path.
        max_megapixels: a larger image is refused from its header.
        page: which page or frame to read, from 1. Without it, a file that has several is refused.
        at_least: if positive, a JPEG may be decoded at a reduced size, with this many pixels or more
            on its long side.
    """
    if isinstance(image, Photo):
        return image
    name = os.fsdecode(image) if isinstance(image, str | os.PathLike) else role
    if isinstance(image, io.BytesIO):
        name = getattr(image, "name", role)
    request = Request(name, max_megapixels, page, at_least)
    try:
        with _quiet_libraries():
            if isinstance(image, str | os.PathLike):
                raster = _read_path(Path(name), request)
            elif isinstance(image, io.BytesIO):
                raster = _read_file(image, request)
            elif isinstance(image, Image.Image):
                raster = _read_pillow_image(image, request)
            else:
                raster = _read_array(image, request)
            return develop(raster, name)
    except MemoryError:
        raise FileError(
            f"{name} does not fit in the free memory. Close other programs, or scale it down."
        ) from None


def count_pages(path: Path) -> int:
    """Return how many pages a file has, without decoding any. A bad file has 1, and fails when it is read.

    Raises:
        FileError: it has more than `MAX_PAGES`.
    """
    count, kind = 1, format_of(path)
    if kind in _PAGE_COUNTERS:
        with suppress(Exception), _quiet_libraries(), path.open("rb") as file:
            count = max(1, _PAGE_COUNTERS[kind](file, str(path)))
    if count > MAX_PAGES:
        raise FileError(
            f"{path} has more than {MAX_PAGES:,} pages, which is the limit. "
            "Divide the file, or choose a page with --page N."
        )
    return count


def check_readable(path: Path) -> None:
    """Raise what `load_photo` would for a folder, or a file in no format that is read. Nothing is decoded."""
    known = [kind for kind, _, decode in _FORMATS if decode]
    if (path.is_dir() or path.is_file()) and format_of(path) not in known:
        load_photo(path)


def format_of(path: Path) -> str | None:
    """Return the name of the picture format that a file begins with, whether or not colorize reads it."""
    with suppress(OSError, ValueError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                head = file.read(_HEAD)
            return next((kind for kind, start, _ in _FORMATS if re.match(start, head, re.DOTALL)), None)
    return None


def _read_path(path: Path, request: Request) -> Raster:
    name = request.name
    try:
        if path.is_dir():
            raise FileError(f"{name} is a folder. Name an image in it.")
        with path.open("rb") as file:
            return _read_file(file if file.seekable() else io.BytesIO(file.read()), request)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        cause = "is a link to a file that does not exist" if path.is_symlink() else "does not exist"
        raise FileError(f"{name} {cause}. Check the path.") from None
    except OSError as error:
        raise FileError(
            f"{name} cannot be read: {error.strerror}. Check the file and its permissions."
        ) from None


def _read_file(file: BinaryIO, request: Request) -> Raster:
    name, size = request.name, file.seek(0, 2)
    if size == 0:
        raise FileError(f"{name} is empty. Copy or scan it again.")
    file.seek(0)
    head = file.read(_HEAD)
    file.seek(0)
    for kind, signature, decode in _FORMATS:
        if not re.match(signature, head, re.DOTALL):
            continue
        if decode is None:
            raise FileError(
                f"{name} is a {kind} file, which colorize does not read. Export it as TIFF or PNG."
            )
        with _decoder_errors(name, kind, f"it ends after {size:,} bytes"):
            if kind == "WebP" and int.from_bytes(head[4:8], "little") + 8 > size:
                raise EOFError
            return decode(file, request)
    known = ", ".join(kind for kind, _, decode in _FORMATS if decode)
    raise FileError(f"{name} is not an image in a format that colorize reads ({known}).")


def _read_pillow_image(image: Image.Image, request: Request) -> Raster:
    request.check_size(*image.size)
    file, undecoded = getattr(image, "fp", None), bool(getattr(image, "tile", None))
    if undecoded and not file:
        raise FileError(f"{request.name} was closed before its pixels were read. Pass its path instead.")
    with _decoder_errors(request.name, image.format or "image", "its file ends early"):
        frames = pillow.frames_of(image)
        if len(frames) > 1 and (request.page or image.tell() == 0):
            image.seek(frames[request.page_index(len(frames), "frame")])
        # Pillow would cut these to 8 bits. While it has decoded nothing, the file is still the picture.
        if file and undecoded and len(frames) == 1 and image.format in ("PNG", "TIFF", "PPM"):
            return _read_file(file, request)
        return pillow.raster_of(image, request.name)


def _read_array(image: object, request: Request) -> Raster:
    samples = np.asarray(image) if hasattr(image, "__array__") else None
    if samples is None or samples.dtype.kind not in "buif":
        kind = type(image).__name__ if samples is None else f"an array of {samples.dtype}"
        raise FileError(f"{request.name} must be a path, a Pillow image or an array of numbers, not {kind}.")
    if not (samples.ndim == 2 or (samples.ndim == 3 and 1 <= samples.shape[2] <= 4)):
        raise FileError(
            f"{request.name} has the shape {samples.shape}. "
            "It must be (height, width) or (height, width, channels), with 1 to 4 channels."
        )
    request.check_size(samples.shape[1], samples.shape[0])
    return Raster(samples)


@contextmanager
def _decoder_errors(name: str, kind: str, ending: str) -> Iterator[None]:
    """Turn whatever a decoder raises on bad data into one line."""
    try:
        yield
    except (ColorizeError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        if _NO_MEMORY.search(detail):
            raise MemoryError from error
        if isinstance(error, EOFError) or _CUT_SHORT.search(detail):
            raise FileError(f"{name} is cut short: {ending}. Copy or scan it again.") from error
        raise FileError(
            f"{name} is damaged, or a kind of {kind} that cannot be read ({detail}). Copy or export it again."
        ) from error


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Keep the decoders' remarks off the terminal: they name no file, and what matters is raised."""

    def demote(record: logging.LogRecord) -> bool:
        log.debug("%s: %s", record.name, record.getMessage())
        return False

    loggers = [logging.getLogger(library) for library in ("imagecodecs", "tifffile", "PIL.TiffImagePlugin")]
    for logger in loggers:
        logger.addFilter(demote)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\.|tifffile")
            yield
    finally:
        for logger in loggers:
            logger.removeFilter(demote)
