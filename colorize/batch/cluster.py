"""Running tasks on a Dask cluster whose workers see the same files."""

import dataclasses
import logging
import os
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar, cast

import colorize
from colorize.errors import ColorizeError, MissingExtraError
from colorize.jobs.fingerprints import sample_digest
from colorize.jobs.overrides import PATH_SETTINGS
from colorize.jobs.tasks import Outcome, Task

log = logging.getLogger(__name__)

Item = TypeVar("Item")

_CONNECT_SECONDS = 10
_POLL_SECONDS = 2
_ARRIVAL_SECONDS = 15.0  # a network drive may show another machine's file late
_thread = threading.local()
# From a worker: the outcome, its notices, and the output's sample digest.
_Answer = tuple[Outcome, list[str], str | None]


def run_on_cluster(
    tasks: Sequence[Task], address: str, jobs: int | None, thumbnails: bool
) -> Generator[Outcome, None, None]:
    """Yield each task's outcome as it ends."""
    batch = _Batch(uuid.uuid4().hex, colorize.__version__, thumbnails)
    given = {absolute(task): task for task in tasks}
    said: set[str] = set()
    arrivals = _Arrivals()
    for sent, future in dispatched(partial(_run, batch=batch), list(given), address, jobs):
        yield _outcome(future, given[sent], said, arrivals)


def dispatched(
    work: Callable[[Item], object], items: Sequence[Item], address: str, jobs: int | None
) -> Iterator[tuple[Item, Any]]:
    """Yield each item and its future as its work ends. Dask gives the work of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise MissingExtraError("--scheduler", "cluster") from None
    try:
        client: Any = distributed.Client(  # type: ignore[no-untyped-call]
            address, timeout=_CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError) as error:
        advice = "Start one, and give its address as tcp://HOST:PORT."
        raise ColorizeError(f"no Dask scheduler answers at {address} ({error}). {advice}") from None
    waiting = deque(items)
    running: dict[Any, Item] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    threads = None
    with client:
        while waiting or running:
            threads = _count_threads(client, address, threads)
            # Dask blames a worker's death on every task that was queued there, so none is left queueing.
            while waiting and len(running) < min(threads, jobs or threads):
                item = waiting.popleft()
                future = client.submit(work, item, pure=False)
                running[future] = item
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except Empty:
                continue  # workers may have joined or left
            yield running.pop(future), future


@dataclasses.dataclass(frozen=True)
class _Batch:
    name: str
    version: str
    thumbnails: bool


class _Notices(logging.Handler):
    """Keeps the notices of this thread's task, which would otherwise stay on the worker."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.texts.append(record.getMessage())


class _Arrivals:
    """Checks that what a worker wrote can be seen here. After one miss, it waits no more."""

    def __init__(self) -> None:
        self._patience = _ARRIVAL_SECONDS

    def has_come(self, output: Path, written: str | None) -> bool:
        deadline = time.monotonic() + self._patience
        while sample_digest(output) != written:
            if time.monotonic() >= deadline:
                self._patience = 0
                return False
            with suppress(OSError):  # NFS remembers a name as missing until its folder is opened
                os.scandir(output.parent).close()
            time.sleep(_ARRIVAL_SECONDS / 100)
        return True


def _run(task: Task, batch: _Batch) -> _Answer:
    """Run on a worker's thread. It keeps references for one batch only, as the files may change after."""
    from colorize.batch.runner import Runner

    if batch.version != colorize.__version__:
        cause = f"a worker has colorize {colorize.__version__}. Install {batch.version} on every worker."
        return Outcome(task, "failed", cause), [], None
    if getattr(_thread, "batch", None) != batch:
        _thread.batch, _thread.runner = batch, Runner(batch.thumbnails)
    library, notices = logging.getLogger("colorize"), _Notices()
    library.addHandler(notices)
    try:
        return _thread.runner.run(task, threads=1), notices.texts, sample_digest(task.output)
    finally:
        library.removeHandler(notices)


def _count_threads(client: Any, address: str, before: int | None) -> int:
    try:
        threads = sum(client.nthreads().values())
    except Exception:  # a closed client raises a bare one
        raise ColorizeError(f"the scheduler at {address} is gone. Start it, and run this again.") from None
    if threads == 0 and before != 0:
        log.warning("Waiting for a worker to join the cluster.")
    return int(threads)


def _outcome(future: Any, task: Task, said: set[str], arrivals: _Arrivals) -> Outcome:
    """Return how the task ended, and pass on its notices that have not been `said`."""
    try:
        outcome, notices, written = cast(_Answer, future.result())
    except Exception as error:
        cause = f"{task.target} failed on the cluster ({type(error).__name__}). See the cluster's logs."
        return Outcome(task, "failed", cause)
    for text in notices:
        if text not in said:
            said.add(text)
            log.warning("%s", text)
    if outcome.status == "done" and not arrivals.has_come(task.output, written):
        cause = "was written on a worker, but cannot be seen here. All machines must share that folder."
        return Outcome(task, "failed", f"{task.output} {cause}")
    return dataclasses.replace(outcome, task=task)


def absolute(task: Task) -> Task:
    """Return the task for a worker that has another working folder."""
    paths = {name: Path(path).absolute() for name in PATH_SETTINGS if (path := getattr(task.settings, name))}
    return Task(
        tuple(source.absolute() for source in task.sources),
        task.target.absolute(),
        task.output.absolute(),
        task.settings.updated(paths),
        task.hints.absolute() if task.hints else None,
        edits=task.edits.absolute() if task.edits else None,
        skip_colour=task.skip_colour,
    )
