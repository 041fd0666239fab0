"""Sound and subtitles: copied where the output can hold them, and converted where it cannot."""

import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer, OutputContainer

from colorize.film.video.decode import packets
from colorize.film.video.formats import OutputFormat
from colorize.film.video.frame_index import can_be_spliced, is_splice
from colorize.film.video.metadata import stream_tags

# Turns a packet of the film into those of the output. None asks for what it still holds.
Converter = Callable[[Any], Iterable[Any]]

_BITS_PER_CHANNEL = 96_000  # a second, at which AAC and Opus are transparent
_PRIMING = 0.1  # seconds of sound that a decoder may need before the start. A trimmed file hides more.
_LAYOUTS = {1: "mono", 2: "stereo", 3: "3.0", 4: "quad", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}
# Sound that is late by more seconds than this has a gap before it. Less is the rounding of timestamps.
_GAP = 0.02


class Tracks:
    """Gives the output each of the film's other streams.

    Args:
        picture: the index of the film's video stream.
        shifts: the frame index's, in seconds.

    Attributes:
        added: the name and the tags of each stream that the output got.
    """

    def __init__(
        self,
        film: InputContainer,
        picture: int,
        output: OutputContainer,
        output_format: OutputFormat,
        shifts: Sequence[float],
    ) -> None:
        self._film, self._output, self._format = film, output, output_format
        self._picture, self._shifts = picture, shifts
        self._converters: dict[int, Converter] = {}
        self.added: list[tuple[str, dict[str, str]]] = []
        self.notices: list[str] = []
        for stream in (*film.streams.audio, *film.streams.subtitles):
            self._add(stream)

    def packets(self) -> Iterator[Any]:
        """Yield the output's packets, as far as the film can be read."""
        if not self._converters:
            return
        written: dict[int, int] = {}
        with suppress(av.FFmpegError):  # the frame index tells of damage
            for packet, stamp in self._on_one_clock():
                index = packet.stream_index
                # Sound that overlaps at a splice is dropped, or all that follows would lag.
                if index != self._picture and stamp >= written.get(index, stamp):
                    written[index] = stamp + (packet.stream.type == "audio")
                    packet.pts = packet.dts = stamp
                    yield from self._converters[index](packet)
        for converter in self._converters.values():
            yield from converter(None)

    def _on_one_clock(self) -> Iterator[tuple[Any, int]]:
        """Yield each packet with its new timestamp. A track that begins or leaps joins the picture."""
        spliced, shifts = can_be_spliced(self._film), self._shifts
        indexes = (*self._converters, *([self._picture] if spliced else []))
        splices = Counter[int]()
        latest: dict[int, float] = {}
        for packet in packets(self._film, *(self._film.streams[index] for index in indexes)):
            index, stamp = packet.stream_index, packet.pts if packet.dts is None else packet.dts
            if stamp is None or (packet.is_discard and stamp * packet.time_base < -_PRIMING):
                continue
            time = float(stamp * packet.time_base)
            leap, known = time - latest.get(index, time), index in latest
            latest[index] = time
            if spliced and index == self._picture:
                splices[index] = min(splices[index] + is_splice(leap), len(shifts) - 1)
            elif spliced and self._picture in latest and (is_splice(leap) or not known):
                now = latest[self._picture] + shifts[splices[self._picture]]
                # The first packet after a splice may come before the picture's.
                near = range(splices[self._picture], min(splices[self._picture] + 2, len(shifts)))
                splices[index] = min(near, key=lambda splice: abs(time + shifts[splice] - now))
            yield packet, stamp + round(shifts[splices[index]] / packet.time_base)

    def _add(self, stream: Any) -> None:
        sound = stream.type == "audio"
        what, held = ("sound", self._format.sounds) if sound else ("subtitles", self._format.subtitles)
        codec = stream.codec_context.codec if stream.codec_context is not None else None
        if codec is None or (sound and not stream.codec_context.sample_rate):
            self.notices.append(f"the {what} in stream {stream.index} cannot be read, so it is left out.")
            return
        name, converter = codec.canonical_name, _copier
        if name.startswith(held) and _can_copy(stream, self._format):
            made = self._output.add_stream_from_template(stream)
            if name.startswith("pcm_") and self._format.muxer == "mov":
                converter = _gap_filler
        elif sound or codec.text_sub:
            made = self._output.add_stream(held[0])
            new = made.codec_context.codec.canonical_name
            converter = _sound_converter if sound else _text_converter
            self.notices.append(f"converting the {what} from {name} to {new}, to suit it.")
        else:
            self.notices.append(
                f"it cannot hold subtitles that are pictures ({name}). Use .mkv to keep them."
            )
            return
        self.added.append((what, stream_tags(stream, self._format.muxer)))
        made.metadata.update(self.added[-1][1])
        made.disposition = stream.disposition.value
        self._converters[stream.index] = converter(stream, made)


