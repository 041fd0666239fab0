"""AVIF and HEIC, which share a container, at their full depth."""

import dataclasses
import struct
from typing import BinaryIO

import numpy as np

from colorize.errors import MissingExtraError
from colorize.imagefile import pillow
from colorize.imagefile.exif import parse_exif
from colorize.imagefile.metadata import read_metadata
from colorize.imagefile.photo import Raster, Request
from colorize.imagefile.profiles import coded_profile

_DEEP, _TWELVE_BITS = 0x40, 0x20


def decode_avif(file: BinaryIO, request: Request) -> Raster:
    from imagecodecs import avif_decode

    properties = _properties(file)
    depth_flags = int.from_bytes(_box(properties, b"av1C")[2:3])
    image = pillow.open_image("AVIF", file)
    # Pillow gives only 8 bits, and imagecodecs overruns its buffer when asked for one frame of several.
    if depth_flags & _DEEP and len(pillow.frames_of(image)) == 1:
        request.check_size(*image.size)
        request.page_index(1)
        metadata, orientation = pillow.metadata_of(image, request.name)
        file.seek(0)
        samples = avif_decode(file.read())
        white = 255 if samples.itemsize == 1 else 4095 if depth_flags & _TWELVE_BITS else 1023
        raster = Raster(samples, white=white, orientation=orientation, metadata=metadata)
    else:
        raster = pillow.decode("AVIF", file, request)
    profile = image.info.get("icc_profile") or _coded_profile(properties, request.name)
    return dataclasses.replace(raster, profile=profile)


def decode_heic(file: BinaryIO, request: Request) -> Raster:
    try:
        from pillow_heif import open_heif
    except ImportError:
        raise MissingExtraError(f"{request.name} is HEIC, and reading it", "formats") from None

    properties = _properties(file)
    file.seek(0)
    pictures = open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    picture = pictures[request.page_index(len(pictures), "picture")]
    request.check_size(*picture.size)
    info = picture.info
    # libheif has turned the picture upright, so the EXIF orientation is stale.
    metadata, _ = read_metadata(request.name, lambda: parse_exif(info["exif"]), packets=[info.get("xmp")])
    samples = np.array(picture)[:, : picture.size[0]]
    return Raster(
        samples,
        white=2 ** info["bit_depth"] - 1,
        premultiplied=picture.premultiplied_alpha,
        profile=info.get("icc_profile") or _coded_profile(properties, request.name),
        metadata=metadata,
    )


def count_pictures(file: BinaryIO, name: str) -> int:
    from pillow_heif import open_heif

    return len(open_heif(file))


def _properties(file: BinaryIO) -> bytes:
    """Return the box that describes the pictures, having checked that no box runs past the file's end."""
    meta, at, size = b"", 0, file.seek(0, 2)
    while at + 8 <= size:
        file.seek(at)
        length, kind = struct.unpack(">I4s", file.read(8))
        length = int.from_bytes(file.read(8)) if length == 1 else length or size - at
        if length < 8 or not kind.isalpha():  # a maker's trailer
            break
        if (at := at + length) > size:
            raise EOFError
        if kind == b"meta":
            meta = file.read(length)
    return meta


def _box(properties: bytes, kind: bytes) -> bytes:
    """Return what follows the first box header of that kind."""
    return properties.partition(kind)[2]


def _coded_profile(properties: bytes, name: str) -> bytes | None:
    codes = _box(properties, b"colrnclx")
    return coded_profile(int.from_bytes(codes[:2]), int.from_bytes(codes[2:4]), name)
