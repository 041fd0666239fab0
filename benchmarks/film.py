"""Measure films: speed against their frames as photos, memory, the drift of colours, and the repair of dust.

    python benchmarks/film.py [--only PART ...] [--clips FOLDER]

The film is made here, from scikit-image's photos: the camera pans and zooms over one while a ball crosses
it, and the reference is the first frame. A film's time is that of the whole command, to H.264, on all
cores. The photos are coloured one to a core by a process that is already warm, from PNG to PNG.

Drift and dust take 60 frames of that film, or of each film in --clips. For drift it is coloured with no
reference, and a grid of points is followed for as long as the flow is the same both ways. A point's drift is
the furthest, in levels, that its colour gets from the one it began with. For dust, specks and hairs are drawn
on each frame.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image, ImageDraw
from skimage import data
from stopwatch import COLORIZE, CommandError, Cost, best_of

from colorize import References, Settings, colorize, colorize_film
from colorize.film.dust import without_dust
from colorize.film.video import Frame, PixelFormat, probe
from colorize.imageops import Floats, Pixels, chroma_of, grey_pixels
from patchmatch.runtime import parallel_map, thread_count

Size = tuple[int, int]

FRAMES, RATE, SIZE = 300, 25, (640, 360)
PARTS = ("speed", "memory", "drift", "dust")
CLIP_FRAMES = 60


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


def read(path: Path) -> list[Pixels]:
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="rgb24") for frame in islice(container.decode(video=0), CLIP_FRAMES)]


def write(path: Path, greys: list[Pixels]) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream(
            "ffv1", RATE, height=len(greys[0]), width=greys[0].shape[1], pix_fmt="gray"
        )
        for grey in greys:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(grey, "gray")))
        container.mux(stream.encode())


def clips(folder: Path | None) -> Iterator[tuple[str, list[Pixels]]]:
    """Yield each one's name and grey frames."""
    if folder is None:
        yield "the made film", [grey_pixels(frame) for frame in frames(CLIP_FRAMES, SIZE, CLIP_FRAMES)]
    for path in sorted(folder.glob("*.mp4")) if folder else ():
        yield path.stem, [grey_pixels(frame) for frame in read(path)]


def drifts(greys: list[Pixels], coloured: list[Pixels]) -> Floats:
    """Return the drift of each point that could be followed through at least half of the film."""
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    points = np.dstack(np.indices(greys[0].shape, np.float32)[::-1])[4::8, 4::8].copy()

    def at(picture: Floats) -> Floats:
        return cv2.remap(
            np.ascontiguousarray(picture, np.float32),
            points,
            None,
            cv2.INTER_LINEAR,
            borderValue=(np.nan,) * 4,
        )

    first = at(np.dstack(chroma_of(coloured[0])))
    furthest, age, alive = (
        np.zeros(points.shape[:2]),
        np.zeros(points.shape[:2]),
        np.ones(points.shape[:2], bool),
    )
    for before, grey, frame in zip(greys, greys[1:], coloured[1:], strict=False):
        step, tone = at(search.calc(before, grey, None)), at(before)
        points += np.nan_to_num(step)
        alive &= np.linalg.norm(step + at(search.calc(grey, before, None)), axis=2) < 0.5
        alive &= np.abs(at(grey) - tone) < 10
        distance = np.linalg.norm(at(np.dstack(chroma_of(frame))) - first, axis=2)
        furthest, age = np.where(alive, np.fmax(furthest, distance), furthest), age + alive
    return furthest[age >= len(greys) / 2]


def drift(folder: Path, source: Path | None) -> None:
    print(f"\n{'Drift in levels':<28}{'points':>8}{'mean':>8}{'90%':>8}")
    for name, greys in clips(source):
        write(folder / "grey.mkv", greys)
        colorize_film(None, folder / "grey.mkv", folder / "out.mkv")
        if len(found := drifts(greys, read(folder / "out.mkv"))):
            print(f"{name:<28}{len(found):8}{found.mean():8.2f}{np.percentile(found, 90):8.2f}", flush=True)


def dusty(grey: Pixels, random: np.random.Generator) -> Pixels:
    """Return the frame with a dozen light or dark specks, mostly small, and a hair."""
    made = grey.astype(np.float32)
    for number in range(13):
        cover, centre = np.zeros_like(grey), random.uniform(0, grey.shape[::-1])
        if number:
            outline = centre + random.normal(0, random.lognormal(0.6, 0.5), (6, 2))
            cv2.fillConvexPoly(cover, cv2.convexHull(np.int32(outline)), 255)
        else:
            cv2.polylines(
                cover, [np.int32(centre + random.normal(0, 1, (12, 2)).cumsum(0).cumsum(0))], False, 255
            )
        opacity = cv2.GaussianBlur(cover, (0, 0), 0.6) / 255 * random.uniform(0.6, 1)
        made += opacity * (random.choice([0, 255]) - made)
    return np.rint(made).astype(np.uint8)


def dust(folder: Path, source: Path | None) -> None:
    print(f"\n{'Dust, PSNR in dB':<28}{'dusty':>8}{'mended':>8}{'clean, mended':>15}")
    for name, greys in clips(source):
        write(folder / "grey.mkv", greys[:1])
        rgb = PixelFormat.of(probe(folder / "grey.mkv", Settings()), "")
        random = np.random.default_rng(0)
        films = [[dusty(grey, random) for grey in greys]]
        for film in (films[0], greys):
            stored = (av.VideoFrame.from_ndarray(np.dstack([grey] * 3), "rgb24") for grey in film)
            films.append([frame.rgb()[..., 0] for frame in without_dust(Frame(each, rgb) for each in stored)])
        errors = [np.mean((np.float32(film[1:-1]) - greys[1:-1]) ** 2) for film in films]
        scores = 10 * np.log10(255**2 / np.maximum(errors, 255**2 / 1e6))  # untouched counts as 60
        print("{:<28}{:8.1f}{:8.1f}{:15.1f}".format(name, *scores), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--clips", type=Path, help="a folder of .mp4 films, for drift and dust")
    arguments = parser.parse_args()
    parts = {"speed": speed, "memory": memory}
    parts |= {part.__name__: partial(part, source=arguments.clips) for part in (drift, dust)}
    with tempfile.TemporaryDirectory() as scratch:
        try:
            cost(grey_film(Path(scratch), 3, SIZE, 3), "fast")  # the first run compiles
            for part in arguments.only:
                parts[part](Path(scratch))
        except CommandError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
