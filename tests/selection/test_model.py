"""The plain NumPy model against first principles. test_kernels.py holds the kernels to the model."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.optimize import minimize

from colorize import Settings
from colorize.selection import numpy_model
from colorize.selection.problem import Problem
from colorize.selection.solvers import primal_dual_steps

SETTINGS = Settings(lambda_=0.05, gamma=25, alpha=1)


@pytest.fixture
def problem(make_scene):
    single = Problem.of(*make_scene(4, 6, 3), SETTINGS)
    return Problem(*map(np.float64, astuple(single)))


def jacobian(function, point, step=1e-5):
    nudges = step * np.eye(point.size).reshape(-1, *point.shape)
    return np.array([np.ravel(function(point + nudge) - function(point - nudge)) for nudge in nudges]) / (
        2 * step
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (6, 7)])
def test_divergence_is_minus_the_adjoint_of_gradient(shape):
    rng = np.random.default_rng(0)
    chroma, flux = rng.normal(size=(2, *shape)), rng.normal(size=(2, 2, *shape))
    assert np.vdot(numpy_model.gradient(chroma), flux) == pytest.approx(
        -np.vdot(chroma, numpy_model.divergence(flux))
    )


def test_the_energy_is_the_formula_summed_pixel_by_pixel(make_scene):
    luminance, candidates = make_scene(4, 6, 3)
    problem = Problem.of(luminance, candidates, SETTINGS)
    chroma, votes = problem.start()
    expected = 0
    for y, x in np.ndindex(4, 6):
        neighbours = (min(y + 1, 3), x), (y, min(x + 1, 5))
        e = max(1, 25 * sum((luminance[n] - luminance[y, x]) ** 2 for n in neighbours))
        slope = sum((plane[n] - plane[y, x]) ** 2 for plane in chroma for n in neighbours)
        expected += math.sqrt(e + slope) - math.sqrt(e)
        for i in range(3):
            distance = (
                math.dist(chroma[:, y, x], candidates.chroma[i, :, y, x]) ** 2 + candidates.cost[i, y, x]
            )
            expected += 0.05 * candidates.confidence[y, x] / 2 * votes[i, y, x] * distance
    assert numpy_model.energy(problem, chroma, votes) == pytest.approx(expected, rel=1e-5)


def test_the_tv_gradient_matches_finite_differences(problem):
    chroma, votes = problem.start()
    slopes = jacobian(lambda u: numpy_model.energy(problem, u, 0 * votes), chroma)
    np.testing.assert_allclose(numpy_model.tv_gradient(problem, chroma).ravel(), slopes.ravel(), atol=1e-6)


@pytest.mark.parametrize("contrast", [0, 0.1, 1])
def test_both_metrics_majorise_the_hessian_of_the_tv(problem, contrast):
    hessian = jacobian(lambda u: numpy_model.tv_gradient(problem, u), contrast * problem.start()[0])
    assert np.linalg.eigvalsh(hessian).max() < problem.lipschitz()
    assert np.linalg.eigvalsh(np.diag(np.tile(problem.curvature().ravel(), 2)) - hessian).min() > 0


def test_the_primal_dual_steps_are_stable_however_uneven_the_confidence(make_scene):
    primal, dual = primal_dual_steps(
        Problem.of(*make_scene(8, 9, least_confidence=1e-9), Settings(lambda_=1))
    )
    scaled = jacobian(
        lambda u: np.sqrt(dual) * numpy_model.gradient(np.sqrt(primal) * u), np.zeros((2, 8, 9))
    )
    assert 0.5 < np.linalg.norm(scaled, 2) <= 1


def test_the_chroma_step_is_the_proximal_point_found_numerically(problem):
    block, _ = numpy_model.blocks(problem, 7.0, 0.0, 0.05, entropy=True)
    chroma, votes = problem.start()
    point = 10 * chroma  # partly out of range

    def objective(flat):
        u = flat.reshape(point.shape)
        data = (problem.fidelity / 2 * votes * numpy_model.distances(problem, u)).sum()
        return 7 * data + ((u - point) ** 2).sum() / 2

    bounds = [(-111, 111)] * 24 + [(-157, 157)] * 24
    found = minimize(objective, chroma.ravel(), bounds=bounds, tol=1e-14, jac="3-point").x
    assert np.abs(found).max() >= 111
    np.testing.assert_allclose(block.prox(point, 7.0, votes).ravel(), found, atol=0.01)


def test_votes_start_even_for_equal_costs_and_otherwise_favour_the_cheap(problem):
    assert replace(problem, cost=np.full_like(problem.cost, 1e4)).start()[1] == pytest.approx(1 / 3)
    _, votes = replace(problem, cost=1e4 * problem.cost).start()
    assert (votes.argmax(axis=0) == problem.cost.argmin(axis=0)).all()
    assert votes.min() > 0
    np.testing.assert_allclose(votes.sum(axis=0), 1)
