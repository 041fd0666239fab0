"""How an output says what was done to it: in a sentence, in IPTC's terms, and in a line that is read back."""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image
from PIL.ExifTags import Base

from colorize import __version__
from colorize.imagefile import pillow
from colorize.imagefile.exif import parse_exif
from colorize.imagefile.photo import Photo
from colorize.imagefile.xmp import Packet

SOFTWARE = f"colorize {__version__}"
_LINE = re.compile(r"\w+ by colorize \S+ with (\{.*\})\Z")
_BMP_SIZE = slice(2, 6)
_BMP_TAIL = 1 << 16  # bytes: more than the line has with the longest note
_SOURCE_TYPE = "Iptc4xmpExt:DigitalSourceType"
_VOCABULARY = "http://cv.iptc.org/newscodes/digitalsourcetype/"
_WITH_MODEL, _WITHOUT_MODEL = "compositeWithTrainedAlgorithmicMedia", "algorithmicallyEnhanced"


def provenance_line(action: str, settings: Mapping[str, Any]) -> str:
    """Return the history of an `action`, such as "colorized": a sentence, and a line with its `settings`."""
    return f"{_sentence(action, settings)}\n{action} by {SOFTWARE} with {json.dumps(dict(settings))}"


def provenance_xmp(action: str, settings: Mapping[str, Any], kept: bytes = b"") -> bytes:
    """Return the `kept` XMP packet with the action in its history, and with IPTC's Digital Source Type."""
    packet = Packet(kept)
    event = "cropped" if action == "split" else "edited"
    packet.add_event(action=event, softwareAgent=SOFTWARE, parameters=_sentence(action, settings))
    # Cutting a print out changes nothing in it, and what a model once made stays in the picture.
    if action != "split" and "trainedalgorithmic" not in "".join(packet.texts(_SOURCE_TYPE)).lower():
        new = _VOCABULARY + (_WITH_MODEL if _model_ran(settings) else _WITHOUT_MODEL)
        earlier = [text for text in packet.pop(_SOURCE_TYPE) if text != new]
        packet.add(
            "colorize:OtherFields", "Bag", [f"Source type of the original: {text}" for text in earlier]
        )
        packet.add(_SOURCE_TYPE, "Text", [new])
    return packet.encode()


def _model_ran(settings: Mapping[str, Any]) -> bool:
    return "semantic" in settings.get("criteria", ()) or _repaired(settings)


def _repaired(settings: Mapping[str, Any]) -> bool:
    return bool(settings.get("repair") or settings.get("repair_mask"))


def _sentence(action: str, settings: Mapping[str, Any]) -> str:
    if action == "split":
        return f"This picture was taken from the scan of a page by {SOFTWARE}."
    how = "with a trained model" if _model_ran(settings) else "without a trained model"
    sentence = f"This picture was {action} by {SOFTWARE}, {how}."
    if action == "colorized":
        sentence += " Its colours are guesses, and no record of the real ones."
    if _repaired(settings):
        sentence += " Damaged places were filled in."
    return sentence


def settings_in(history: str) -> dict[str, Any] | None:
    """Return the settings in the last line of a history, if `provenance_line` wrote it."""
    found = _LINE.search(history)
    try:
        return dict(json.loads(found[1])) if found else None
    except ValueError:
        return None


def read_history(kind: str, path: Path) -> str:
    """Return a file's history without decoding its pixels; nothing if another program saved it last."""
    try:
        with path.open("rb") as file:
            if kind == "BMP":
                file.seek(max(0, file.seek(0, 2) - _BMP_TAIL))
                return file.read().rpartition(b"\n")[2].decode("latin-1")
            image = pillow.open_image(kind, file)
            exif = image.getexif() if kind == "TIFF" else parse_exif(image.info.get("exif"))
            return str(exif[Base.ImageHistory]) if exif[Base.Software].startswith("colorize ") else ""
    except Exception:  # Pillow raises whatever the bad bytes lead to
        return ""


def encode_bmp(file: BinaryIO, photo: Photo, exif: Image.Exif) -> None:
    """BMP has no place for text. The XMP and the history follow the pixels, as a profile may."""
    encoded = io.BytesIO()
    pillow.encode("BMP", encoded, photo, exif)
    encoded.write(photo.metadata.xmp + b"\n" + exif[Base.ImageHistory].encode())
    data = encoded.getbuffer()
    data[_BMP_SIZE] = len(data).to_bytes(4, "little")
    file.write(data)
