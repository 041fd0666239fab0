import logging
from dataclasses import replace

import numpy as np
import pytest

from colorize import Settings
from colorize.selection import Stop, kernels, select
from colorize.selection.problem import Problem
from colorize.selection.solvers import BY_NAME, CONSTANT_INERTIA, Solver, inertial_asap
from colorize.selection.state import State
from colorize.settings import SOLVERS
from patchmatch.runtime import use_threads

SETTINGS = Settings(
    lambda_=0.01, gamma=25, alpha=1, warm_iterations=60, iterations=45, tolerance=0, energy_every=50
)


def run(scene, **changes):
    return select(*scene, SETTINGS.updated(changes))


@pytest.mark.parametrize("solver", ["asap", "palm", "bc-vmfb"])
@pytest.mark.parametrize("lambda_", [1e-5, 1e-2, 1, 100])
def test_descent_solvers_never_raise_the_energy(make_scene, solver, lambda_):
    scene = make_scene(cost=1e4, least_confidence=1e-5)
    energies = [
        record.energy for record in run(scene, solver=solver, lambda_=lambda_, energy_every=1).history
    ]
    assert np.diff(energies).max() < 1e-6 * energies[-1]
    assert energies[-1] < energies[0]


@pytest.mark.parametrize("metric", ["euclidean", "diagonal"])
def test_proposition_5_holds_for_constant_inertia(make_scene, metric):
    settings = SETTINGS.updated({"inertia": "constant", "metric": metric})
    state = State(Problem.of(*make_scene(spread=2, cost=3), settings))
    solver = inertial_asap(state, settings)
    # In the norm of the metric, L = τ = 1. The votes' terms only add to the left side, and are left out.
    weight = state.problem.curvature() if metric == "diagonal" else state.problem.lipschitz()
    a, b, last_move = (1 - 2 * CONSTANT_INERTIA) / 2, CONSTANT_INERTIA, 0
    assert a > b
    for _ in range(60):
        before, start = sum(state.energy()), state.snapshot()[0]
        solver.advance(1)
        move = (weight * (state.snapshot()[0] - start) ** 2).sum()
        assert sum(state.energy()) + a * move <= before + b * last_move
        last_move = move


@pytest.mark.parametrize("solver", SOLVERS)
def test_neither_threads_nor_recording_change_a_bit(make_scene, solver):
    scene = make_scene(200, 170, 3)
    results = []
    for threads, every in ((1, 50), (2, 1), (4, 7)):
        with use_threads(threads):
            results.append(run(scene, solver=solver, energy_every=every, tolerance=5))
    for other in results[1:]:
        assert np.array_equal(other.chroma, results[0].chroma)
        assert np.array_equal(other.votes, results[0].votes)
        assert (other.stops, other.history[-1].energy) == (results[0].stops, results[0].history[-1].energy)


@pytest.mark.parametrize("solver", SOLVERS)
def test_votes_go_to_zero_or_one(make_scene, solver):
    scene = make_scene(cost=0)
    assert run(scene, solver=solver, warm_iterations=0, iterations=1).decided < 0.8
    assert run(scene, solver=solver, iterations=1500).decided > 0.99


def test_with_one_candidate_every_solver_finds_the_same_minimum(make_scene):
    scene = make_scene(count=1, least_confidence=0.5)
    first, *others = (run(scene, solver=s, lambda_=0.05, iterations=5000).chroma for s in SOLVERS)
    for other in others:
        np.testing.assert_allclose(other, first, atol=0.02)


@pytest.mark.parametrize("solver", ["hybrid", "inertial-asap", "primal-dual"])
def test_the_smooth_choice_is_found_among_decoys_and_its_edge_is_kept(make_scene, solver):
    luminance, candidates = make_scene(30, 40, 3, cost=0, least_confidence=1)
    luminance[:, :20], luminance[:, 20:] = 60, 200
    truth = np.where(luminance > 100, 20, -20) * np.ones((2, 1, 1))
    rng = np.random.default_rng(1)
    right = np.arange(3)[:, None, None, None] == rng.integers(3, size=(30, 40))
    candidates.chroma[:] = truth + np.where(right, 0, rng.normal(0, 30, candidates.chroma.shape))
    assert np.abs(run((luminance, candidates), solver=solver, iterations=300).chroma - truth).mean() < 1


