"""TIFF, by tifffile, which keeps every depth. The EXIF and GPS directories are written here."""

import dataclasses
import math
import struct
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from colorize.errors import FileError
from colorize.imagefile import iptc, pillow
from colorize.imagefile.exif import WINDOWS_TEXTS
from colorize.imagefile.metadata import Metadata, read_metadata
from colorize.imagefile.photo import CHANNELS, MAX_PAGES, Photo, Raster, Request, Space
from colorize.imagefile.profiles import srgb_profile

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _SIGNED_LAB, _ICC_LAB = 0, 1, 2, 3, 5, 6, 8, 9
_SPACES: dict[int, Space] = {
    _WHITE_IS_ZERO: "gray",
    _BLACK_IS_ZERO: "gray",
    _RGB: "rgb",
    _PALETTE: "rgb",
    _YCBCR: "rgb",
    _CMYK: "cmyk",
    _SIGNED_LAB: "lab",
    _ICC_LAB: "lab",
}
_PREMULTIPLIED, _STRAIGHT = 1, 2
_JPEG = 7
_REQUIRED_TAGS = {
    *(Base.BitsPerSample, Base.SampleFormat, Base.ColorMap, Base.JPEGTables, Base.InterColorProfile),
    *(Base.StripOffsets, Base.StripByteCounts, Base.TileOffsets, Base.TileByteCounts),
}
_SHARED_TAGS = (Base.DocumentName, Base.Artist, Base.Copyright, Base.DateTime, Base.Make, Base.Model)
_BYTE, _ASCII, _SHORT, _LONG, _LONG8 = 1, 2, 3, 4, 16
_WIDE = b"UNICODE\0"
_LARGEST_CLASSIC = 4e9  # bytes; beyond it, offsets need BigTIFF


def decode(file: BinaryIO, request: Request) -> Raster:
    from tifffile import TIFF, TiffFile

    with TiffFile(file, name="tiff") as tiff:
        page = _choose_page(tiff, request)
        request.check_size(page.imagewidth, page.imagelength)
        _check_complete(tiff, page)
        space = _SPACES.get(page.photometric)
        if space is None or page.imagedepth > 1 or not CHANNELS[space] <= _channels(page) <= 8:
            raise FileError(f"{request.name} is a TIFF of raw or scientific data. Export it as RGB or grey.")
        plain_ycbcr = page.photometric == _YCBCR and page.compression != _JPEG
        if plain_ycbcr or page.compression not in TIFF.DECOMPRESSORS:
            image = pillow.open_image("TIFF", file)
            image.seek(page.index)
            # Pillow applies its own limit on size only where it has to allocate the picture itself.
            image.im = Image.new(image.mode, (page.imagewidth, page.imagelength), None).im
            raster = pillow.raster_of(image, request.name)
            return dataclasses.replace(raster, metadata=_metadata(file, tiff, page, request.name)[0])
        samples, white = _samples(page, CHANNELS[space])
        metadata, orientation = _metadata(file, tiff, page, request.name)
        return Raster(
            samples,
            space,
            white,
            inverted=page.photometric == _WHITE_IS_ZERO,
            premultiplied=_PREMULTIPLIED in page.extrasamples,
            profile=page.iccprofile,
            orientation=orientation,
            metadata=metadata,
        )


def count_pages(file: BinaryIO, name: str) -> int:
    """Count up to just past the limit. If the file is cut short, the first page that is lost counts too."""
    from tifffile import TiffFile

    with TiffFile(file, name="tiff") as tiff:
        pages, cut_short = _pages(tiff, name, MAX_PAGES + 1)
        return len(pages) + cut_short


def _choose_page(tiff: "TiffFile", request: Request) -> "TiffPage":
    pages, cut_short = _pages(tiff, request.name, request.page or MAX_PAGES + 1)
    if cut_short and (request.page is None or request.page > len(pages)):
        raise FileError(
            f"{request.name} is cut short: it points to a page beyond its end. "
            "Copy it again, or choose a page that is there with --page N."
        )
    return pages[request.page_index(len(pages))]


