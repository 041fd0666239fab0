"""Check the paper's claims about its solvers, on a folder of pairs.

    python benchmarks/solver_claims.py FOLDER [--working-size PIXELS]

Each subfolder holds reference.jpg and truth.jpg, whose grey version is the target. The settings are the
paper's, with no early stop.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

from colorize import Settings, colorize
from colorize.imagefile import load_photo
from colorize.imageops import luminance_of, shrink
from colorize.selection import Selection, select
from colorize.selection.kernels import Scheme
from colorize.selection.problem import Problem
from colorize.selection.solvers import STRIDE, Solver, entropy_rate, implicit_step
from colorize.selection.state import State

VARIANTS = {
    **{solver: {"solver": solver} for solver in ("palm", "asap", "bc-vmfb", "primal-dual")},
    **{
        f"inertial-asap, {inertia}, {metric}": {
            "solver": "inertial-asap",
            "inertia": inertia,
            "metric": metric,
        }
        for inertia in ("constant", "adaptive")
        for metric in ("euclidean", "diagonal")
    },
}


def energy_as_printed(problem: Problem, warm: Selection, iterations: int) -> float:
    """Go on from the warm start with Algorithm 2's own inertia 1 and τ = 1.999/L."""
    state = State(problem)
    state.place(warm.chroma, warm.votes)
    step = implicit_step(problem, 1.999 / problem.lipschitz())
    solver = Solver(state, Scheme(entropy_rate(problem), entropy=True), step, inertia=1.0)
    for _ in range(iterations // STRIDE):
        solver.advance(STRIDE)
    return sum(state.energy())


def measure(pair: Path, settings: Settings) -> dict[str, float]:
    """Return one pair's figures. Energies are relative to the hybrid's last."""
    truth = load_photo(pair / "truth.jpg")
    result = colorize(pair / "reference.jpg", truth, settings)
    luminance = luminance_of(shrink(truth.pixels, result.confidence.shape))
    hybrid, unit = result.selection, result.history[-1].energy
    runs = {
        name: select(luminance, result.candidates, settings.updated(changes))
        for name, changes in VARIANTS.items()
    }
    warm, problem = runs["primal-dual"], Problem.of(luminance, result.candidates, settings)

    figures = {}
    for name, run in runs.items():
        energies = {record.iteration: record.energy / unit for record in run.history}
        figures |= {f"{name}: energy at {k}": energies[k] for k in (50, 100, 500)}
        figures[f"{name}: votes at 0 or 1"] = run.decided
    for name, run in {"hybrid": hybrid, "inertial-asap": runs["inertial-asap, adaptive, diagonal"]}.items():
        figures[f"{name}: levels from the primal-dual"] = float(np.abs(run.chroma - warm.chroma).mean())
    figures["hybrid: energy over the warm start's"] = unit / warm.history[-1].energy
    printed = energy_as_printed(problem, warm, settings.iterations)
    figures["Algorithm 2 as printed: energy over the warm start's"] = printed / warm.history[-1].energy
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--working-size", type=int, default=256, metavar="PIXELS")
    arguments = parser.parse_args()
    pairs = sorted(path.parent for path in arguments.folder.glob("*/truth.jpg"))
    if not pairs:
        parser.error(f"{arguments.folder} has no subfolder with a truth.jpg.")
    settings = Settings.preset("paper", working_size=arguments.working_size, tolerance=0)

    figures = defaultdict(list)
    for pair in pairs:
        for name, value in measure(pair, settings).items():
            figures[name].append(value)
    print(f"{f'{len(pairs)} pairs':<56}{'least':>10}{'median':>10}{'most':>10}")
    for name, values in figures.items():
        print(f"{name:<56}" + "".join(f"{value:10.5f}" for value in np.quantile(values, (0, 0.5, 1))))


if __name__ == "__main__":
    main()
