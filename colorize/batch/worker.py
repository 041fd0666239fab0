"""The program of a worker process. It exchanges pickles with `pool` over its standard streams.

In come the log level and whether to make thumbnails, then (task, threads) pairs. Out go log lines as
(level, text) pairs, an Outcome for each task, and MAY_I_COMPILE, which waits for any answer.
"""

import gc
import logging
import os
import pickle
import threading
from queue import SimpleQueue
from typing import Any

from numba.core import event

from colorize.batch.pool import MAY_I_COMPILE
from colorize.jobs.memory import reuse_freed_memory, within_limit
from colorize.jobs.paths import discard, open_temp_files


class _Parent:
    """The line to the process that started this one, which this one does not outlive."""

    def __init__(self) -> None:
        self._outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # a library's stray print must not garble the pickles
        # On Windows, a DLL that looks at standard input as it loads, as SciPy's do, waits for any read of it.
        self._stream = os.fdopen(os.dup(0), "rb")
        nothing = os.open(os.devnull, os.O_RDONLY)
        os.dup2(nothing, 0)
        os.close(nothing)
        self._sending = threading.Lock()
        self._incoming: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        with self._sending:
            try:
                self._outgoing.write(pickle.dumps(message))
                self._outgoing.flush()
            except OSError:
                _leave()

    def receive(self) -> Any:
        return self._incoming.get()

    def _listen(self) -> None:
        try:
            while True:
                self._incoming.put(pickle.load(self._stream))
        finally:
            _leave()


class _Forward(logging.Handler):
    def __init__(self, parent: _Parent) -> None:
        super().__init__()
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        self._parent.send((record.levelno, record.getMessage()))


class _AskBeforeCompiling(event.Listener):  # type: ignore[misc]
    """On a first run, lets one worker fill the kernels' cache while the others wait for it."""

    def __init__(self, parent: _Parent) -> None:
        self._parent = parent
        self._allowed = False

    def on_start(self, started: Any) -> None:
        if not self._allowed:
            self._parent.send(MAY_I_COMPILE)
            self._parent.receive()
            self._allowed = True

    def on_end(self, ended: Any) -> None:
        """Numba requires it."""


def _leave() -> None:
    discard(open_temp_files())
    os._exit(1)


def _serve() -> None:
    parent = _Parent()
    gc.set_threshold(50_000)  # loading the kernels makes many objects and little garbage
    reuse_freed_memory()
    from colorize.batch.runner import Runner

    level, thumbnails = parent.receive()
    for package in ("colorize", "patchmatch"):
        logging.getLogger(package).setLevel(level)
        logging.getLogger(package).addHandler(_Forward(parent))
    event.register("numba:compile", _AskBeforeCompiling(parent))
    runner = Runner(thumbnails)
    while True:
        parent.send(runner.run(*parent.receive()))
        gc.collect(0)  # a cycle that holds a scan must not wait for the threshold


if __name__ == "__main__":
    with within_limit():
        _serve()
