"""Stopping promptly and cleanly on Ctrl-C, `kill` or a closed terminal."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from .messages import say

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_GRACE_SECONDS = 0.8


class Stopped(BaseException):
    """A signal asked the command to stop. Click would rewrite a KeyboardInterrupt."""


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """On a signal, unwind the block and die of that signal, so that a shell's loop stops too.

    Python cannot unwind in the middle of a long call to a codec or the compiler. For that, a thread waits
    a moment and then ends the process itself.
    """
    wanted = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]  # as under nohup
    alarm, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    threading.Thread(target=_watch, args=[alarm, wanted], daemon=True).start()
    earlier_wakeup = signal.set_wakeup_fd(wakeup.fileno())
    earlier = {number: signal.signal(number, _stop) for number in wanted}
    try:
        yield
    except Stopped as stop:
        say("Stopped.")
        if sys.platform != "win32":  # there, dying of any signal is exit status 3
            signal.signal(stop.args[0], signal.SIG_DFL)
            signal.raise_signal(stop.args[0])
        sys.exit(128 + stop.args[0])  # a container's first process cannot die of its own signal
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(earlier_wakeup)
        wakeup.close()


def _stop(number: int, frame: FrameType | None) -> None:
    for other in _SIGNALS:  # a second Ctrl-C must not break off the clearing up
        signal.signal(other, signal.SIG_IGN)
    sys.unraisablehook = lambda _: None  # in a callback of the compiler, Stopped would only be printed
    raise Stopped(number)


def _watch(alarm: socket.socket, wanted: list[int]) -> None:
    with alarm:
        while received := alarm.recv(1):
            if received[0] in wanted:
                time.sleep(_GRACE_SECONDS)
                _leave(received[0])


def _leave(number: int) -> None:
    try:
        from colorize.jobs.paths import discard, open_temp_files

        discard(open_temp_files())
        say("Stopped.")
    finally:
        os._exit(128 + number)
