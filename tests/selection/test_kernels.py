"""Each compiled solver against the same recursion in plain NumPy."""

import inspect
import zlib
from dataclasses import replace

import numpy as np
import pytest

from colorize import Settings
from colorize.optim import AdaptiveInertia, MetricBlock, bc_vmfb, inertial_asap, project_simplex
from colorize.selection import kernels, numpy_model, select, simd
from colorize.selection.problem import Problem, clip_chroma
from colorize.selection.solvers import (
    ADAPTIVE_INERTIA,
    BY_NAME,
    CONSTANT_INERTIA,
    Solver,
    entropy_rate,
    implicit_step,
    primal_dual_steps,
    projected_rate,
)
from colorize.selection.state import State, schedule
from colorize.settings import SOLVERS

ITERATIONS = 13
SETTINGS = Settings(lambda_=0.01, gamma=25, alpha=1, iterations=ITERATIONS, tolerance=0)


@pytest.fixture(
    params=[(1, 1, 2, 25), (1, 9, 1, 25), (9, 1, 3, 25), (5, 64, 16, 25), (14, 70, 4, 25), (6, 7, 2, 300)],
    ids=lambda sizes: "{}x{}, {} candidates, spread {}".format(*sizes),
)
def scene(request, make_scene):
    *sizes, spread = request.param
    return make_scene(*sizes, spread=spread)


def check(scene, chroma, votes, **changes):
    selection = select(*scene, SETTINGS.updated(changes))
    np.testing.assert_allclose(selection.chroma, chroma, atol=5e-3)
    np.testing.assert_allclose(selection.votes, votes, atol=2e-3)
    expected = numpy_model.energy(Problem.of(*scene, SETTINGS), selection.chroma, selection.votes)
    assert selection.history[-1].energy == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("metric", ["diagonal", "euclidean"])
@pytest.mark.parametrize(
    ("inertia", "rule"), [("adaptive", ADAPTIVE_INERTIA), ("constant", CONSTANT_INERTIA)]
)
def test_inertial_asap_is_algorithm_1(scene, metric, inertia, rule):
    problem = Problem.of(*scene, SETTINGS)
    step = 1 / (problem.curvature() if metric == "diagonal" else problem.lipschitz())
    if inertia == "adaptive":
        rule = replace(rule, bound=rule.bound * problem.edges.size**0.5)  # from an RMS to a norm
    chroma, votes = numpy_model.blocks(problem, step, rule, entropy_rate(problem), entropy=True)
    floored = replace(votes, prox=lambda *given: np.maximum(votes.prox(*given), kernels.LEAST_VOTE))
    solution = inertial_asap(chroma, floored, iterations=ITERATIONS)
    check(scene, solution.x, solution.y, solver="inertial-asap", inertia=inertia, metric=metric)


def test_asap_is_algorithm_1_without_inertia(scene):
    problem = Problem.of(*scene, SETTINGS)
    blocks = numpy_model.blocks(
        problem, 1.9 / problem.lipschitz(), 0.0, projected_rate(problem), entropy=False
    )
    solution = inertial_asap(*blocks, iterations=ITERATIONS)
    check(scene, solution.x, solution.y, solver="asap")


@pytest.mark.parametrize(("solver", "relaxation"), [("palm", 0.999), ("bc-vmfb", 1.9)])
def test_palm_and_bc_vmfb_are_the_general_forward_backward(scene, solver, relaxation):
    problem = Problem.of(*scene, SETTINGS)

    def metric(uw):
        if solver == "palm":
            return problem.lipschitz() + problem.fidelity.max()
        tangent = replace(problem, edges=numpy_model.variation(problem, numpy_model.gradient(uw[0])) ** 2)
        return tangent.curvature() + problem.fidelity

    u, w = problem.start()
    chroma = MetricBlock(
        start=u,
        gradient=lambda uw: (
            numpy_model.tv_gradient(problem, uw[0]) + problem.fidelity * (uw[0] - problem.blend(uw[1]))
        ),
        metric=metric,
        prox=lambda point, step: clip_chroma(point),
    )
    votes = MetricBlock(
        start=w,
        gradient=lambda uw: numpy_model.distances(problem, uw[0]),
        metric=lambda uw: relaxation / projected_rate(problem),
        prox=lambda point, step: project_simplex(point),
    )
    check(
        scene, *bc_vmfb([chroma, votes], iterations=ITERATIONS, relaxation=relaxation).blocks, solver=solver
    )


