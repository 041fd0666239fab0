"""PNG. libpng does the pixels, as Pillow has no 16-bit colour; the chunks around them are handled here."""

import dataclasses
import logging
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from PIL import Image
from PIL.ExifTags import Base

from colorize.imagefile import iptc, pillow
from colorize.imagefile.exif import parse_exif
from colorize.imagefile.metadata import read_metadata
from colorize.imagefile.photo import Photo, Raster, Request
from colorize.imagefile.profiles import coded_profile, knows_primaries, measured_profile, srgb_profile
from colorize.imagefile.xmp import decode_text

log = logging.getLogger(__name__)

_HEADER_END = 33  # of the signature and the IHDR chunk
_HAS_COLOUR = 2  # a bit of the colour type
_XMP = "XML:com.adobe.xmp"
_INCH = 0.0254  # metres
_MOST_INFLATED = 1 << 24  # bytes of a profile or a text
_MOST_TEXTS = 256
_MOST_TEXT = 1 << 26  # bytes of all texts together


def decode(file: BinaryIO, request: Request) -> Raster:
    from imagecodecs import png_decode

    header = file.read(_HEADER_END)
    if len(header) < _HEADER_END:
        raise EOFError
    if _chunk(b"IHDR", header[16:29]) != header[8:]:
        raise ValueError("its header fails its checksum")
    request.check_size(*struct.unpack(">II", header[16:24]))
    chunks = list(_chunks(file))
    named = dict(chunks)
    profile = _profile(named, bool(header[25] & _HAS_COLOUR), request.name)
    file.seek(0)
    if int.from_bytes(named.get(b"acTL", b"")[:4]) > 1:
        return dataclasses.replace(pillow.decode("PNG", file, request), profile=profile)
    request.page_index(1)

    text = _texts(chunks)
    metadata, orientation = read_metadata(
        request.name,
        lambda: parse_exif(named.get(b"eXIf") or _hex_profile(text.get("Raw profile type exif", ""))),
        dpi=_dpi(named.get(b"pHYs", b"")),
        packets=[text.get(_XMP, "").encode(), _raw_profile(text, "xmp")],
        text=text,
        records=_raw_profile(text, "iptc") or _raw_profile(text, "8bim"),
    )
    samples = png_decode(file.read())
    return Raster(samples, profile=profile, orientation=orientation, metadata=metadata)


def encode(file: BinaryIO, photo: Photo, exif: Image.Exif) -> None:
    from imagecodecs import PNG, png_encode

    metadata = photo.metadata
    chunks = [(b"eXIf", exif.tobytes().removeprefix(b"Exif\0\0"))]
    if photo.pixels.ndim == 3:
        chunks.append((b"iCCP", b"sRGB\0\0" + zlib.compress(srgb_profile())))
    else:
        chunks.append((b"sRGB", b"\0"))
    if metadata.dpi:
        chunks.append((b"pHYs", struct.pack(">IIB", *(round(dots / _INCH) for dots in metadata.dpi), 1)))
    texts = {**dict(metadata.text), "Software": exif[Base.Software], "History": exif[Base.ImageHistory]}
    texts[_XMP] = metadata.xmp.decode()
    for keyword, text in texts.items():
        if text:
            chunks.append((b"iTXt", keyword.encode("latin-1", "replace")[:79] + bytes(5) + text.encode()))
    if metadata.records:
        block = iptc.as_resource(metadata.records)
        chunks.append(
            (b"tEXt", f"Raw profile type iptc\0\nIPTC profile\n{len(block):8}\n{block.hex()}\n".encode())
        )

    samples = photo.interleaved()
    samples = samples.ravel().reshape(samples.shape)  # libpng wants the usual strides even on an axis of 1
    # On photos, harder compression saves a few per cent of the size for several times the time.
    encoded = memoryview(png_encode(samples, level=1, filter=PNG.FILTER.UP))
    file.writelines((encoded[:_HEADER_END], *(_chunk(*chunk) for chunk in chunks), encoded[_HEADER_END:]))