@pytest.mark.parametrize("seed", range(30))
def test_any_problem_gives_feasible_colours_and_votes(make_scene, seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 30]), rng.choice([1, 63, 65]), rng.integers(1, 17)
    scene = make_scene(
        *sizes,
        seed=seed,
        spread=rng.choice([0, 20, 200]),
        cost=rng.choice([0, 1e4, 1e9]),
        least_confidence=1e-5,
    )
    extremes = {"lambda": (1e-6, 100), "gamma": (0, 1e4), "alpha": (1e-4, 1e4)}
    selection = run(
        scene, solver=SOLVERS[seed % 6], **{name: rng.choice(ends) for name, ends in extremes.items()}
    )
    assert (np.abs(selection.chroma).max(axis=(1, 2)) <= (111, 157)).all()
    assert 0 <= selection.votes.min() <= selection.votes.max() <= 1
    np.testing.assert_allclose(selection.votes.sum(axis=0), 1, atol=1e-4)
    assert np.isfinite([record.energy for record in selection.history]).all()


def test_the_history_has_both_ends_of_each_stage_and_counts_on(make_scene):
    selection = run(make_scene())
    assert [(record.stage, record.iteration) for record in selection.history] == [
        *(("primal-dual", k) for k in (0, 50, 60)),
        *(("inertial-asap", k) for k in (60, 105)),
    ]
    *_, warm, handed, last = selection.history
    assert replace(warm, stage="inertial-asap") == handed
    assert last.energy == last.tv + last.data < warm.energy
    assert last.seconds > warm.seconds
    assert selection.stops == (Stop("primal-dual", 60, False), Stop("inertial-asap", 45, False))


def test_without_a_warm_start_the_hybrid_is_inertial_asap(make_scene):
    scene = make_scene()
    assert np.array_equal(run(scene, warm_iterations=0).chroma, run(scene, solver="inertial-asap").chroma)


def test_the_hybrid_keeps_its_warm_start_if_the_second_stage_ends_higher(make_scene, monkeypatch):
    unstable = lambda state, settings: Solver(state, kernels.Scheme(0.05), step=5.0, inertia=1.0)  # noqa: E731
    monkeypatch.setitem(BY_NAME, "inertial-asap", unstable)
    hybrid, warm = run(make_scene()), run(make_scene(), solver="primal-dual", iterations=60)
    assert np.array_equal(hybrid.chroma, warm.chroma)
    assert np.array_equal(hybrid.votes, warm.votes)
    assert (hybrid.history[-1].iteration, hybrid.history[-1].energy) == (105, warm.history[-1].energy)


def test_the_tolerance_is_in_colour_levels(make_scene):
    scene = make_scene()
    stopped = run(scene, solver="bc-vmfb", iterations=9999, tolerance=0.1)
    assert stopped.stops[0].converged
    earlier = run(scene, solver="bc-vmfb", iterations=stopped.stops[0].iterations - 10)
    assert 0.05 < np.sqrt(((stopped.chroma - earlier.chroma) ** 2).sum(axis=0).mean()) <= 0.1


def test_info_logs_a_few_energies_and_the_stop_and_debug_logs_them_all(make_scene, caplog):
    with caplog.at_level(logging.DEBUG, "colorize.selection"):
        selection = run(make_scene(), solver="asap", iterations=100, energy_every=1)
    assert caplog.messages[:-1] == list(map(str, selection.history))
    assert "asap stopped at its limit of 100 iterations" in caplog.messages[-1]
    assert sum(record.levelno == logging.INFO for record in caplog.records) == 6


def test_progress_names_each_stage(make_scene):
    heard = []
    select(*make_scene(), SETTINGS, lambda *state: heard.append(state))
    assert {("primal-dual", 60, 60), ("inertial-asap", 10, 45), ("inertial-asap", 45, 45)} <= set(heard)
