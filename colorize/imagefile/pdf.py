"""A scanner's PDF: each page's image at its own resolution. PDFium reads the pages, and pypdf the XMP."""

import io
import logging
import math
import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from ctypes import c_int
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from colorize.errors import FileError
from colorize.imagefile import iptc, jpeg
from colorize.imagefile.exif import parse_exif
from colorize.imagefile.metadata import Metadata, read_metadata
from colorize.imagefile.photo import Raster, Request

log = logging.getLogger(__name__)
# Its remarks name no file, and with no handler they would go to the terminal.
logging.getLogger("pypdf").addHandler(logging.NullHandler())

_POINTS_PER_INCH = 72
# The closing mark lies within so many bytes of the end. Some scanners pad their files.
_TAIL = 1 << 16
# An image that hangs over the page by more than this share of a side was cropped on purpose.
_OVERHANG = 0.02
# An image under this share of the largest one's area, such as a scanning app's badge, is no part of the scan.
_MINOR = 0.02
_DEPTHS = (1, 2, 3, 4, 6, 8, 12, 16)  # bits a pixel
# The document's own fields, under PNG's keywords.
_KEYWORDS = {
    "Title": "Title",
    "Author": "Author",
    "Subject": "Description",
    "Keywords": "Keywords",
    "CreationDate": "Creation Time",
}
# EXIF's orientations, by whether the picture is transposed, and then mirrored across and down.
_ORIENTATIONS = np.array([[[1, 4], [2, 3]], [[5, 8], [6, 7]]])

_lock = threading.Lock()  # PDFium allows one caller at a time, even on different files


@dataclass(frozen=True)
class _Image:
    """PDFium's image, its (width, height) in pixels, and the matrix from its unit square to the page."""

    handle: Any
    size: tuple[int, int]
    matrix: Any

    @property
    def bounds(self) -> tuple[float, ...]:
        """Left, bottom, right and top, in points."""
        return tuple(self.matrix.on_rect(0, 0, 1, 1))

    @property
    def area(self) -> float:
        return float(abs(self.matrix.a * self.matrix.d - self.matrix.b * self.matrix.c))

    @property
    def dpi(self) -> tuple[float, float]:
        """Along its rows and its columns. A page's size is rounded, so a whole number nearby was meant."""
        sides = math.hypot(self.matrix.a, self.matrix.b), math.hypot(self.matrix.c, self.matrix.d)
        exact = (_POINTS_PER_INCH * pixels / side for pixels, side in zip(self.size, sides, strict=True))
        across, down = (round(dots) if abs(dots - round(dots)) < 0.1 else dots for dots in exact)
        return across, down


def count_pages(file: BinaryIO, name: str) -> int:
    with _open(file, name) as document:
        return len(document)


def decode(file: BinaryIO, request: Request) -> Raster:
    with _open(file, request.name) as document:
        index = request.page_index(len(document))
        name = f"{request.name}, page {index + 1}," if len(document) > 1 else request.name
        with closing(document[index]) as page:
            images = _images(page, name)
            for image in images:
                request.check_size(*image.size)
            largest = max(images, key=lambda image: image.area)
            major = [image for image in images if image.area >= _MINOR * largest.area]
            own = [_check_stream(image, request) for image in images][images.index(largest)]
            if len(major) == 1 and _is_plain(largest, page):
                samples, dpi = _extract(largest, name), largest.dpi
                orientation = _orientation(largest.matrix, page.get_rotation())
                if len(images) > 1 or _has_visible_text(page):
                    log.warning("%s has text or marks besides its scan. They are left out.", name)
            else:
                dots = max(max(image.dpi) for image in major)
                samples, dpi, orientation = _render(page, images, dots, request), (dots, dots), 1
        text = {keyword: document.get_metadata_value(key) for key, keyword in _KEYWORDS.items()}
    text["Creation Time"] = _iso_date(text["Creation Time"])
    packet, custom = _catalogue(file, request.name)
    metadata, _ = read_metadata(
        request.name,
        lambda: parse_exif(own.exif),
        dpi=dpi,
        packets=[own.xmp, packet],
        text=custom | text | dict(own.text),
        records=iptc.encode(own.records),
    )
    return Raster(samples, orientation=orientation, metadata=metadata)


@contextmanager
def _open(file: BinaryIO, name: str) -> Iterator[Any]:
    import pypdfium2 as pdfium

    # PDFium would piece together what is left of a file, and show the rest as white.
    file.seek(max(0, file.seek(0, 2) - _TAIL))
    _, closed, rest = file.read().rpartition(b"%%EOF")
    if not closed or b" obj" in rest:
        raise EOFError
    file.seek(0)
    with _lock:
        try:
            document = pdfium.PdfDocument(file)
        except pdfium.PdfiumError as error:
            if error.err_code in (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY):
                raise FileError(
                    f"{name} is encrypted. Open it with its password, and save a copy that has none."
                ) from None
            raise
        with closing(document):
            yield document


def _images(page: Any, name: str) -> list[_Image]:
    """Return the images that show on the page, also those inside forms."""
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    left, bottom, right, top = page.get_bbox()
    images = []
    for handle in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
        matrix, form = handle.get_matrix(), handle.container
        while form is not None:
            matrix, form = matrix.multiply(form.get_matrix()), form.container
        image = _Image(handle, handle.get_px_size(), matrix)
        x0, y0, x1, y1 = image.bounds
        if image.area and x0 < right and x1 > left and y0 < top and y1 > bottom:
            images.append(image)
    if not images:
        raise FileError(f"{name} holds no scanned picture. If it is a drawing, export it as TIFF or PNG.")
    return images