def _chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + _checksum(kind, body)


def _checksum(kind: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    """Yield the kind and the body of each chunk that is not pixels, wherever it stands."""
    at, size = file.tell(), file.seek(0, 2)
    pixels_seen = False
    while not (pixels_seen and at == size):  # some writers leave out IEND
        file.seek(at)
        head = file.read(8)
        length, kind = int.from_bytes(head[:4]), head[4:]
        if kind == b"IEND":
            return
        if len(head) == 8 and not kind.isalpha():
            raise ValueError(f"there is no chunk at byte {at}")
        if (at := at + 12 + length) > size:
            raise EOFError
        body = file.read(length)
        valid = file.read(4) == _checksum(kind, body)
        if kind == b"IDAT":
            pixels_seen = True
            if not valid:  # libpng would tell too, but imagecodecs then never frees the picture
                raise ValueError("its pixels fail their checksum")
        elif valid and kind != b"fdAT":
            yield kind, body


def _texts(chunks: list[tuple[bytes, bytes]]) -> dict[str, str]:
    texts = {}
    for kind, body in [chunk for chunk in chunks if chunk[0] in (b"tEXt", b"zTXt", b"iTXt")][:_MOST_TEXTS]:
        keyword, _, text = body.partition(b"\0")
        if kind == b"zTXt":
            text = _inflate(text[1:])
        elif kind == b"iTXt":
            compressed, text = text.startswith(b"\1"), text[2:].split(b"\0", 2)[-1]
            text = _inflate(text) if compressed else text
        texts[keyword.decode("latin-1")] = decode_text(text)
        if sum(map(len, texts.values())) > _MOST_TEXT:
            break
    return texts


def _profile(named: dict[bytes, bytes], colour: bool, name: str) -> bytes | None:
    """The first chunk that is understood counts, in the specification's order: cICP, iCCP, sRGB, cHRM."""
    codes = named.get(b"cICP", b"")
    if len(codes) == 4 and (knows_primaries(codes[0]) or named.keys().isdisjoint({b"iCCP", b"cHRM"})):
        return coded_profile(codes[0], codes[1], name)
    if b"iCCP" in named:
        return _inflate(named[b"iCCP"].partition(b"\0")[2][1:])
    if b"sRGB" in named:
        return None
    gamma = int.from_bytes(named.get(b"gAMA", b"")[:4]) / 1e5
    if colour and len(named.get(b"cHRM", b"")) == 32:
        points = [value / 1e5 for value in struct.unpack(">8I", named[b"cHRM"])]
        if profile := measured_profile(points, 1 / gamma if gamma else None, name):
            return profile
    if gamma and abs(gamma - 1 / 2.2) > 0.05:
        log.warning("%s states a gamma of %.2g but no profile. Its levels are read as sRGB.", name, 1 / gamma)
    return None


def _dpi(body: bytes) -> list[float] | None:
    if len(body) != 9 or body[8] != 1:
        return None
    # Whole dots per metre cannot state 300 dpi exactly: where a whole number fits, it was meant.
    exact = [dots * _INCH for dots in struct.unpack(">II", body[:8])]
    return [round(dpi) if abs(dpi - round(dpi)) < _INCH else dpi for dpi in exact]


def _inflate(compressed: bytes) -> bytes:
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(compressed, _MOST_INFLATED)
    return b""


def _raw_profile(text: dict[str, str], kind: str) -> bytes:
    with suppress(ValueError):
        return _hex_profile(text.get(f"Raw profile type {kind}", ""))
    return b""


def _hex_profile(text: str) -> bytes:
    """Decode ImageMagick's older way to hold metadata: lines with a name, a length, and hexadecimal."""
    return bytes.fromhex("".join(text.strip().splitlines()[2:]))
