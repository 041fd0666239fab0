"""A film's tags and covers: carrying them over, adding how it was coloured, and naming what was lost."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition

from colorize.film.video.decode import packets
from colorize.film.video.stream_info import LENIENT_TAGS, StreamInfo
from colorize.imagefile import provenance_line, provenance_xmp, settings_in
from colorize.imagefile.xmp import Packet

# Tags that describe the old encoding.
_STALE = (
    "encoder",
    "duration",
    "bps",
    "number_of_",
    "_statistics",
    "major_",
    "minor_",
    "compatible_",
    "vendor_",
)
# Those that have a place of their own in a QuickTime file, which is where most programs look.
_QUICKTIME = {"title", "artist", "album", "date", "comment", "genre", "copyright", "location"}
_QUICKTIME |= {"creation_time", "timecode"}
# A container sets these by itself, or holds them elsewhere.
_BOOKKEEPING = ("handler_name", "creation_time", "timecode", "filename", "mimetype")
# QuickTime knows some languages only by the older of their two ISO 639-2 codes.
_OLDER_CODES = {
    "deu": "ger",
    "nld": "dut",
    "ell": "gre",
    "isl": "ice",
    "zho": "chi",
    "fas": "per",
    "cym": "wel",
}
_OLDER_CODES |= {"sqi": "alb", "hye": "arm", "eus": "baq", "kat": "geo", "mkd": "mac", "msa": "may"}
_XMP_BOX = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_COVERS = {"mjpeg": ("jpg", "image/jpeg"), "png": ("png", "image/png")}
# A DV frame is made of blocks. Three near its start hold packs, of which these two say when it was shot.
_DV_BLOCK, _DV_PACK, _DV_DATE, _DV_TIME = 80, 5, 0x62, 0x63


def film_tags(info: StreamInfo, provenance: Mapping[str, Any]) -> dict[str, str]:
    """Return the film's own tags, with any note in its comment, and last how it was coloured."""
    with info.open() as film:
        tags = lasting_tags(film.metadata)
        if shot := _dv_date(film, info.stream):
            tags.setdefault("date", shot)
    lines = tags.get("comment"), provenance.get("note"), provenance_line("colorized", provenance)
    tags["comment"] = "\n".join(filter(None, lines))
    return {
        key: text for key, text in tags.items() if not (provenance["drop_gps"] and "location" in key.lower())
    }


def add_xmp(path: Path, provenance: Mapping[str, Any]) -> None:
    """Say in a finished QuickTime or MP4 file how it was coloured, where catalogues look: in a box of XMP."""
    box = b"uuid" + _XMP_BOX + provenance_xmp("colorized", provenance)
    with path.open("ab") as file:
        file.write((4 + len(box)).to_bytes(4) + box)


def source_type_tag(provenance: Mapping[str, Any]) -> dict[str, str]:
    """Return IPTC's Digital Source Type as a tag, for Matroska, which has no place for XMP."""
    packet = Packet(provenance_xmp("colorized", provenance))
    return {"digital_source_type": packet.texts("Iptc4xmpExt:DigitalSourceType")[0]}


def lasting_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """Return the tags that stay true of the output. Matroska's capitals are undone."""
    return {
        key.lower() if key.isupper() else key: text
        for key, text in tags.items()
        if text and not key.lower().startswith(_STALE)
    }


def stream_tags(stream: Any, muxer: str) -> dict[str, str]:
    """Return the tags for that stream's copy."""
    tags = lasting_tags(stream.metadata)
    if muxer == "mov" and tags.get("language") in _OLDER_CODES:
        tags["language"] = _OLDER_CODES[tags["language"]]
    return tags


def with_room_for(tags: Mapping[str, str], options: Mapping[str, str]) -> dict[str, str]:
    """Return the muxer's options. QuickTime holds tags of any name only in place of its usual ones."""
    if "movflags" in options and {key.split("-")[0] for key in tags} - _QUICKTIME:
        return {**options, "movflags": f"{options['movflags']}+use_metadata_tags"}
    return dict(options)


