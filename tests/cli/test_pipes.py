import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from colorize.imagefile import WRITE_SUFFIXES
from colorize_cli.main import main


@pytest.fixture
def pipe(photos, monkeypatch, capsysbinary):
    """Run a command line with these bytes as its standard input."""

    def pipe(line, data=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = main(line.split())
        out, err = capsysbinary.readouterr()
        return status, out, err.decode()

    return pipe


def test_a_real_pipe_carries_a_png_and_nothing_else(start, run, pixels):
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": False}
    out, said = start("ref.png - -o - -vv", **streams).communicate(Path("grey.png").read_bytes())
    assert out.startswith(b"\x89PNG") and out.endswith(b"IEND\xaeB`\x82") and b"energy" in said
    run("ref.png grey.png -o out.png")
    assert np.array_equal(pixels(io.BytesIO(out)), pixels("out.png"))


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_standard_output_gets_the_bytes_of_a_file_in_that_format(pipe, suffix):
    pipe(f"ref.png grey.png -o out{suffix}")
    assert pipe(f"ref.png grey.png -o - --format {suffix[1:].upper()}")[:2] == (
        0,
        Path(f"out{suffix}").read_bytes(),
    )


@pytest.mark.parametrize("name", ["ref.png", "other.png", "strokes.png"])
def test_any_one_input_may_be_piped(pipe, pixels, name):
    line = "ref.png grey.png --extra-source other.png --hints strokes.png -o"
    pipe(f"{line} files.png")
    assert pipe(f"{line.replace(name, '-')} piped.png", Path(name).read_bytes())[:2] == (0, b"")
    assert np.array_equal(pixels("piped.png"), pixels("files.png"))


def test_restore_works_in_a_pipe(pipe):
    status, out, _ = pipe("restore - -o - --denoise 3 --format tif", Path("grey.png").read_bytes())
    image = Image.open(io.BytesIO(out))
    assert (status, image.format, image.size) == (0, "TIFF", (40, 32))


def test_a_file_called_dash_is_read_by_its_folder(pipe):
    Path("grey.png").rename("-")
    assert pipe("ref.png ./- -o out.png")[0] == 0


@pytest.mark.parametrize(
    ("line", "data", "status", "words"),
    [
        ("ref.png - -o -", b"", 1, "standard input is empty"),
        ("ref.png - -o -", b"no picture", 1, "standard input is not an image"),
        ("ref.png - -o -", b"\x89PNG\r\n", 1, "standard input is cut short"),
        ("- - -o -", b"", 2, "only one"),
        ("ref.png - -o out/", b"", 2, "one photo"),
        ("ref.png scans -o -", b"", 2, "one photo"),
        ("ref.png grey.png -o - --format doc", b"", 2, "--format must be one of"),
        ("ref.png grey.png -o o.png --format jpg", b"", 2, "extension of OUT"),
    ],
)
def test_a_mistake_gets_one_line_and_no_output(pipe, line, data, status, words):
    found, out, said = pipe(line, data)
    assert (found, out, said.count("\n")) == (status, b"", 1)
    assert words in said


@pytest.mark.parametrize(
    ("stream", "line"), [("stdin", "ref.png - -o o.png"), ("stdout", "ref.png grey.png -o -")]
)
def test_a_terminal_is_no_pipe(run, monkeypatch, stream, line):
    monkeypatch.setattr(getattr(sys, stream), "isatty", lambda: True)
    done = run(line)
    assert (done.status, done.out) == (2, "")


def test_a_file_that_is_redirected_in_is_not_overwritten(run, monkeypatch):
    with Path("grey.png").open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert "inputs are never overwritten" in run("ref.png - -o grey.png").err


@pytest.mark.posix
def test_a_reader_that_has_gone_gets_one_line(start):
    reading, writing = os.pipe()
    os.close(reading)
    command = start("ref.png grey.png -o - -q", stdout=writing)
    os.close(writing)
    (line,) = command.last_words().splitlines()
    assert command.returncode == 1 and "standard output cannot be written" in line
