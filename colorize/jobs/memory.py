"""Working under `ulimit -v` or `-d`, as shared servers set them.

NumPy raises a MemoryError, but native libraries that are refused memory retry for ever or abort. So a limit
that they cannot fit in is refused before they load, and they take their buffers before any photo.
"""

import ctypes
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from colorize.errors import ColorizeError

# Megabytes of address space, measured on x86-64 with a small photo in the run that compiles, and rounded up.
_FOR_THE_LIBRARIES = 700
_FOR_THE_MODEL = 250
_FOR_CODE = 250  # of the first, what ulimit -d does not count
_PER_THREAD = 600  # a thread's stack and buffers take a tenth of this, and the photo needs the rest
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # of glibc's malloc.h
# How the loader, Python's threads, ONNX Runtime and OpenCV put it.
_REFUSED = re.compile(
    r"failed to map segment|cannot map zero-fill|cannot allocate memory|can't start new thread"
    r"|bad_alloc|bad allocation|failed to allocate|insufficient memory",
    re.IGNORECASE,
)


def reuse_freed_memory() -> None:
    """Have glibc pass freed memory from thread to thread. Fresh pages take a tenth of a short run."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)


@contextmanager
def within_limit() -> Iterator[None]:
    """Fit this process and its workers to the limit, if there is one. Enter it before NumPy is imported."""
    if _limit() == math.inf:
        yield
        return
    require_room(for_model=False)
    # Each of OpenBLAS's threads reserves 32 MB as it loads, and each of malloc's arenas 64 MB.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MALLOC_ARENA_MAX="1")
    with suppress(AttributeError):  # musl has no arenas
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    _take_blas_buffers()
    from patchmatch.runtime import thread_count, use_threads

    with use_threads(affordable(thread_count())):
        yield


def require_room(for_model: bool) -> None:
    """Raise a ColorizeError if the limit is too low for even a small photo."""
    lacking = _FOR_THE_LIBRARIES + for_model * _FOR_THE_MODEL - _limit()
    if lacking > 0:
        if for_model:
            more = "or use --preset balanced, which needs no model"
        else:
            more = f"and by {_FOR_THE_MODEL} MB more for the presets auto and semantic"
        raise ColorizeError(
            "there is not enough memory under this process's limit (ulimit -v or -d). "
            f"Raise it by at least {math.ceil(lacking)} MB, {more}."
        )


def affordable(threads: int) -> int:
    """Return how many of these threads the limit has room for."""
    return max(1, int(min(threads, _limit() / _PER_THREAD)))


def ran_out(error: BaseException | None) -> bool:
    """Tell whether a lack of memory is behind the error, whichever library raised or wrapped it."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or _REFUSED.search(str(error)):
        return True
    return ran_out(error.__cause__ or error.__context__)


def out_of_memory(photo: Path) -> str:
    """Return what to say of a photo for which memory ran out."""
    return f"{photo} needs more memory than is free. Close other programs, or lower --working-size or --jobs."


def _limit() -> float:
    """Return the megabytes of address space that this process may have. Only Linux enforces a limit."""
    if sys.platform != "linux":
        return math.inf
    import resource

    uncounted = {resource.RLIMIT_AS: 0, resource.RLIMIT_DATA: _FOR_CODE}
    limit = math.inf
    for kind, more in uncounted.items():
        if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limit = min(limit, soft / 2**20 + more)
    return limit


def _take_blas_buffers() -> None:
    """NumPy and SciPy each have an OpenBLAS, which reserves its buffer at the first large product."""
    import numpy as np
    from scipy.linalg import blas

    square = np.ones((256, 256))
    blas.dgemm(1, square @ square, square)
