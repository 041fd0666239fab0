"""Under ulimit, the command works or says at once that memory ran out."""

import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from colorize.jobs import memory

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limits")


def limited(megabytes, kind="AS"):
    return f"import resource; resource.setrlimit(resource.RLIMIT_{kind}, [{megabytes} << 20] * 2)"


@linux
@pytest.mark.parametrize(("megabytes", "kind"), [(300, "AS"), (475, "AS"), (100, "DATA")])
def test_a_limit_too_low_for_the_libraries_gets_one_line(start, megabytes, kind):
    command = start("ref.png grey.png -o out.png", limited(megabytes, kind))
    (line,) = command.last_words().splitlines()
    assert command.returncode == 1 and "not enough memory" in line and "ulimit" in line


@linux
@pytest.mark.parametrize(
    ("preset", "megabytes"),
    [("balanced", memory._FOR_THE_LIBRARIES), ("auto", memory._FOR_THE_LIBRARIES + memory._FOR_THE_MODEL)],
)
def test_the_lowest_limit_that_is_accepted_is_enough(start, preset, megabytes):
    command = start(f"ref.png grey.png -o out.png -q --preset {preset}", limited(megabytes))
    assert (command.last_words(), command.returncode, Path("out.png").exists()) == ("", 0, True)


@pytest.mark.usefixtures("no_processes")
@pytest.mark.parametrize("line", ["ref.png grey.png -o out.png", "ref.png scans -o out"])
def test_a_limit_too_low_for_the_model_names_the_preset_that_fits(run, monkeypatch, line):
    monkeypatch.setattr(memory, "_FOR_THE_MODEL", 1e12)
    monkeypatch.setattr(memory, "_limit", lambda: 1e9)
    monkeypatch.setattr("colorize_cli.options.within_limit", nullcontext)
    done = run(line)
    assert done.status == 1 and "--preset balanced" in done.lines[0]


@pytest.mark.parametrize(
    "error",
    [
        ImportError("libopenblas.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
        RuntimeError("[ONNXRuntimeError] : 6 : RUNTIME_EXCEPTION : Status Message: std::bad_alloc"),
    ],
)
@pytest.mark.parametrize("command", ["ref.png", "restore --denoise 3"])
def test_each_library_s_way_of_running_out_is_one_line(run, monkeypatch, error, command):
    def refuse(*arguments, **options):
        raise OSError("a library could not be loaded") from error

    monkeypatch.setattr("colorize.pipeline.colorize", refuse)
    monkeypatch.setattr("colorize.restore.restore", refuse)
    done = run(f"{command} grey.png -o out.png")
    assert (done.status, len(done.lines)) == (1, 1) and "memory" in done.err