def test_primal_dual_is_its_recursion(scene):
    problem = Problem.of(*scene, SETTINGS)
    (tau, sigma), (u, w) = primal_dual_steps(problem), problem.start()
    ahead, p, edge = u, 0, 0
    for _ in range(ITERATIONS):
        p, edge = p + sigma * numpy_model.gradient(ahead), edge + sigma * np.sqrt(problem.edges)
        norm = np.maximum(1, np.sqrt((p**2).sum(axis=(0, 1)) + edge**2))
        p, edge = p / norm, edge / norm
        pushed = u + tau * (numpy_model.divergence(p) + problem.fidelity * problem.blend(w))
        new = clip_chroma(pushed / (1 + tau * problem.fidelity))
        u, ahead = new, 2 * new - u
        w = project_simplex(w - projected_rate(problem) * numpy_model.distances(problem, ahead))
    check(scene, u, w, solver="primal-dual")


def test_the_safeguard_ends_the_instability_of_the_printed_steps(make_scene):
    problem = Problem.of(*make_scene(), SETTINGS)

    def last_travel(inertia):
        step = implicit_step(problem, 1.999 / problem.lipschitz())
        solver = Solver(State(problem), kernels.Scheme(0.05, entropy=True), step, inertia)
        return [solver.advance(10) for _ in range(300)][-1]

    assert last_travel(1.0) > 1
    assert last_travel(AdaptiveInertia(safe=0.0, bound=255, bold=lambda iteration: 1.0)) < 0.1


def test_an_entropy_step_revives_a_vote_that_the_warm_start_left_at_zero(make_scene):
    luminance, candidates = make_scene(3, 3, 2, spread=0)
    candidates.cost[0], candidates.cost[1] = 500, 0
    state = State(Problem.of(luminance, candidates, SETTINGS))
    state.place(candidates.chroma[0], np.sign(candidates.cost))
    BY_NAME["inertial-asap"](state, SETTINGS).advance(10)
    assert state.snapshot()[1][1].min() > 0.99


@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "hybrid"])
def test_no_value_decays_into_the_slow_denormal_range(make_scene, solver):
    luminance, candidates = make_scene(12, 200, 2, spread=0, cost=1e4)
    candidates.chroma[0, :, 0, 0], candidates.cost[0, 0, 0] = 50, 0
    settings = SETTINGS.updated({"lambda": 1})
    state = State(Problem.of(luminance, candidates, settings))
    running = BY_NAME[solver](state, settings)
    for _ in range(30):
        running.advance(10)
        values = np.abs([*map(state.plane, range(kernels.PLANES)), *state.snapshot()[1]])
        assert values[values > 0].min() > np.finfo(np.float32).tiny


@pytest.mark.parametrize("iterations", [1, 3, 10])
@pytest.mark.parametrize("height", [1, 7, 44, 67])
@pytest.mark.parametrize("order", [1, -1])
def test_the_schedule_finds_each_neighbour_at_the_right_iteration(height, iterations, order):
    bands, seams = schedule(height, iterations, 3)
    halves_done = np.zeros(height, int)
    for k, half, y in np.concatenate([*bands[::order], *seams[::order]]):
        assert halves_done[y] == 2 * k + half
        neighbour = y - 1 if half else y + 1
        if 0 <= neighbour < height:
            assert halves_done[neighbour] - halves_done[y] in (0, 1)
        halves_done[y] += 1
    assert (halves_done == 2 * iterations).all()


def test_an_edit_to_the_lanes_renews_the_cache_of_the_kernels():
    assert f"CRC is {zlib.crc32(inspect.getsource(simd).encode()):08x}." in kernels.__doc__
