import os
import subprocess
import sys

import pytest

import colorize

QUICK_LINES = [
    *(f"{name} --help" for name in ("", "batch", "compare", "model", "restore")),
    "",
    "--version",
    "--help-all",
    "a.png",
    "a.png b.png -o c.png --lambda x",
    "a.png b.png -o c.png --dry-run",
    "batch jobs.yaml --jobs 0",
    "batch ref.png",
    "restore a.png -o b.png",
]


def test_help_version_and_usage_errors_import_nothing_heavy(start):
    code = f"""
statuses = [main(line.split()) for line in {QUICK_LINES}]
print(*statuses, *{{"numba", "scipy", "skimage", "distributed", "matplotlib"}} & set(sys.modules))
sys.exit()
"""
    out, _ = start(code=code, stdout=subprocess.PIPE).communicate()
    assert out.splitlines()[-1] == "0 0 0 0 0 2 0 0 2 2 2 2 2 2"


def test_one_photo_does_not_pass_through_the_batch(start):
    code = """
open("settings.yaml", "w").write("working_size: 32")
print(main("ref.png grey.png -o out.png --config settings.yaml".split()), "colorize.batch" in sys.modules)
sys.exit()
"""
    assert start(code=code, stdout=subprocess.PIPE).communicate()[0] == "0 False\n"


def test_the_version_is_the_package_s(run):
    assert run("--version").out == f"colorize {colorize.__version__}\n"


def test_an_option_s_value_is_no_subcommand(run):
    assert run("-o batch ref.png scans --dry-run").out.count("-> batch/") == 3


@pytest.mark.parametrize(("flag", "shown"), [("", True), ("-q", False)])
def test_a_terminal_gets_a_progress_bar(run, monkeypatch, flag, shown):
    termios = pytest.importorskip("termios")
    screen, device = os.openpty()
    termios.tcsetwinsize(device, (24, 80))
    with os.fdopen(device, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        assert run(f"ref.png grey.png -o out.png {flag}").status == 0
        print("$", file=terminal, flush=True)
        seen = b""
        while b"$" not in seen:
            seen += os.read(screen, 65536)
    os.close(screen)
    assert (b"%|" in seen) == shown
