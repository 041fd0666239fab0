"""Sound and subtitles: copied where the output can hold them, and converted where it cannot."""

import io
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer, OutputContainer

from colorize.film.video.formats import OutputFormat
from colorize.film.video.frame_index import can_be_spliced, is_splice

# Turns a packet of the film into those of the output. None asks for what it still holds.
Converter = Callable[[Any], list[Any]]

_BITS_PER_CHANNEL = 96_000  # a second, at which AAC and Opus are transparent
_PRIMING = 0.1  # seconds of sound that a decoder may need before the start. A trimmed file hides more.
_LAYOUTS = {1: "mono", 2: "stereo", 3: "3.0", 4: "quad", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}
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


def lasting_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """Return the tags that stay true of the output."""
    return {key: text for key, text in tags.items() if not key.lower().startswith(_STALE)}


class Tracks:
    """Gives the output each of the film's other streams. `shifts` are the frame index's, in seconds."""

    def __init__(
        self,
        film: InputContainer,
        output: OutputContainer,
        output_format: OutputFormat,
        shifts: Sequence[float],
    ) -> None:
        self._film, self._output, self._format, self._shifts = film, output, output_format, shifts
        self._converters: dict[int, Converter] = {}
        self.notices: list[str] = []
        for stream in (*film.streams.audio, *film.streams.subtitles):
            self._add(stream)
        if output_format.muxer == "matroska":
            for font in film.streams.attachments:
                output.add_stream_from_template(font)

    def packets(self) -> Iterator[Any]:
        """Yield the output's packets, as far as the film can be read."""
        if not self._converters:
            return
        spliced, splices = can_be_spliced(self._film), Counter[int]()
        latest: dict[int, int] = {}
        written: dict[int, int] = {}
        with suppress(av.FFmpegError):  # the frame index tells of damage
            for packet in self._film.demux(*(self._film.streams[index] for index in self._converters)):
                index, stamp = packet.stream_index, packet.pts if packet.dts is None else packet.dts
                if stamp is None or not packet.size:
                    continue
                if packet.is_discard and stamp * packet.time_base < -_PRIMING:
                    continue
                leap = float((stamp - latest.get(index, stamp)) * packet.time_base)
                if spliced and is_splice(leap) and (leap < 0 or packet.stream.type == "audio"):
                    splices[index] = min(splices[index] + 1, len(self._shifts) - 1)
                latest[index] = stamp
                stamp += round(self._shifts[splices[index]] / packet.time_base)
                # Sound that overlaps at a splice is dropped, or all that follows would lag.
                if stamp >= written.get(index, stamp):
                    written[index] = stamp + (packet.stream.type == "audio")
                    packet.pts = packet.dts = stamp
                    yield from self._converters[index](packet)
        for converter in self._converters.values():
            yield from converter(None)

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
        made.metadata.update(lasting_tags(stream.metadata))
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
    steps = graph.add("aresample", "async=1:min_hard_comp=0.02"), graph.add("aformat", wanted)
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
