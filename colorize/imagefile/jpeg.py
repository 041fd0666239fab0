"""JPEG. Pillow decodes it, but passes over libjpeg's warnings, and so fills a damaged picture with grey."""

import io
import logging
import re
from typing import BinaryIO

from colorize.errors import FileError
from colorize.imagefile import pillow
from colorize.imagefile.photo import Raster, Request

log = logging.getLogger(__name__)

_SCAN, _END = b"\xff\xda", b"\xff\xd9"
_LEAST_ZEROS = 16  # fewer zeros hide a block or two at most
_DATA_LOST = re.compile(r"premature end of data segment|bad \w+ code|instead of RST")
# Some cameras pad with a few bytes. Many mean that the decoder lost its place.
_SUSPECT = re.compile(r"\d{3,} extraneous bytes before marker 0x(d[0-79a]|c4)|Inconsistent progression")


def decode(file: BinaryIO, request: Request) -> Raster:
    request.check_size(*pillow.open_image("JPEG", file).size)
    file.seek(0)
    data = file.read()
    warning = _first_warning(data)
    if _ends_in_zeros(data, warning):
        raise FileError(
            f"{request.name} is cut short: zeros stand where the rest of the picture should be. "
            "Copy or scan it again."
        )
    if "end of JPEG file" in warning and not _first_warning(data + _END):
        data += _END  # the picture is whole, and only its closing marker is missing
    elif _DATA_LOST.search(warning):
        raise ValueError(warning)
    elif _SUSPECT.search(warning):
        log.warning("%s may be damaged (%s). Look at it closely.", request.name, warning)
    return pillow.decode("JPEG", io.BytesIO(data), request)


def _ends_in_zeros(data: bytes, warning: str) -> bool:
    """Tell whether the picture runs into zeros, as a broken-off copy does. They decode with no error."""
    unclosed = data.rfind(_END) < data.rfind(_SCAN)
    padded = data.removesuffix(_END)
    written = padded.rstrip(b"\0")
    suspect = (unclosed and warning) or _SUSPECT.search(warning)
    if not suspect or len(padded) - len(written) < _LEAST_ZEROS:
        return False
    # The last bytes of a whole picture may be zeros too.
    without = _first_warning(written + bytes(2) + _END)
    hidden = without == warning  # only the first warning is told
    return bool(_DATA_LOST.search(without)) or (unclosed and hidden)


def _first_warning(data: bytes) -> str:
    """Return libjpeg's first warning on a quick decoding, at an eighth of the size."""
    from simplejpeg import decode_jpeg

    try:
        decode_jpeg(data, "GRAY", min_height=1, min_width=1, strict=True)
    except ValueError as error:
        return str(error).removeprefix("Corrupt JPEG data: ")
    return ""
