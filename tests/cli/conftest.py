import errno
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from PIL import Image

from colorize.batch.pool import _own_group
from colorize.batch.runner import Runner
from colorize_cli.main import main

PATIENCE = 300  # seconds: a bound on a hang, with room for a first compilation
PROGRAM = """
import signal, sys
from colorize_cli.main import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # tests in the background inherit it ignored
{}
sys.exit(main())
"""


class Started(psutil.Popen):
    def last_words(self):
        """Return the rest of standard error, once the process and its workers have let go of it."""
        return self.communicate(timeout=PATIENCE)[1]


@pytest.fixture
def photos(tmp_path, monkeypatch):
    """Work in a folder with ref.png, other.png, grey.png, strokes.png and scans/{a,b,c}.png."""
    monkeypatch.chdir(tmp_path)
    generator = np.random.default_rng(0)
    Path("scans").mkdir()
    for name in ("ref", "other", "grey", "scans/a", "scans/b", "scans/c"):
        blocks = Image.fromarray(generator.integers(40, 220, (4, 5, 3), np.uint8))
        image = blocks.resize((40, 32), Image.Resampling.BICUBIC)
        image.convert("RGB" if name in ("ref", "other") else "L").save(f"{name}.png")
    strokes = Image.new("RGBA", (40, 32))
    strokes.paste((200, 40, 40, 255), (10, 10, 30, 20))
    strokes.save("strokes.png")


@pytest.fixture
def run(photos, capsys):
    """Run a command line in this process. Its words are split at spaces."""

    def run(line, *more):
        status = main([*line.split(), *more])
        out, err = (text.replace(os.sep, "/") for text in capsys.readouterr())
        lines = [line for line in err.splitlines() if not line.startswith("Compiling")]
        return SimpleNamespace(status=status, out=out, lines=lines, err="\n".join(lines))

    return run


@pytest.fixture
def no_processes(monkeypatch):
    """Run a batch's tasks in this process, which has the kernels loaded."""

    def run_here(tasks, capacity, thumbnails):
        runner = Runner(thumbnails)
        for task in tasks:
            yield runner.run(task, threads=1)

    monkeypatch.setattr("colorize.batch.pool.run_here", run_here)


@pytest.fixture
def start(photos):
    """Start the command, or other Python, as a shell starts it: in a process group of its own."""
    started = []

    def start(line="", code="", **options):
        options = {"stderr": subprocess.PIPE, "text": True, **_own_group()} | options
        started.append(Started([sys.executable, "-c", PROGRAM.format(code), *line.split()], **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            if process.poll() is None:
                process.kill()


@pytest.fixture
def pixels():
    return lambda path: np.asarray(Image.open(path))


@pytest.fixture
def wait_for():
    def wait_for(condition):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return value

    return wait_for


@pytest.fixture
def slow_photo(photos, wait_for):
    """Make slow.png a pipe. Calling the fixture waits for a reader, who stays in the middle of its task."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("needs named pipes")
    os.mkfifo("slow.png")
    opened = []

    def try_open():
        try:
            opened.append(os.fdopen(os.open("slow.png", os.O_WRONLY | os.O_NONBLOCK), "wb"))
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            return None
        return opened[-1]

    yield lambda: wait_for(try_open)
    for pipe in opened:
        pipe.close()