def add_covers(info: StreamInfo, output: OutputContainer, muxer: str) -> list[Any]:
    """Give the output the covers and attachments that it can hold, and return the packets to mux."""
    found = []
    with info.open() as film:
        covers = [stream for stream in _covers(film) if stream.codec_context.name in _COVERS]
        for cover, packet in zip(covers, packets(film, *covers), strict=False):
            suffix, kind = _COVERS[cover.codec_context.name]
            if muxer == "matroska":
                output.add_attachment(cover.metadata.get("filename", f"cover.{suffix}"), kind, bytes(packet))
            elif muxer == "mp4":
                packet.stream = made = output.add_stream_from_template(cover)
                made.disposition = Disposition.attached_pic
                packet.pts = packet.dts = 0
                found.append(packet)
        for attachment in film.streams.attachments if muxer == "matroska" else ():
            output.add_stream_from_template(attachment)
    return found


def losses(
    info: StreamInfo, path: Path, tags: Mapping[str, str], streams: Sequence[tuple[str, Mapping[str, str]]]
) -> Iterator[str]:
    """Read the finished file back, and yield what it lacks. `streams` are its first ones' names and tags."""
    with info.open() as film, av.open(str(path.absolute()), **LENIENT_TAGS) as made:
        lost = [f'the tag "{key}"' for key in _missing(tags, made.metadata)]
        for (name, wanted), stream in zip(streams, made.streams, strict=False):
            kept = {"title": stream.metadata.get("name", ""), **stream.metadata}
            lost += [f'the tag "{key}" of the {name}' for key in _missing(wanted, kept)]
        if len(_covers(film)) > len(_covers(made)):
            lost.append("the cover")
        if len(film.streams.attachments) > len(made.streams.attachments):
            lost.append("the attachments")
        if lost:
            yield f"it cannot hold {', '.join(dict.fromkeys(lost))}."
        if len(film.streams.video) - len(_covers(film)) > 1:
            yield "of the film's pictures, only the largest is kept."


def recorded(path: Path) -> dict[str, Any] | None:
    """Return the provenance in a finished film's comment; None if it has none."""
    try:
        with av.open(str(path.absolute()), **LENIENT_TAGS) as film:
            return settings_in(film.metadata.get("comment") or film.metadata.get("COMMENT", ""))
    except av.FFmpegError:
        return None


def _missing(wanted: Mapping[str, str], found: Mapping[str, str]) -> list[str]:
    """Return the wanted keys that were not found. Matroska writes spaces as underscores."""
    have = {key.lower() for key, text in found.items() if text not in ("", "und")}
    keys = (key for key, text in wanted.items() if text != "und" and key not in _BOOKKEEPING)
    return [key for key in keys if not {key.lower(), key.lower().replace(" ", "_")} & have]


def _covers(film: InputContainer) -> list[Any]:
    return [stream for stream in film.streams.video if stream.disposition & Disposition.attached_pic]


def _dv_date(film: InputContainer, stream: int) -> str | None:
    """Return when the first frame was shot, by the camera's clock, if the film is DV. FFmpeg does not say."""
    video: Any = film.streams[stream]
    if video.codec_context.name != "dvvideo":
        return None
    frame = bytes(next(packets(film, video), b""))
    starts = (block * _DV_BLOCK + start for block in (3, 4, 5) for start in range(3, 78, _DV_PACK))
    packs = {frame[start]: frame[start + 2 : start + _DV_PACK] for start in starts if start < len(frame)}

    def decimal(pack: int, *masks: int) -> list[int]:
        return [int(f"{byte & mask:x}") for byte, mask in zip(packs[pack], masks, strict=True)]

    with suppress(KeyError, ValueError):  # a clock that was never set leaves all bits on
        day, month, year = decimal(_DV_DATE, 0x3F, 0x1F, 0xFF)
        second, minute, hour = decimal(_DV_TIME, 0x7F, 0x7F, 0x3F)
        if year != 70:  # as FFmpeg writes it, for no date
            return datetime(
                year + (1900 if year > 70 else 2000), month, day, hour, minute, second
            ).isoformat()
    return None
