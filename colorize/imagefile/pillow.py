"""The formats that Pillow reads and writes in full, and Pillow's own images."""

import io
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from colorize.imagefile import iptc
from colorize.imagefile.metadata import Metadata, read_metadata
from colorize.imagefile.photo import Photo, Raster, Request, Space, row_bands
from colorize.imagefile.profiles import srgb_profile
from colorize.imagefile.xmp import decode_text

_SPACES: dict[str, Space] = {"CMYK": "cmyk", "LAB": "lab"}
_READ_AS = {"1": "L", "P": "RGB", "PA": "RGBA", "RGBX": "RGB", "YCbCr": "RGB", "HSV": "RGB"}
_WITH_ALPHA = {"1": "LA", "L": "LA", "P": "RGBA", "RGB": "RGBA"}
_IPTC_RESOURCE = 0x0404
_XMP_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"


def open_image(kind: str, file: BinaryIO) -> Image.Image:
    """Read a header. Unlike `Image.open`, this leaves the limit on size to the request."""
    Image.preinit()
    if kind not in Image.OPEN:
        Image.init()
    file.seek(0)
    return Image.OPEN[kind][0](file, "")


def decode(kind: str, file: BinaryIO, request: Request) -> Raster:
    image = open_image(kind, file)
    request.check_size(*image.size)
    frames = frames_of(image)
    image.seek(frames[request.page_index(len(frames), "frame")])
    request.check_size(*image.size)
    if 0 < request.at_least < max(image.size):
        width, height = (-(-side * request.at_least // max(image.size)) for side in image.size)
        image.draft(None, (width, height))
    return raster_of(image, request.name)


def frames_of(image: Image.Image) -> list[int]:
    """Return the frames that are pictures: a stereo JPEG's halves are, but no preview or gain map is."""
    if image.format != "MPO":
        return list(range(getattr(image, "n_frames", 1)))
    types = [entry["Attribute"]["MPType"] for entry in vars(image)["mpinfo"][0xB002]]
    return [frame for frame, kind in enumerate(types) if frame == 0 or kind.startswith("Multi-Frame")]


def raster_of(image: Image.Image, name: str) -> Raster:
    """Return the image's current frame."""
    image.load()  # first, because this is when Pillow turns a TIFF upright and drops its tag
    metadata, orientation = metadata_of(image, name)
    samples = _samples(image)
    if image.mode == "LAB":
        samples[..., 1:] ^= 0x80  # a and b are signed
    deep = samples.itemsize > 1
    return Raster(
        samples,
        _SPACES.get(image.mode),
        # Pillow inverts a white-is-zero TIFF only up to 8 bits.
        inverted=deep and getattr(image, "tag_v2", {}).get(262) == 0,
        premultiplied=image.mode in ("La", "RGBa"),
        profile=image.info.get("icc_profile"),
        orientation=orientation,
        metadata=metadata,
    )


def metadata_of(image: Image.Image, name: str) -> tuple[Metadata, int]:
    info = image.info
    text = {key: value for key, value in info.items() if isinstance(key, str) and isinstance(value, str)}
    if image.format not in ("PNG", None):  # elsewhere these are Pillow's own remarks
        text = {}
    text.pop("compression", None)
    segments = getattr(image, "applist", ())
    comments = [body for marker, body in segments if marker == "COM"] or [info.get("comment")]
    if comment := "\n".join(decode_text(each) for each in comments if isinstance(each, bytes)):
        text["Comment"] = comment
    # XMP that is too long for one of JPEG's segments goes on in others, each with a digest and its offset.
    extension = sorted(
        body.removeprefix(_XMP_EXTENSION) for _, body in segments if body.startswith(_XMP_EXTENSION)
    )
    # Where a file states no resolution, Pillow makes one up.
    stated = info.get("jfif_unit") in (1, 2) or image.format not in ("JPEG", "MPO", "TIFF")
    packet = info.get("xmp")
    return read_metadata(
        name,
        image.getexif,
        dpi=info.get("dpi") if stated else None,
        packets=[
            packet.encode() if isinstance(packet, str) else packet,
            b"".join(part[40:] for part in extension),
        ],
        text=text,
        records=info.get("photoshop", {}).get(_IPTC_RESOURCE, b""),
    )


def encode(kind: str, file: BinaryIO, photo: Photo, exif: Image.Exif, **options: Any) -> None:
    """Write an 8-bit photo."""
    metadata = photo.metadata
    extras = {
        "icc_profile": srgb_profile() if photo.pixels.ndim == 3 else None,
        "dpi": metadata.dpi,
        "xmp": metadata.xmp,
        "comment": dict(metadata.text).get("Comment", "").encode(),
    }
    if kind == "JPEG" and metadata.records:
        segment = b"Photoshop 3.0\0" + iptc.as_resource(metadata.records)
        extras["extra"] = b"\xff\xed" + (len(segment) + 2).to_bytes(2) + segment
    options |= {key: value for key, value in extras.items() if value}
    # Given a real file, Pillow writes to its descriptor and overlooks a write that a full disk cuts short.
    encoded = io.BytesIO()
    Image.fromarray(photo.interleaved()).save(encoded, kind, exif=exif.tobytes(), **options)
    file.write(encoded.getbuffer())


def _samples(image: Image.Image) -> NDArray[Any]:
    """Copy the pixels out band by band: in one piece, Pillow would hold two more copies on the way."""
    mode = _READ_AS.get(image.mode, image.mode)
    if image.has_transparency_data:
        mode = _WITH_ALPHA.get(image.mode, mode)

    def band(top: int, bottom: int) -> NDArray[Any]:
        part = image.crop((0, top, image.width, bottom))
        return np.asarray(part if part.mode == mode else part.convert(mode))

    first = band(0, 1)
    samples = np.empty((image.height, *first.shape[1:]), first.dtype)
    for rows in row_bands(image.height, image.width):
        samples[rows] = band(rows.start, rows.stop)
    return samples
