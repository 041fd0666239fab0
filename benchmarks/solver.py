"""Time 300 inertial ASAP iterations at 481 x 321 with four candidates, against plain NumPy.

    python benchmarks/solver.py

The work does not depend on the picture, so the problem is random. Each time is the best of several runs.
"""

import argparse
import re
import time
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

from colorize import Settings
from colorize.candidate_set import Candidates
from colorize.imageops import Floats
from colorize.selection import kernels, numpy_model, select
from colorize.selection.problem import Problem, clip_chroma
from colorize.selection.solvers import CONSTANT_INERTIA, STRIDE, entropy_rate, implicit_step
from colorize.settings import SOLVERS
from patchmatch.runtime import parallel_map, thread_count, use_threads

HEIGHT, WIDTH, CANDIDATES, ITERATIONS = 321, 481, 4, 300
PIXEL_STEPS = HEIGHT * WIDTH * ITERATIONS
SETTINGS = Settings.preset("paper", solver="inertial-asap", iterations=ITERATIONS, tolerance=0)
# One iteration reads every plane but EDGE_FLUX, DUAL_STEP and HAS_RIGHT. It writes u, ū, the blend, the two
# pairs of p, and the votes.
BYTES_PER_STEP = 4 * (kernels.PLANES - 3 + kernels.FIELDS * CANDIDATES + 10 + CANDIDATES)

RANDOM = np.random.default_rng(0)
LUMINANCE = RANDOM.normal(128, 4, (HEIGHT, WIDTH)).astype(np.float32)
PROPOSED = Candidates(
    names=tuple(map(str, range(CANDIDATES))),
    chroma=RANDOM.normal(0, 20, (CANDIDATES, 2, HEIGHT, WIDTH)).astype(np.float32),
    cost=np.zeros((CANDIDATES, HEIGHT, WIDTH), np.float32),
    confidence=np.ones((HEIGHT, WIDTH), np.float32),
)


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def numpy_seconds(iterations: int = 20) -> float:
    """The same iteration as a bare NumPy loop, scaled up from a short run.

    `colorize.optim` would flatter the kernels, as it pays for being general.
    """
    problem = Problem.of(LUMINANCE, PROPOSED, SETTINGS)
    step, rate = implicit_step(problem, 1 / problem.curvature()), entropy_rate(problem)

    def run(chroma: Floats, votes: Floats) -> None:
        ahead = chroma
        for _ in range(iterations):
            pull = problem.fidelity * (problem.blend(votes) - ahead)
            stepped = clip_chroma(ahead + step * (pull - numpy_model.tv_gradient(problem, ahead)))
            chroma, ahead = stepped, stepped + CONSTANT_INERTIA * (stepped - chroma)
            distances = numpy_model.distances(problem, chroma)
            decay = np.exp(np.maximum(rate * (distances.min(axis=0) - distances), -50))
            votes = np.maximum(votes, kernels.LEAST_VOTE) * decay
            votes /= votes.sum(axis=0)

    return min(seconds_of(partial(run, *problem.start())) for _ in range(5)) * ITERATIONS / iterations


def kernel_seconds(threads: int, **changes: object) -> float:
    """The iterations alone, without setting up or measuring the energy."""
    with use_threads(threads):
        return min(
            select(LUMINANCE, PROPOSED, SETTINGS.updated(changes)).history[-1].seconds for _ in range(7)
        )


def memory_bandwidth(threads: int) -> float:
    """Bytes read and written per second, by adding to an array far larger than any cache."""
    memory = np.ones((threads, 2**27 // threads), np.float32)
    with use_threads(threads):
        best = min(
            seconds_of(lambda: parallel_map(lambda row: np.add(row, 1, out=row), memory)) for _ in range(3)
        )
    return 2 * memory.nbytes / best


def generated_code() -> str:
    """Count the sweep's floating-point instructions. Cached code cannot be read, so this compiles afresh."""
    options = {name: value for name, value in kernels.sweep.targetoptions.items() if name != "nopython"}
    signature = kernels.sweep.signatures[0]
    fresh = numba.njit(**options)(kernels.sweep.py_func)
    compiling = seconds_of(lambda: fresh.compile(signature))
    code = fresh.inspect_asm(signature)
    operation = r"^\s*v?(?:add|sub|mul|div|min|max|r?sqrt|rcp|fn?m(?:add|sub))\d*"
    packed, scalar = (len(re.findall(operation + kind, code, re.MULTILINE)) for kind in (r"ps\b", r"s[sd]\b"))
    counts = f"{packed} vector and {scalar} scalar" if packed + scalar else "not x86, so no count of"
    return f"{counts} arithmetic instructions, compiled in {compiling:.1f} s"


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter).parse_args()
    threads, baseline = thread_count(), numpy_seconds()

    def show(name: str, seconds: float) -> None:
        times = (
            f"{seconds:6.3f} s {seconds / PIXEL_STEPS * 1e9:6.2f} ns/pixel {baseline / seconds:5.1f}x NumPy"
        )
        print(f"{name:<42}{times}")

    print(f"{ITERATIONS} iterations, {WIDTH} x {HEIGHT}, {CANDIDATES} candidates")
    alone, together = kernel_seconds(1), kernel_seconds(threads)
    show("inertial-asap, plain NumPy", baseline)
    show("inertial-asap, 1 thread", alone)
    show(f"inertial-asap, {threads} threads", together)
    show(
        "  with setting up and the energies",
        min(seconds_of(lambda: select(LUMINANCE, PROPOSED, SETTINGS)) for _ in range(7)),
    )
    show(f"  with 1 iteration to a pass, not {STRIDE}", kernel_seconds(threads, energy_every=1))
    for solver in SOLVERS:
        if solver not in ("hybrid", SETTINGS.solver):
            show(f"{solver}, {threads} threads", kernel_seconds(threads, solver=solver))

    touched, bandwidth = BYTES_PER_STEP * PIXEL_STEPS / together, memory_bandwidth(threads)
    print(f"\nThreads: {threads} are {alone / together:.2f}x one.")
    print(f"Memory: it streams {bandwidth / 1e9:.0f} GB/s, and the kernel touches {touched / 1e9:.0f} GB/s.")
    print(f"  At {STRIDE} iterations a pass, that is {touched / STRIDE / bandwidth:.0%} of the bandwidth.")
    print(f"Code: {generated_code()}.")


if __name__ == "__main__":
    main()
