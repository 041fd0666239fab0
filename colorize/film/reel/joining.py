"""Joining the pieces, at the film's own times, with its sound, subtitles and chapters."""

import heapq
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import av

from colorize.film.reel import matroska
from colorize.film.reel.canvas import Canvas
from colorize.film.reel.footage import LENIENT_TAGS
from colorize.film.reel.formats import REORDERING, Format
from colorize.film.reel.logbook import Logbook
from colorize.film.reel.pieces import muxing, piece_rate, tag
from colorize.film.reel.tracks import Tracks, lasting
from colorize.imagefile import provenance_line, settings_in

log = logging.getLogger(__name__)


def join(
    path: Path,
    output: Path,
    pieces: Sequence[Path],
    canvas: Canvas,
    form: Format,
    book: Logbook,
    provenance: Mapping[str, Any],
    advance: Callable[[int], None],
) -> None:
    """Write the whole film to `path`. Messages call it `output`. Nothing of the picture is encoded again."""
    footage = canvas.footage
    stretched = form.muxer in ("matroska", "webm") and canvas.aspect != 1
    with footage.open() as original, muxing(path, output, form.muxer, form.muxer_options) as container:
        with av.open(str(pieces[0].absolute())) as first:
            video: Any = container.add_stream_from_template(first.streams.video[0], opaque=True)
        tag(video, canvas)
        video.time_base, video.codec_context.framerate = footage.tick, footage.rate
        video.metadata.update(lasting(original.streams[footage.stream].metadata))
        if stretched:
            video.metadata["title"] = matroska.PLACEHOLDER
        if form.turns:
            video.set_display_matrix(footage.display_matrix)
        container.metadata.update(_tags(original.metadata, provenance))
        container.set_chapters(original.chapters())
        tracks = Tracks(original, container, form, [float(shift * footage.tick) for shift in book.shifts])
        picture = _picture(pieces, video, canvas, form, book, advance)
        for packet in heapq.merge(picture, tracks.packets(), key=_moment):
            container.mux(packet)
    if stretched:
        matroska.set_display_size(path, canvas.width * canvas.aspect / canvas.height)
    for notice in tracks.notices:
        log.warning("%s: %s", output, notice)


def recorded(path: Path) -> dict[str, Any] | None:
    """Return the `provenance` that `join` gave the file; None if it has none."""
    try:
        with av.open(str(path.absolute()), **LENIENT_TAGS) as film:
            return settings_in(film.metadata.get("comment") or film.metadata.get("COMMENT", ""))
    except av.FFmpegError:
        return None


def _tags(original: Mapping[str, str], provenance: Mapping[str, Any]) -> dict[str, str]:
    """The film's own tags, with a last line in its comment that says how it was coloured."""
    tags = {key.lower(): text for key, text in lasting(original).items()}
    tags["comment"] = f"{tags.get('comment', '')}\n{provenance_line('colorized', provenance)}".lstrip()
    return {key: text for key, text in tags.items() if not (provenance["drop_gps"] and "location" in key)}


def _picture(
    pieces: Sequence[Path],
    video: Any,
    canvas: Canvas,
    form: Format,
    book: Logbook,
    advance: Callable[[int], None],
) -> Iterator[Any]:
    times, rate, done = book.times, piece_rate(canvas), 0
    ahead = REORDERING if form.codec == "libx264" else 0
    first_step = (times[1] if len(times) > 1 else book.end) - times[0]
    for piece in pieces:
        start = done
        with av.open(str(piece.absolute())) as container:
            for packet in container.demux(video=0):
                if packet.pts is None:
                    continue
                index = start + round(packet.pts * packet.time_base * rate)
                packet.stream, packet.time_base = video, canvas.footage.tick
                packet.pts = times[index]
                packet.dts = times[done - ahead] if done >= ahead else times[0] - (ahead - done) * first_step
                packet.duration = (times[index + 1] if index + 1 < len(times) else book.end) - times[index]
                done += 1
                yield packet
        advance(done - start)


def _moment(packet: Any) -> float:
    return float((packet.dts or 0) * packet.time_base)
