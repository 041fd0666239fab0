import csv
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import GPS, IFD

import colorize
from colorize import Settings
from colorize_cli.messages import printable


def test_the_command_gives_the_pixels_of_the_api_and_says_nothing_in_a_pipe(run, pixels):
    Path("out.png").write_text("an earlier result")
    done = run("ref.png grey.png -o out.png")
    assert (done.status, done.out, done.err) == (0, "", "")
    assert np.array_equal(pixels("out.png"), colorize.colorize("ref.png", "grey.png").image)


def test_every_flag_and_the_config_reach_the_pipeline(run, monkeypatch):
    calls = []

    def note(*arguments, hints, edits, on_progress):
        calls.append((*arguments, hints))
        raise colorize.FileError("seen")

    monkeypatch.setattr("colorize.pipeline.colorize", note)
    Path("my.yaml").write_text("preset: fast\nalpha: 2\nseed: 1\n")
    flags = {"lambda": 0.5, "gamma": 3, "seed": 9, "threads": 1, "saturation": 1.5, "solver": "palm"}
    flags |= {"working_size": 64, "denoise": "auto", "deblur": 1, "page": 1, "max_megapixels": 7}
    flags |= {"model_folder": "2024"}
    line = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in flags.items())
    run(f"ref.png grey.png -o o.png --config my.yaml --extra-source other.png --hints strokes.png {line}")
    sources, settings = (Path("ref.png"), Path("other.png")), Settings.preset("fast", alpha=2, **flags)
    assert calls == [(sources, Path("grey.png"), settings, Path("strokes.png"))]


def test_an_empty_config_gets_a_notice(run):
    Path("my.yaml").touch()
    done = run("ref.png scans -o out --dry-run --config my.yaml")
    assert (done.status, done.lines[0]) == (0, "my.yaml holds no settings, so it changes nothing.")


@pytest.mark.parametrize("preset", ["auto", "fast"])
def test_hints_need_no_source(run, pixels, preset):
    assert run(f"--hints strokes.png grey.png -o out.png --preset {preset}").status == 0
    red, green, _ = pixels("out.png")[15, 20].astype(int)
    assert red > green + 30


def test_the_energy_log_has_every_iteration_and_the_report_is_written(run):
    done = run("ref.png grey.png -o out.png --energy-log logs/e.csv --report logs/r.html")
    assert done.status == 0
    rows = list(csv.DictReader(Path("logs/e.csv").read_text().splitlines()))
    assert list(rows[0]) == ["stage", "iteration", "energy", "tv", "data", "seconds"]
    assert set(np.diff([int(row["iteration"]) for row in rows])) <= {0, 1}
    assert "grey.png" in Path("logs/r.html").read_text()


def test_each_v_says_more(run):
    stages, iterations = (run(f"ref.png grey.png -o out.png {flag}") for flag in ("-v", "-vv"))
    assert "matching" in stages.err
    assert "energy" in stages.err
    assert len(iterations.lines) > len(stages.lines) + 10


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("gone.png grey.png -o o.png", 1, "gone.png does not exist"),
        ("ref.png gone/ -o o", 1, "gone does not exist"),
        ("ref.png notes.txt -o o.png", 1, "notes.txt is not an image"),
        ("grey.png ref.png -o o.png", 1, "The colour reference comes first"),
        ("ref.png grey.png -o notes.txt/o.png", 1, "cannot be written"),
        ("ref.png grey.png -o o.doc", 1, "does not write"),
        ("ref.png grey.png -o grey.png", 1, "is an input"),
        ("ref.png grey.png -o o.png --max-megapixels 0.0001", 1, "megapixels"),
        ("ref.png grey.png -o o.png --energy-log ref.png", 1, "is an input"),
        ("ref.png grey.png -o o.png --config notes.txt --report notes.txt", 1, "is an input"),
        ("ref.png grey.png -o o.png --energy-log o.png", 2, "another output"),
        ("scans grey.png -o scans/a.png", 2, "is an input"),
        ("ref.png grey.png -o o.png --lambda -1", 2, "lambda must be"),
        ("ref.png grey.png -o o.png --solver hybird", 2, 'Did you mean "hybrid"?'),
        ("ref.png grey.png -o o.png --lamda 1", 2, "--lambda"),
        ("ref.png grey.png -o o.png --dry-run", 2, "need a folder"),
        ("ref.png grey.png -o o.png -v -q", 2, "contradict"),
        ("ref.png scans -o out --energy-log e.csv", 2, "for one photo"),
        ("ref.png other.png grey.png -o o.png", 2, "--extra-source"),
        ("ref.png grey.png o.png", 2, "-o OUT"),
        ("grey.png -o o.png --preset fast", 2, "no colours to give"),
        ("bacth notes.txt", 2, 'Did you mean "batch"?'),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(run, line, status, words):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    Path("notes.txt").write_text("seed: 1")
    before = files()
    done = run(line)
    assert (done.status, len(done.lines), files()) == (status, 1, before)
    assert done.err.startswith("Error: ")
    assert words in done.err


@pytest.mark.parametrize(
    ("package", "flags", "extra"),
    [("jinja2", "-o o.png --report r.html", "[report]"), ("distributed", "-o o/ --scheduler x", "[cluster]")],
)
def test_a_missing_extra_is_named_before_the_work(run, monkeypatch, package, flags, extra):
    monkeypatch.setitem(sys.modules, package, None)
    done = run(f"ref.png grey.png {flags}")
    assert (done.status, len(done.lines), list(Path().glob("o.png"))) == (1, 1, [])
    assert extra in done.err


def test_running_out_of_memory_is_an_error_and_writes_nothing(run, monkeypatch):
    monkeypatch.setattr("colorize.pipeline.select", lambda *_: np.empty(2**60, np.uint8))
    done = run("ref.png grey.png -o out.png")
    assert (done.status, len(done.lines), Path("out.png").exists()) == (1, 1, False)
    assert "grey.png needs more memory" in done.err


@pytest.mark.posix
def test_a_file_s_name_cannot_steer_the_terminal(run):
    assert run("ref.png -o o.png", "\x1b[2J\n写真.png").lines == [
        "Error: \\x1b[2J\\n写真.png does not exist. Check the path."
    ]
    assert printable("\udcff\u202e") == "\\udcff\\u202e"


def test_a_tilde_that_the_shell_left_is_the_home_folder(run, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(Path("scans").absolute()))
    assert run("ref.png ~/a.png --output=~/out.png --preset AUTO").status == 0
    assert Path("scans/out.png").exists()


@pytest.mark.parametrize("command", ["ref.png", "restore --denoise 3"])
@pytest.mark.parametrize(
    ("flags", "kept"), [("", True), ("--drop-gps", False), ("--config drop.yaml", False)]
)
def test_the_position_is_dropped_by_flag_or_setting(run, command, flags, kept):
    exif = Image.Exif()
    exif[IFD.GPSInfo] = {GPS.GPSLatitude: (48.0, 8.0, 0.0)}
    Image.open("grey.png").save("placed.png", exif=exif)
    Path("drop.yaml").write_text("drop_gps: yes")
    assert run(f"{command} placed.png -o out.png {flags}").status == 0
    assert (IFD.GPSInfo in Image.open("out.png").getexif()) == kept
