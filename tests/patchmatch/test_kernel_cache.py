import errno
import runpy
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = """
from patchmatch.runtime import kernel

@kernel
def total(values):
    result = 0.0
    for value in values:
        result += value * {factor}
    return result

@kernel
def twice(values):
    return total(values) + total(values[1:])
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Return a function that defines a kernel anew, as each run does."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    file = tmp_path / "kernels.py"
    file.write_text(SOURCE.format(factor=1))
    return lambda name="total": runpy.run_path(str(file))[name]


def compiles(kernel, expected=6):
    assert kernel(np.arange(4.0)) == expected
    return bool(kernel.stats.cache_misses)


def fill_the_disk(monkeypatch, method):
    def refuse(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, method, refuse)


TEARS = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "a hole": lambda data: data[:200] + bytes(len(data[200:1200])) + data[1200:],
}


@pytest.mark.parametrize("tear", TEARS)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_torn_cache_is_compiled_again_and_mended(fresh, tmp_path, suffix, tear):
    assert compiles(fresh())
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(TEARS[tear](file.read_bytes()))
    assert [compiles(fresh()), compiles(fresh())] == [True, False]


def test_a_full_disk_costs_only_the_cache(fresh, monkeypatch):
    fill_the_disk(monkeypatch, "_open_for_write")
    assert [compiles(fresh()), compiles(fresh())] == [True, True]


def test_an_entry_of_an_older_source_is_not_run(fresh, tmp_path, monkeypatch):
    assert compiles(fresh())
    (tmp_path / "kernels.py").write_text(SOURCE.format(factor=10))
    fill_the_disk(monkeypatch, "_save_data")  # the index still fits
    assert [compiles(fresh(), 60), compiles(fresh(), 60)] == [True, True]


def test_a_kernel_holds_its_callees_so_that_every_run_has_the_same_code(fresh, tmp_path):
    long_sum = " + ".join(
        f"(value + {term}) ** 1.5" for term in range(12)
    )  # too long to be inlined by choice
    (tmp_path / "kernels.py").write_text(SOURCE.format(factor=f"({long_sum})"))
    twice = fresh("twice")
    twice(np.arange(4.0))
    (code,) = twice.inspect_llvm().values()
    assert [line for line in code.splitlines() if " call " in line and "5total" in line] == []


@pytest.mark.parametrize(("marker", "runtime"), [("kernel", False), ("allocating", True)])
def test_a_cached_kernel_starts_numbas_runtime_only_if_it_may_make_arrays(tmp_path, marker, runtime):
    ending = "from numba.core.runtime import rtsys\nimport numpy\nprint(twice(numpy.ones(4)), rtsys._init)"
    source = SOURCE.replace("kernel", marker).format(factor="numpy.ones(1)[0]" if runtime else 1)
    (script := tmp_path / "script.py").write_text(source + ending)
    runs = [subprocess.check_output([sys.executable, script], text=True) for _ in range(2)]
    assert runs == ["7.0 True\n", f"7.0 {runtime}\n"]


def test_a_numba_that_is_too_new_to_know_is_used_by_its_documented_interface(fresh, monkeypatch):
    monkeypatch.setattr("patchmatch.runtime._NEWEST_KNOWN_NUMBA", (0, 0))
    monkeypatch.setitem(sys.modules, "patchmatch.kernel_cache", None)  # as if what it imports were gone
    assert [compiles(fresh("twice"), 12), compiles(fresh("twice"), 12)] == [True, False]
