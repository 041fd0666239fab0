"""How kernels are compiled, cached and spread over the cores.

Kernels release the GIL and run on plain threads. Unlike Numba's own threading layers, that is safe in a
forked child and under concurrent callers, and it compiles several times faster.
"""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Value = TypeVar("Value")

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())

_DOCUMENTED = {"nogil": True, "fastmath": True, "error_model": "numpy"}
# The quick start and the checked cache rest on Numba's private parts, so they serve only the releases on
# which the tests have passed.
_NEWEST_KNOWN_NUMBA = (0, 68)
_threads: ContextVar[int] = ContextVar("threads", default=0)


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where a folder is writable.

    The cache misses edits to a callee in another file, so a kernel calls only its own file's kernels.
    It makes no arrays, and so needs neither reference counts nor Numba's runtime, which is slow to start.
    """
    return cast(Function, _Kernel(function, allocates=False))


def allocating(function: Function) -> Function:
    """Return a `kernel` that may make arrays."""
    return cast(Function, _Kernel(function, allocates=True))


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return cast(Function, _numba().njit(inline="always", **_DOCUMENTED)(function))


class _Kernel:
    """Stands in for Numba's dispatcher, to Python and to other kernels, so that Numba loads on first use."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        self._function, self._allocates = function, allocates
        update_wrapper(self, function)

    @cached_property
    def _dispatcher(self) -> Any:
        numba = _numba()
        if numba.version_info.short > _NEWEST_KNOWN_NUMBA:
            return _plainly_cached(self._function)
        # A kernel that another calls is optimised twice, alone and in its caller, and the two round
        # differently. Unless it is inlined, the run that compiles calls the first, and later runs the second.
        private = {"_nrt": self._allocates, "no_cfunc_wrapper": True}
        dispatcher = numba.njit(forceinline=True, **private, **_DOCUMENTED)(self._function)
        from patchmatch.kernel_cache import KernelCache

        with suppress(RuntimeError):  # no cache folder is writable
            dispatcher._cache = KernelCache(self._function, self._allocates)
        return dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dispatcher, name)


def _plainly_cached(function: Callable[..., Any]) -> Any:
    """Use only Numba's documented interface. A run starts more slowly, and a torn cache is not mended."""
    try:
        return _numba().njit(cache=True, forceinline=True, **_DOCUMENTED)(function)
    except RuntimeError:  # no cache folder is writable
        return _numba().njit(forceinline=True, **_DOCUMENTED)(function)


def thread_count() -> int:
    """Return how many threads `parallel_map` uses here."""
    if chosen := _threads.get():
        return chosen
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def use_threads(count: int) -> Iterator[None]:
    """Run the block on `count` threads. Zero changes nothing: at the outset that is every core."""
    token = _threads.set(count or _threads.get())
    try:
        yield
    finally:
        _threads.reset(token)


def parallel_map(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Return `[function(item) for item in items]`, computed on all threads. Nested calls run serially."""
    queue = list(items)
    helpers = min(thread_count(), len(queue)) - 1
    if helpers < 1:
        return [function(item) for item in queue]
    values: dict[int, Value] = {}
    turns = iter(range(len(queue)))
    failed = threading.Event()

    def work() -> None:
        with use_threads(1):
            try:
                for turn in turns:
                    if failed.is_set():
                        return
                    values[turn] = function(queue[turn])
            except BaseException:
                failed.set()
                raise

    futures = [_pool(os.getpid()).submit(work) for _ in range(helpers)]
    try:
        work()
    finally:
        wait(futures)
    for future in futures:
        future.result()
    return [values[turn] for turn in range(len(queue))]


@contextmanager
def meanwhile(prepare: Callable[[], object]) -> Iterator[None]:
    """Do optional work on a spare thread during the block. Its errors are left for its real use to raise."""
    futures = [_pool(os.getpid()).submit(prepare)] if thread_count() > 1 else []
    try:
        yield
    finally:
        wait(futures)


def bands(height: int, rows: int) -> list[tuple[int, int]]:
    """Cut `height` rows into (top, bottom) bands of at most `rows`, whatever the number of threads."""
    return [(top, min(top + rows, height)) for top in range(0, height, rows)]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process, as a forked child inherits no threads. They start only as they are needed."""
    return ThreadPoolExecutor(1024, thread_name_prefix="kernel")


@cache
def _numba() -> Any:
    """Import Numba, and have it say once why the first run is slow."""
    import numba
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith(("patchmatch.", "colorize.")):
                _say_compiling()

        def on_end(self, ended: Any) -> None:
            """Numba requires it."""

    event.register("numba:compile", Notice())
    return numba


@cache
def _say_compiling() -> None:
    log.warning("Compiling for this processor. The result is kept, where possible, for later runs.")
