"""Time a film against colouring each of its frames as a photo, and take its memory.

    python benchmarks/film.py [--only PART ...]

The film is made here, from scikit-image's photos: the camera pans and zooms over one while a ball crosses
it, and the reference is the first frame. A film's time is that of the whole command, to H.264, on all
cores. The photos are coloured one to a core by a process that is already warm, from PNG to PNG.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw
from skimage import data
from stopwatch import COLORIZE, CommandError, Cost, best_of

from colorize import References, Settings, colorize
from colorize.imageops import Pixels, grey_pixels
from patchmatch.runtime import parallel_map, thread_count

Size = tuple[int, int]

FRAMES, RATE, SIZE = 300, 25, (640, 360)
PARTS = ("speed", "memory")


def frames(count: int, size: Size, shot: int) -> Iterator[Pixels]:
    """Yield the film in its true colours, with a cut after every `shot` frames."""
    whole = 2 * size[0], 2 * size[1]
    scenes = [Image.fromarray(photo()).resize(whole) for photo in (data.coffee, data.chelsea)]
    ball = Image.fromarray(data.astronaut()[250:450, 50:250]).resize((size[1] // 3,) * 2)
    outline = Image.new("L", ball.size)
    ImageDraw.Draw(outline).ellipse((0, 0, *ball.size), fill=255)
    for index in range(count):
        left, share = (1 + np.sin(index / 60)) / 6, 0.58 + 0.08 * np.cos(index / 45)
        box = tuple(np.array([left, 0.2, left + share, 0.2 + share]) * (*whole, *whole))
        frame = scenes[index // shot % 2].resize(size, Image.Resampling.BILINEAR, box)
        frame.paste(ball, (round(size[0] * (0.4 + 0.7 * np.sin(index / 40))), size[1] // 2), outline)
        yield np.asarray(frame)


def grey_film(folder: Path, count: int, size: Size, shot: int) -> list[Path]:
    """Write the reference and the grey film."""
    source, film = folder / "first.png", folder / "grey.mp4"
    Image.fromarray(next(frames(1, size, shot))).save(source)
    with av.open(str(film), "w") as container:
        stream = container.add_stream("libx264", RATE, {"preset": "veryfast", "crf": "18"})
        stream.width, stream.height = size
        for frame in frames(count, size, shot):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(grey_pixels(frame), "gray")))
        container.mux(stream.encode())
    return [source, film]


def cost(files: list[Path], preset: str) -> Cost:
    return best_of(1, [COLORIZE, *files, "-o", files[1].with_stem("out"), "--preset", preset])


def photos_a_second(source: Path, preset: str) -> float:
    settings = Settings.preset(preset)
    references, count = References(source, settings), 3 * thread_count()
    greys = [grey_pixels(frame) for frame in frames(FRAMES, SIZE, FRAMES)][:: max(1, FRAMES // count)][:count]
    files = [source.with_stem(f"frame-{number}") for number in range(len(greys))]
    for file, grey in zip(files, greys, strict=True):
        Image.fromarray(grey).save(file)
    colorize(references, files[1], settings)
    start = time.perf_counter()
    parallel_map(
        lambda file: colorize(references, file, settings).save(file.with_stem(f"{file.stem}-out")), files
    )
    return len(greys) / (time.perf_counter() - start)


def speed(folder: Path) -> None:
    files = grey_film(folder, FRAMES, SIZE, FRAMES)
    print(f"\n{'300 frames of 640 x 360, a second':<36}{'film':>8}{'photos':>8}{'gain':>8}{'peak MB':>9}")
    for preset in ("fast", "auto"):
        photos = photos_a_second(files[0], preset)
        seconds, megabytes = cost(files, preset)
        film = FRAMES / seconds
        print(f"{preset:<36}{film:8.1f}{photos:8.2f}{film / photos:7.1f}x{megabytes:9.0f}", flush=True)


def memory(folder: Path) -> None:
    print(f"\n{'Memory':<44}{'peak MB':>8}")
    small, large = (128, 72), (1920, 1080)
    cases = [(count, small, shot, "fast") for count, shot in ((300, 300), (3000, 3000), (3000, 100))]
    for count, size, shot, preset in (*cases, (140, large, 140, "auto")):
        name = (
            f"{count} frames of {size[0]} x {size[1]}, {count // shot} shot{'s' * (count > shot)}, {preset}"
        )
        print(f"{name:<44}{cost(grey_film(folder, count, size, shot), preset).megabytes:8.0f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parts = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch:
        try:
            cost(grey_film(Path(scratch), 3, SIZE, 3), "fast")  # the first run compiles
            for part in parts:
                {"speed": speed, "memory": memory}[part](Path(scratch))
        except CommandError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
