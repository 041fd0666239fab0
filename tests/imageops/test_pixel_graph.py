import numpy as np
import pytest

from colorize.imageops import distance_from, interpolate, on_links, steps


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (4, 7), (7, 4), (2, 2)])
def test_interpolation_is_the_least_squares_solution(shape):
    rng = np.random.default_rng(0)
    planes, weights = rng.normal(0, 20, (2, *shape)), rng.uniform(0.1, 2, shape)
    pixels = np.eye(weights.size).reshape(*shape, -1)
    links = np.concatenate([np.diff(pixels, axis=axis).reshape(-1, weights.size) for axis in (1, 0)])
    ties = rng.uniform(0, 5, len(links))
    terms = np.vstack([np.diag(np.sqrt(weights.ravel())), np.sqrt(ties)[:, None] * links])
    wanted = np.vstack([(np.sqrt(weights) * planes).reshape(2, -1).T, np.zeros((len(links), 2))])
    solved, arrived = interpolate(planes, weights, ties)
    np.testing.assert_allclose(solved.reshape(2, -1).T, np.linalg.lstsq(terms, wanted)[0], atol=1e-4)
    np.testing.assert_allclose(arrived, 1, rtol=1e-6)


def test_along_a_line_the_walks_that_arrive_fall_off_exponentially():
    weights = np.zeros((1, 400))
    weights[0, 0] = 1e6
    solved, arrived = interpolate(np.full((1, 1, 400), 7.0), weights, np.ones(399), loss=1 / 20**2)
    np.testing.assert_allclose(arrived[0, :100], np.exp(-np.arange(100) / 20), rtol=1e-2)
    np.testing.assert_allclose(solved, 7, rtol=1e-5)


def test_the_shortest_path_goes_round_a_wall():
    ground = np.float32([[0, 9, 0], [0, 9, 0], [0, 0, 0]])
    seeds = np.arange(9).reshape(3, 3) == 2
    assert distance_from(seeds, 1 + steps(ground) + on_links(ground))[0, 0] == 6