def _pages(tiff: "TiffFile", name: str, most: int) -> tuple[list["TiffPage"], bool]:
    """Return the first `most` pages that are neither a thumbnail nor a mask, and whether the next is lost."""
    every: list[TiffPage] = []
    pages: list[TiffPage] = []
    offsets = set()
    for frame in tiff.pages:
        if frame.offset in offsets:  # the chain of pages runs in a circle, and tifffile with it
            break
        offsets.add(frame.offset)
        every.append(page := frame.aspage())
        if not (page.is_reduced or page.is_mask):
            pages.append(page)
        if len(pages) == most:
            break
    if not every:
        raise EOFError
    if not every[0].tags:
        raise ValueError("its directory is blank")
    handle = tiff.filehandle
    handle.seek(8)
    if every[0].is_dng or (every[0].subifds and not pages) or handle.read(3) == b"CR\2":
        raise FileError(f"{name} is a camera's raw file. Develop it, and export it as TIFF or JPEG.")
    # The chain ends in a zero, but tifffile also stops, with no error, where the file does.
    _, following = _directory(tiff, every[-1])
    return pages or every, following >= handle.size


def _directory(tiff: "TiffFile", page: "TiffPage") -> tuple[set[int], int]:
    """Return the tags that the page's directory lists, and the offset of the next directory."""
    handle, layout = tiff.filehandle, tiff.tiff
    handle.seek(page.offset)
    (count,) = struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))
    entries = np.frombuffer(handle.read(count * layout.tagsize), f"{tiff.byteorder}u2")
    (following,) = struct.unpack(
        layout.offsetformat, handle.read(layout.offsetsize).ljust(layout.offsetsize, b"\0")
    )
    return set(entries[:: layout.tagsize // 2].tolist()), following


def _check_complete(tiff: "TiffFile", page: "TiffPage") -> None:
    """tifffile drops a tag that lies past the file's end, and leaves a missing strip black."""
    lost = _directory(tiff, page)[0].difference(page.tags.keys())
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
    if lost & _REQUIRED_TAGS or max(ends, default=0) > tiff.filehandle.size:
        raise EOFError
    if not page.is_contiguous and len(page.dataoffsets) < math.prod(page.chunked):
        raise ValueError("some of its strips are missing")


def _channels(page: "TiffPage") -> int:
    return 3 if page.photometric == _PALETTE and page.colormap is not None else page.samplesperpixel


def _samples(page: "TiffPage", colours: int) -> tuple[NDArray[Any], int | None]:
    """Return the colours and any alpha as (H, W, N), and their white."""
    planes = page.asarray(squeeze=False)[:, 0]
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    bits = page.bitspersample
    white = 2**bits - 1 if samples.dtype.kind == "u" and isinstance(bits, int) and bits <= 16 else None
    if page.photometric == _PALETTE and page.colormap is not None:
        return _apply_palette(samples, page.colormap), 255
    if page.photometric == _SIGNED_LAB:
        samples = samples.view(f"u{samples.itemsize}")
        samples[..., 1:3] ^= 1 << (8 * samples.itemsize - 1)
        if samples.itemsize == 2:  # TIFF's unit is 256 and the ICC's is 257
            samples[..., 1:3] += np.minimum(samples[..., 1:3] >> 8, ~samples[..., 1:3])
    # An extra channel that is not called alpha is something else, such as a film scanner's infrared.
    extras = page.extrasamples or (_STRAIGHT,)
    return samples[..., : colours + (extras[0] in (_PREMULTIPLIED, _STRAIGHT))], white


def _apply_palette(samples: NDArray[Any], colormap: NDArray[Any]) -> NDArray[Any]:
    # The entries have 16 bits, though some writers fill only the low 8.
    palette = (colormap >> 8 if colormap.max() > 255 else colormap).astype(np.uint8).T
    colours = palette[samples[..., 0].view(f"u{samples.itemsize}")]
    return np.dstack((colours, samples[..., 1])) if samples.shape[2] > 1 else colours


def _metadata(file: BinaryIO, tiff: "TiffFile", page: "TiffPage", name: str) -> tuple[Metadata, int]:
    """What is said of the whole document is often on its first page alone."""
    first = tiff.pages.first

    def tags_at(offset: int, group: int | None = None) -> dict[int, Any]:
        # Pillow knows BigTIFF only by its little-endian header, so the byte order is given apart.
        header = b"II+\0" + bytes(12) if tiff.is_bigtiff else b"II*\0" + bytes(4)
        directory = ImageFileDirectory_v2(header, b"II" if tiff.byteorder == "<" else b"MM", group)
        file.seek(offset)
        directory.load(file)
        return dict(directory)

    def read_exif() -> Image.Exif:
        exif = Image.Exif()
        exif.endian = tiff.byteorder
        tags = {tag: value for tag, value in tags_at(first.offset).items() if tag in _SHARED_TAGS}
        tags |= tags_at(page.offset)
        for group in tags.keys() & {IFD.Exif, IFD.GPSInfo}:
            exif.get_ifd(group).update(tags_at(tags.pop(group), group))
        exif.update(tags)
        if page.is_shaped or page.is_imagej or page.is_ome:  # no caption, but the layout of the old pixels
            del exif[Base.ImageDescription]
        return exif

    def raw(code: int) -> bytes:
        if (tag := page.tags.get(code) or first.tags.get(code)) is None:
            return b""
        file.seek(tag.valueoffset)
        return file.read(tag.valuebytecount)

    records = raw(Base.IPTCNAA) or raw(Base.ImageResources)
    metadata, orientation = read_metadata(name, read_exif, packets=[raw(Base.XMLPacket)], records=records)
    if metadata.xmp and Base.XMLPacket not in page.tags:  # the first page's faces are not on this one
        metadata = metadata.cropped(lambda area: (-1, -1, 0, 0), (page.imagewidth, page.imagelength))
    return metadata, orientation


def encode(file: BinaryIO, photo: Photo, exif: Image.Exif) -> None:
    from tifffile import imwrite

    samples, colour, dpi = photo.interleaved(), photo.pixels.ndim == 3, photo.metadata.dpi
    groups = {tag: value for tag, value in exif.items() if isinstance(value, dict)}
    comment = groups[IFD.Exif].get(Base.UserComment, b"")
    if exif.endian != "<" and comment.startswith(_WIDE):  # it follows the file's byte order
        text = comment.removeprefix(_WIDE).decode("utf-16-be", "ignore")
        groups[IFD.Exif] = groups[IFD.Exif] | {Base.UserComment: _WIDE + text.encode("utf-16-le")}
    tags = [_text_tag(tag, value) for tag, value in exif.items() if isinstance(value, str | bytes)]
    tags += [(tag, _SHORT, 1, exif[tag], True) for tag in (Base.Rating, Base.RatingPercent) if tag in exif]
    # tifffile refuses pointers to directories, so a tag numbered one lower holds each one's place.
    tags += [(group - 1, _LONG, 1, 0, True) for group in groups]
    if packet := photo.metadata.xmp:
        tags.append((Base.XMLPacket, _BYTE, len(packet), packet, True))
    if records := iptc.encode(photo.metadata.records):
        words = np.frombuffer(records + bytes(-len(records) % 4), "<u4")  # as Photoshop stores them
        tags.append((Base.IPTCNAA, _LONG, len(words), words.tolist(), True))
    imwrite(
        file,
        samples,
        byteorder="<",
        bigtiff=samples.nbytes > _LARGEST_CLASSIC,
        photometric="rgb" if colour else "minisblack",
        planarconfig="contig" if samples.ndim == 3 else None,
        extrasamples=None if photo.alpha is None else ["unassalpha"],
        compression="adobe_deflate",
        compressionargs={"level": 1},
        predictor=True,
        resolution=dpi,
        resolutionunit="inch" if dpi else None,
        iccprofile=srgb_profile() if colour else None,
        software=False,
        metadata=None,
        extratags=tags,
    )
    _append_directories(file, groups)


def _text_tag(code: int, text: str | bytes) -> tuple[int, int, int, Any, bool]:
    raw = text.encode("latin-1") if isinstance(text, str) else text
    return code, _BYTE if code in WINDOWS_TEXTS else _ASCII, len(raw), raw, True


def _append_directories(file: BinaryIO, groups: dict[int, dict[int, Any]]) -> None:
    """Write each directory at the file's end, and turn its placeholder into the pointer to it."""
    from tifffile import TiffFile

    file.seek(0)
    with TiffFile(file, name="tiff") as tiff:
        places = {group: tiff.pages.first.tags[group - 1].offset for group in groups}
        big = tiff.is_bigtiff
    file.seek(0)
    header = file.read(16 if big else 8)
    for group, tags in groups.items():
        directory = ImageFileDirectory_v2(header, group=group)
        directory.update(tags)
        file.write(b"\0" * (file.seek(0, 2) % 2))  # a directory starts at an even offset
        start = file.tell()
        file.write(directory.tobytes(start))
        file.seek(places[group])
        file.write(
            struct.pack("<HHQQ", group, _LONG8, 1, start)
            if big
            else struct.pack("<HHII", group, _LONG, 1, start)
        )
