"""What a batch must do on Windows, with that system's behaviour simulated."""

import ntpath
import subprocess
import sys
from types import SimpleNamespace

import pytest

from colorize.batch import pool
from colorize.jobs import paths


@pytest.mark.parametrize(
    ("text", "expected"),
    [("~/a.jpg", r"C:\Users\me/a.jpg"), (r"~\a.jpg", r"C:\Users\me\a.jpg"), ("~scan.jpg", "~scan.jpg")],
)
def test_a_tilde_is_the_home_folder_and_not_the_start_of_a_name(monkeypatch, text, expected):
    monkeypatch.setenv("USERPROFILE", r"C:\Users\me")
    monkeypatch.setenv("USERNAME", "me")
    monkeypatch.setattr(paths, "os", SimpleNamespace(path=ntpath))
    assert paths.expand_home(text) == expected


def test_a_worker_starts_in_a_group_that_ctrl_c_does_not_reach(monkeypatch):
    def start(command, **options):
        raise InterruptedError(options)

    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32", executable="python.exe"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start)
    with pytest.raises(InterruptedError) as started:
        pool._Worker(None)
    assert started.value.args[0]["creationflags"] == 0x200


def test_a_worker_leaves_standard_input_free_for_the_libraries_that_it_loads():
    code = """
import os, stat
from colorize.batch.worker import _Parent
_Parent()
os._exit(7 if stat.S_ISCHR(os.fstat(0).st_mode) and os.read(0, 1) == b"" else 8)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as worker:
        assert worker.wait(timeout=120) == 7
