"""Running tasks in worker processes on this machine.

The standard pools do not fit: when a worker dies, one fails every task and the other waits for ever.
Here each worker holds one task, so a death has exactly one casualty.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

from colorize.batch.capacity import Capacity, Share
from colorize.jobs.paths import discard, open_temp_files
from colorize.jobs.tasks import Outcome, Task

log = logging.getLogger(__name__)

# What a worker process asks its parent before it compiles a kernel.
MAY_I_COMPILE = "may I compile?"

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not break into a wait


def run_here(tasks: Sequence[Task], capacity: Capacity, thumbnails: bool) -> Generator[Outcome, None, None]:
    """Yield each task's outcome as it ends. Closing the generator stops the workers at once."""
    pool = _Pool(tasks, capacity, thumbnails)
    try:
        for _ in tasks:
            yield pool.next_outcome()
    finally:
        pool.close()


def _own_group() -> dict[str, Any]:
    """Return the options that keep Ctrl-C from a new process: it is for the parent alone."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}


class _Worker:
    """A process running `colorize.batch.worker`. What it says arrives in the inbox, and None at its end."""

    def __init__(self, inbox: "SimpleQueue[tuple[_Worker, Any]]") -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "colorize.batch.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_BLAS_THREADS, "1"),  # a photo has threads of its own
            **_own_group(),
        )
        self._stdin = cast(IO[bytes], self.process.stdin)
        threading.Thread(target=self._listen, args=[inbox], daemon=True).start()

    def send(self, message: object) -> None:
        with suppress(OSError):  # the listener reports a death
            self._stdin.write(pickle.dumps(message))
            self._stdin.flush()

    def end(self) -> int:
        self.process.kill()
        with suppress(OSError):
            self._stdin.close()
        return self.process.wait()

    def _listen(self, inbox: "SimpleQueue[tuple[_Worker, Any]]") -> None:
        try:
            with cast(IO[bytes], self.process.stdout) as stream, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    inbox.put((self, pickle.load(stream)))
        finally:
            inbox.put((self, None))


class _Pool:
    def __init__(self, tasks: Sequence[Task], capacity: Capacity, thumbnails: bool) -> None:
        self._waiting = deque(tasks)
        self._capacity, self._thumbnails = capacity, thumbnails
        self._inbox: SimpleQueue[tuple[_Worker, Any]] = SimpleQueue()
        self._workers: list[_Worker] = []
        self._running: dict[_Worker, tuple[Task, Share]] = {}
        self._compilers: list[_Worker] = []  # the first compiles, and the rest wait for its task to end
        self._compiled = False
        self._notices: set[str] = set()

    def next_outcome(self) -> Outcome:
        self._start_tasks()
        while True:
            try:
                worker, message = self._inbox.get(timeout=_WAKE_SECONDS)
            except Empty:
                continue
            if message is None:
                message = self._reap(worker)
            if isinstance(message, Outcome):
                del self._running[worker]
                self._end_compiling(worker)
                return message
            if message == MAY_I_COMPILE:
                self._queue_to_compile(worker)
            elif message is not None:
                self._log(worker, *message)

    def close(self) -> None:
        files = []
        for worker in self._workers:
            if worker in self._running:
                files += open_temp_files(worker.process.pid)
            worker.process.kill()
        for worker in self._workers:
            worker.end()
        discard(files)

    def _start_tasks(self) -> None:
        while self._waiting:
            shares = [share for _, share in self._running.values()]
            share = self._capacity.grant(self._waiting[0], shares, len(self._waiting))
            if share is None:
                return
            worker = (
                next((idle for idle in self._workers if idle not in self._running), None)
                or self._start_worker()
            )
            task = self._waiting.popleft()
            self._running[worker] = task, share
            worker.send((task, share.threads))

    def _start_worker(self) -> _Worker:
        worker = _Worker(self._inbox)
        self._workers.append(worker)
        worker.send((log.getEffectiveLevel(), self._thumbnails))
        log.debug("Started a worker, process %d", worker.process.pid)
        return worker

    def _reap(self, worker: _Worker) -> Outcome | None:
        """Clear up after a worker that died, and return its task's failure if it had one."""
        status = worker.end()
        self._workers.remove(worker)
        if worker not in self._running:
            return None
        task, _ = self._running[worker]
        how = f"signal {-status}" if status < 0 else f"exit status {status}"
        advice = "If memory ran out, try --jobs 1, or a smaller --working-size."
        return Outcome(task, "failed", f"{task.target} was not finished: its worker died ({how}). {advice}")

    def _queue_to_compile(self, worker: _Worker) -> None:
        self._compilers.append(worker)
        if self._compiled or worker is self._compilers[0]:
            worker.send(True)

    def _end_compiling(self, finished: _Worker) -> None:
        if not self._compiled and self._compilers[:1] == [finished]:
            self._compiled = True
            for worker in self._compilers[1:]:
                worker.send(True)

    def _log(self, worker: _Worker, level: int, text: str) -> None:
        """Pass on a worker's line: a notice once for all workers, and the rest under its target's name."""
        if level < logging.WARNING and worker in self._running:
            log.log(level, "%s: %s", self._running[worker][0].target, text)
        elif text not in self._notices:
            self._notices.add(text)
            log.log(level, "%s", text)