def _check_stream(image: _Image, request: Request) -> Metadata:
    """Raise unless the image's data is whole, which PDFium does not tell. Return a JPEG's own metadata."""
    filters = image.handle.get_filters(skip_simple=True)
    if filters == ["DCTDecode"]:
        stream = io.BytesIO(image.handle.get_data(decode_simple=True))
        return jpeg.decode(stream, replace(request, page=1, at_least=1)).metadata
    if not filters:
        from pypdfium2.raw import FPDFImageObj_GetImageDataDecoded

        stored, (width, height) = FPDFImageObj_GetImageDataDecoded(image.handle, None, 0), image.size
        # PDFium tells the depth that it decodes to. A palette's indices, for one, take less.
        most = image.handle.get_metadata().bits_per_pixel
        sizes = [height * math.ceil(width * bits / 8) for bits in (most, *_DEPTHS)]
        if stored < sizes[0] and not any(0 <= stored - size <= 2 for size in sizes):
            raise ValueError("part of an image is missing")
    return Metadata()


def _is_plain(image: _Image, page: Any) -> bool:
    """Whether the image's own pixels are what the page shows: it is not cropped, and is no stencil."""
    from pypdfium2.raw import FPDF_COLORSPACE_UNKNOWN

    (x0, y0, x1, y1), (left, bottom, right, top) = image.bounds, page.get_bbox()
    overhang = max(max(left - x0, x1 - right) / (x1 - x0), max(bottom - y0, y1 - top) / (y1 - y0))
    facts = image.handle.get_metadata()
    stencil = facts.colorspace == FPDF_COLORSPACE_UNKNOWN and facts.bits_per_pixel == 1
    return bool(overhang <= _OVERHANG and not stencil)


def _extract(image: _Image, name: str) -> NDArray[Any]:
    """Return the image's pixels. PDFium gives 8 bits, so 16 are taken from the stream where they agree."""
    samples = _pixels(image.handle.get_bitmap())
    if image.handle.get_filters(skip_simple=True):
        return samples
    stream = np.frombuffer(image.handle.get_data(decode_simple=True), np.uint8)
    for channels in (1, 3):
        if stream.size == 2 * channels * math.prod(image.size):
            deep = stream.view(">u2").reshape(*image.size[::-1], channels)
            if np.abs((deep[::8] >> 8).astype(np.int16) - samples[::8]).max() <= 2:
                return deep
            log.warning("%s has 16 bits in a colour space of its own, and is read with 8.", name)
    return samples


def _render(page: Any, images: list[_Image], dpi: float, request: Request) -> NDArray[Any]:
    """Draw the part of the page that has images. Scanners cut a page into strips, or into layers."""
    import pypdfium2 as pdfium

    size = [round(side * dpi / _POINTS_PER_INCH) for side in page.get_size()]
    if max(size) >= 2**30:
        request.check_size(*size)
    corners = []
    for x0, y0, x1, y1 in (image.bounds for image in images):
        for corner in ((x0, y0), (x1, y1)):
            x, y = c_int(), c_int()
            pdfium.raw.FPDF_PageToDevice(page, 0, 0, *size, 0, *corner, x, y)
            corners.append((x.value, y.value))
    on_page = np.clip(corners, 0, size)
    (left, top), (width, height) = on_page.min(axis=0).tolist(), np.ptp(on_page, axis=0).tolist()
    request.check_size(width, height)
    bitmap = pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
    pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, -left, -top, *size, 0, 0)
    return _pixels(bitmap)


def _pixels(bitmap: Any) -> NDArray[Any]:
    """Return a copy of PDFium's grey or BGR as (H, W, 1 or 3) grey or RGB."""
    return np.atleast_3d(bitmap.to_numpy())[..., :3][..., ::-1].copy()


def _orientation(matrix: Any, rotation: int) -> int:
    """Return the EXIF orientation that shows an image as a page does that is turned clockwise, in degrees."""
    # Where its rows and its columns run on the screen, as x + iy, with y down.
    turn = 1j ** (rotation // 90)
    across, down = complex(matrix.a, -matrix.b) * turn, complex(-matrix.c, matrix.d) * turn
    if transposed := abs(across.imag) > abs(across.real):
        across, down = down, across
    return int(_ORIENTATIONS[int(transposed), int(across.real < 0), int(down.imag < 0)])


def _has_visible_text(page: Any) -> bool:
    """Text that a scanner has recognised is there too, but invisible."""
    from pypdfium2 import raw

    modes = map(raw.FPDFTextObj_GetTextRenderMode, page.get_objects([raw.FPDF_PAGEOBJ_TEXT]))
    return any(mode != raw.FPDF_TEXTRENDERMODE_INVISIBLE for mode in modes)


def _iso_date(date: str) -> str:
    """PDF writes D:19520601120000+01'00'."""
    date = re.sub(r"^D:(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)", r"\1-\2-\3T\4:\5:\6", date)
    return date.rstrip("'").replace("'", ":")


def _catalogue(file: BinaryIO, name: str) -> tuple[bytes, dict[str, str]]:
    """Return the document's XMP packet and its custom fields, neither of which PDFium gives."""
    from pypdf import PdfReader

    try:
        reader = PdfReader(file)
        stream: Any = reader.root_object.get("/Metadata")
        fields: Any = reader.metadata or {}
        technical = (*_KEYWORDS, "Creator", "Producer", "ModDate", "Trapped")
        custom = {key[1:]: fields[key] for key in fields if key[1:] not in technical}
        texts = {key: str(text) for key, text in custom.items() if isinstance(text, str)}
        return stream.get_object().get_data() if stream else b"", texts
    except Exception as error:  # pypdf raises whatever the bad bytes lead to
        log.warning("%s: any XMP data cannot be read, and is left out.", name)
        log.debug("%s: %r", name, error)
        return b"", {}
