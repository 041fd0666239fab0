"""From finished parts to what the user asked for: a film, numbered frames, or the key frames."""

import logging
from collections.abc import Sequence
from contextlib import closing

from colorize.film.carrying import Colours
from colorize.film.names import frame_path, numbered_files
from colorize.film.parts import put_in_place
from colorize.film.production import Production
from colorize.film.reel import Cursor, join
from colorize.film.studio import Advance
from colorize.film.survey import Shot, Survey, pieces_of
from colorize.film.survey.anchors import exported_name
from colorize.imagefile import Photo, explained, write_photo
from colorize.imageops import colour_lines

log = logging.getLogger(__name__)


def film(production: Production, seen: Survey, shots: Sequence[Shot], advance: Advance) -> None:
    """Write the output, and say what it could not keep."""
    canvas, parts, output = production.canvas, production.parts, production.output
    if canvas.format is None:
        _numbered(production, len(seen.colour), advance)
    else:
        pieces = [parts.piece(piece[0].start) for piece in pieces_of(shots, ())]
        try:
            with explained(output):
                join(
                    parts.whole,
                    output,
                    pieces,
                    canvas,
                    canvas.format,
                    seen.book,
                    production.provenance,
                    advance,
                )
            put_in_place(parts.whole, output)
        finally:
            parts.whole.unlink(missing_ok=True)
    for loss in canvas.losses():
        log.warning("%s: %s", output, loss)


def key_frames(production: Production, seen: Survey, shots: Sequence[Shot], advance: Advance) -> None:
    """Write each key frame as a photo. One that is there already may have been mended, and is kept."""
    kept = 0
    with closing(Cursor(production.canvas)) as cursor:
        for number, shot in enumerate(shots):
            for index in shot.keys:
                if (path := production.output / exported_name(number, index)).exists():
                    kept += 1
                    continue
                (frame,) = cursor.frames(seen.book.mark(index), 1)
                key = Colours.load(production.parts.key(index))
                frame.paint(colour_lines(key.chroma, key.luminance))
                write_photo(path, Photo(frame.rgb()), "colorized", production.provenance)
            advance(shot.stop - shot.start)
    if kept:
        log.warning(
            "%s: kept %d key frames that were there. To redo one, delete it.", production.output, kept
        )


def _numbered(production: Production, count: int, advance: Advance) -> None:
    """The first frame comes last: without it FFmpeg does not take the frames for a film."""
    footage, output = production.canvas.footage, production.output
    first = 1 if footage.first_number is None else footage.first_number
    for index in reversed(range(count)):
        if (frame := production.parts.frame(index, output.suffix)).exists():
            put_in_place(frame, frame_path(output, first + index))
        advance(1)
    if others := len(numbered_files(output)) - count:
        log.warning("%s: %d frames that were there before are not of this film.", output, others)
    if footage.has_tracks:
        log.warning("%s: numbered frames hold no sound or subtitles. Use .mkv to keep them.", output)
