import numpy as np
import pytest

from colorize.matching import paper

IMAGE = np.random.default_rng(0).integers(256, size=(20, 23)).astype(np.float32)


def window(place, size):
    y, x = np.add(place, 5) - size // 2
    return np.pad(IMAGE, 5, mode="symmetric")[y : y + size, x : x + size]


def cumulative(values):
    return np.histogram(values, 15, (0, 256))[0].cumsum()


@pytest.mark.parametrize(
    ("name", "size", "definition", "rounding"),
    [
        ("ssd-5", 5, lambda a, b: ((a - b) ** 2).sum(), 0),
        ("deviation-3", 3, lambda a, b: 16 * abs(a.std() - b.std()), 1),
        ("deviation-5", 5, lambda a, b: 16 * abs(a.std() - b.std()), 1),
        ("histogram-11", 11, lambda a, b: np.abs(cumulative(a) - cumulative(b)).sum(), 0),
    ],
)
def test_the_descriptors_distance_is_the_papers_criterion(name, size, definition, rounding):
    describe, metric = paper.criterion(name)
    descriptors = describe(IMAGE).astype(int)
    for one, other in np.random.default_rng(1).integers(20, size=(30, 2, 2)):
        difference = np.abs(descriptors[*one] - descriptors[*other])
        distance = (difference ** {"l1": 1, "l2": 2}[metric]).sum()
        assert abs(distance - definition(window(one, size), window(other, size))) <= rounding
