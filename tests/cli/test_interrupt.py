import os
import signal
from pathlib import Path

import pytest

pytestmark = pytest.mark.posix


def test_ctrl_c_stops_a_batch_and_its_workers_and_keeps_what_is_finished(start, slow_photo):
    batch = start("ref.png scans/a.png slow.png scans/b.png -o out --jobs 1")
    slow_photo()
    (worker,) = batch.children()
    os.killpg(batch.pid, signal.SIGINT)
    said = batch.last_words()
    assert (batch.returncode, worker.is_running()) == (-signal.SIGINT, False)
    assert list(Path("out").iterdir()) == [Path("out/a.png")]
    assert "1 done, 0 skipped, 0 failed" in said
    assert "2 left" in said
    assert "Traceback" not in said


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_single_run_with_one_word(start, slow_photo, number):
    single = start("ref.png slow.png -o out.png")
    slow_photo()
    single.send_signal(number)
    assert (single.last_words(), single.returncode) == ("Stopped.\n", -number)


# An encoder that holds on for hours, on a system whose temporary files have names.
ENDLESS_WRITE = """
import hashlib, os, pathlib
vars(os).pop("O_TMPFILE", None)
from colorize.imagefile import atomic_write
def write(words):
    with atomic_write(pathlib.Path("out/big.png")):
        print(file=sys.stderr, flush=True)
        hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
sys.modules["colorize_cli.main"]._run = write
"""


def test_ctrl_c_does_not_wait_for_a_long_call_and_leaves_no_temporary_file(start, wait_for):
    single = start(code=ENDLESS_WRITE)
    single.stderr.readline()
    busy = single.cpu_times().user
    wait_for(lambda: single.cpu_times().user > busy + 0.03)
    assert len(list(Path("out").iterdir())) == 1
    single.send_signal(signal.SIGINT)
    assert single.wait(timeout=60) == 130
    assert list(Path("out").iterdir()) == []