def _can_copy(stream: Any, output_format: OutputFormat) -> bool:
    """Only the muxer knows, and it says so when it writes its header."""
    try:
        with av.open(io.BytesIO(), "w", output_format.muxer) as trial:
            trial.add_stream_from_template(stream)
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return False
    return True


def _copier(stream: Any, made: Any) -> Converter:
    def copy(packet: Any) -> list[Any]:
        if packet is None:
            return []
        packet.stream = made
        return [packet]

    return copy


def _gap_filler(stream: Any, made: Any) -> Converter:
    """QuickTime keeps no times for PCM, so a dropout must be there as silence."""
    decoder, copy = stream.codec_context, _copier(stream, made)
    name, rate = decoder.codec.canonical_name, decoder.sample_rate
    bits = int("".join(filter(str.isdigit, name)))
    silence = (b"\x80" if name == "pcm_u8" else bytes(bits // 8)) * decoder.layout.nb_channels
    reached: int | None = None

    def placed(packet: Any) -> Iterable[Any]:
        nonlocal reached
        packet.time_base, packet.pts, packet.dts = Fraction(1, rate), reached, reached
        packet.duration = packet.size // len(silence)
        reached += packet.duration
        return copy(packet)

    def fill(packet: Any) -> Iterator[Any]:
        nonlocal reached
        if packet is None:
            return
        due = round(packet.pts * packet.time_base * rate)
        reached = due if reached is None else reached
        if due - reached > _GAP * rate:
            while reached < due:
                yield from placed(av.Packet(silence * min(due - reached, rate)))
        yield from placed(packet)

    return fill


def _sound_converter(stream: Any, made: Any) -> Converter:
    decoder, encoder = stream.codec_context, made.codec_context
    rates, channels = encoder.codec.audio_rates, decoder.layout.nb_channels
    encoder.sample_rate = decoder.sample_rate if not rates or decoder.sample_rate in rates else 48000
    encoder.layout = _LAYOUTS.get(channels, "7.1" if encoder.codec.lossy else decoder.layout)
    encoder.bit_rate = _BITS_PER_CHANNEL * min(channels, len(_LAYOUTS))
    made.time_base = encoder.time_base = Fraction(1, encoder.sample_rate)
    if encoder.codec.name == "flac":
        encoder.format = "s32"
    graphs: dict[object, Any] = {}
    reached = 0

    def resampled(frame: Any) -> Iterator[Any]:
        """Gaps are filled with silence, so that the sound keeps time. A broadcast may change its layout."""
        kind = frame and (frame.format.name, frame.layout.name, frame.sample_rate)
        if kind not in graphs:
            for graph in graphs.values():
                graph.push(None)
                yield from _drained(graph)
            graphs.clear()
        if frame is not None:
            graph = graphs[kind] = graphs.get(kind) or _resampler(frame, encoder)
            graph.push(frame)
            yield from _drained(graph)

    def convert(packet: Any) -> list[Any]:
        nonlocal reached
        frames = []
        with suppress(av.FFmpegError):
            frames = stream.decode(packet)
        for frame in frames:
            if frame.pts is None:  # as is the last of WMA
                frame.pts, frame.time_base = reached, stream.time_base
            reached = frame.pts + round(frame.samples / frame.sample_rate / stream.time_base)
        ends = [None] if packet is None else []
        even = [part for frame in (*frames, *ends) for part in resampled(frame)]
        return [coded for frame in (*even, *ends) for coded in made.encode(frame)]

    return convert


def _resampler(frame: Any, encoder: Any) -> Any:
    graph: Any = av.filter.Graph()
    source = graph.add_abuffer(
        sample_rate=frame.sample_rate,
        format=frame.format.name,
        layout=frame.layout.name,
        time_base=frame.time_base,
    )
    wanted = f"sample_fmts={encoder.format.name}:sample_rates={encoder.sample_rate}"
    wanted += f":channel_layouts={encoder.layout.name}"
    steps = graph.add("aresample", f"async=1:min_hard_comp={_GAP}"), graph.add("aformat", wanted)
    graph.link_nodes(source, *steps, graph.add("abuffersink")).configure()
    return graph


def _drained(graph: Any) -> Iterator[Any]:
    with suppress(BlockingIOError, EOFError):
        while True:
            yield graph.pull()


def _text_converter(stream: Any, made: Any) -> Converter:
    stream.codec_context.open()
    made.codec_context.subtitle_header = stream.codec_context.subtitle_header
    made.time_base = made.codec_context.time_base = Fraction(1, 1000)

    def convert(packet: Any) -> list[Any]:
        with suppress(av.FFmpegError):
            if packet is not None and (text := stream.codec_context.decode2(packet)):
                coded = made.codec_context.encode_subtitle(text)
                coded.stream, coded.time_base = made, packet.time_base
                coded.pts, coded.dts, coded.duration = packet.pts, packet.pts, packet.duration
                return [coded]
        return []

    return convert
