import numpy as np
import pytest

from colorize.model.paint import binned
from colorize.model.things import Things, choose, find_things, likely_paints

ROWS, COLUMNS = np.indices((96, 120))
SLEEVES = (abs(ROWS - 48) < 25) & (abs(abs(COLUMNS - 60) - 30) < 12)
RED, BLUE, GREEN = (-10, 36), (30, -18), (-14, -20)


def density(*shares):
    """Of red, blue, green and grey."""
    return binned(np.float32([RED, BLUE, GREEN, (0, 0)]).T[..., None])[..., 0] @ np.float32(shares)


def apart(count, tie=0.0):
    return Things(np.eye(count, dtype=np.float32)[:, None], np.full((count, count), tie, np.float32))


def test_two_sleeves_are_one_thing_and_a_wall_that_drifts_is_another():
    embedding = np.float32([COLUMNS / 8 * ~SLEEVES, 14 * SLEEVES, ROWS / 40])
    things = find_things(embedding, np.float32(180 - 90 * SLEEVES))
    assert len(things.members) == 2
    assert np.array_equal(things.members[1] > 0.5, SLEEVES)
    assert things.ties[0, 1] < 0.01


def test_a_thing_takes_one_of_its_colours_and_not_their_mean():
    (paint,) = choose(apart(1), density(0.25, 0.3, 0.05, 0.4)[None], np.ones(1), 0)
    assert paint == pytest.approx(BLUE, abs=4)


@pytest.mark.parametrize(("tie", "colours"), [(0, 3), (0.7, 1)])
def test_a_group_wears_varied_colours_unless_its_things_are_tied(tie, colours):
    paints = choose(apart(6, tie), np.stack([density(0.35, 0.35, 0.08, 0.22)] * 6), np.ones(6), 0)
    nearest = np.linalg.norm(paints[:, None] - [RED, BLUE, GREEN], axis=-1).argmin(axis=1)
    assert len(set(nearest)) == colours


def test_variants_differ_but_never_take_a_colour_that_the_thing_cannot_have():
    paints = [choose(apart(1), density(0.4, 0.4, 0, 0.2)[None], np.ones(1), n)[0] for n in range(12)]
    gaps = np.linalg.norm(np.array(paints)[:, None] - [RED, BLUE], axis=-1)
    assert gaps.min(axis=1).max() < 8
    assert set(gaps.argmin(axis=1)) == {0, 1}


def test_the_likely_paints_come_in_the_order_of_their_chances():
    np.testing.assert_allclose(likely_paints(density(0.15, 0.3, 0.1, 0.45), 3), [BLUE, RED, GREEN], atol=5)
