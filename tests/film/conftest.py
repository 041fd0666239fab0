"""Films are made, and read back, by the system's FFmpeg, which shares no code with the one in PyAV."""

import hashlib
import json
import os
import pickle
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import References, Settings, colorize_film
from colorize.imageops import blur, chroma_of, grey_pixels, luminance_of, to_rgb
from colorize.pipeline import analyse
from colorize_cli.main import main

HEIGHT, WIDTH = 64, 96


def call(line, *words, stdin=None):
    program = line.split()[0]
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not on the PATH")
    done = subprocess.run([*line.split(), *words], input=stdin, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


class Lab:
    """Works in the current folder. Frames are (N, H, W, 3) arrays."""

    settings = Settings.preset("auto", working_size=80)

    def pan(self, count, photo="coffee", step=1):
        """The camera swings to and fro over one of scikit-image's photos."""
        scene = np.asarray(Image.fromarray(getattr(data, photo)()).resize((2 * WIDTH, 2 * HEIGHT)))
        scene = to_rgb(luminance_of(scene), blur(chroma_of(scene), 3))  # or 4:2:0 alone would lose much
        lefts = WIDTH - abs(np.arange(count) * step % (2 * WIDTH) - WIDTH)
        return np.stack([scene[24 : 24 + HEIGHT, left : left + WIDTH] for left in lefts])

    def grey(self, frames):
        return np.stack([np.dstack([grey_pixels(frame)] * 3) for frame in frames])

    def dissolve(self, one, other, length):
        """The last so many frames of the one are mixed with the first of the other."""
        shares = (np.arange(1, length + 1) / (length + 1))[:, None, None, None]
        mixed = np.rint((1 - shares) * one[-length:] + shares * other[:length]).astype(np.uint8)
        return np.concatenate([one[:-length], mixed, other[length:]])

    def write(self, name, frames, options="-c:v ffv1"):
        raw = f"-f rawvideo -pix_fmt rgb24 -s {frames.shape[2]}x{frames.shape[1]} -r 25 -i -"
        call(f"ffmpeg -v error -y {raw} {options}", name, stdin=frames.tobytes())

    def ffmpeg(self, line):
        return call(f"ffmpeg -v error -y {line}")

    def read(self, name, shape=(HEIGHT, WIDTH)):
        """The frames as a player shows them."""
        exact = "-sws_flags accurate_rnd+full_chroma_int"
        raw = self.ffmpeg(f"-i {name} -fps_mode passthrough {exact} -f rawvideo -pix_fmt rgb24 -")
        return np.frombuffer(raw, np.uint8).reshape(-1, *shape, 3)

    def probe(self, name):
        shown = "-show_streams -show_chapters -show_format -show_frames"
        said = json.loads(call(f"ffprobe -v error -of json {shown}", name))
        frames = [frame for frame in said["frames"] if frame.get("stream_index") == 0]
        times = [float(frame["best_effort_timestamp_time"]) for frame in frames]
        return SimpleNamespace(**said, video=said["streams"][0] | frames[0], times=times)

    def colour(self, source, film, output, **changes):
        colorize_film(source, film, output, self.settings.updated(changes))

    def interrupt(self, source, film, output):
        """Press Ctrl-C when all but the writing is done."""

        def on_progress(stage, done, total):
            if stage == "writing":
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            colorize_film(source, film, output, self.settings, on_progress=on_progress)

    def gaps(self, made, true):
        """For each frame, the mean distance between the two chrominances, in levels."""
        apart = made.astype(float) - true
        blue, red = (apart[..., channel] - apart @ [0.299, 0.587, 0.114] for channel in (2, 0))
        return np.hypot(0.492 * blue, 0.877 * red).mean(axis=(1, 2))


ANALYSED = {}


def analyse_once(references, grey, settings):
    """Most tests colour the same few frames, and the networks would take nearly all of their time."""
    references = references or References([], settings)
    photos = [
        [each.photo.pixels.tobytes() for each in kind] for kind in (references.named, references.from_folders)
    ]
    shots = [each.same_shot for each in references.named]
    key = hashlib.sha256(pickle.dumps((photos, shots, grey.shape, grey.tobytes(), settings))).digest()
    if key not in ANALYSED:
        ANALYSED[key] = analyse(references, grey, settings)
    return ANALYSED[key]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr("colorize.film.keyframes.analyse", analyse_once)
    monkeypatch.chdir(tmp_path)
    return Lab()


@pytest.fixture
def short(lab):
    """Six frames in their true colours. The first is ref.png, and grey.mkv is their grey film."""
    true = lab.pan(6)
    Image.fromarray(true[0]).save("ref.png")
    lab.write("grey.mkv", lab.grey(true))
    return true


@pytest.fixture
def run(lab, capsys):
    """Run a command line in this process, at a small working size."""

    def run(line):
        status = main([*line.split(), "--working-size", "80"])
        lines = [line for line in capsys.readouterr().err.splitlines() if not line.startswith("Compiling")]
        return SimpleNamespace(status=status, lines=lines, err="\n".join(lines))

    return run
