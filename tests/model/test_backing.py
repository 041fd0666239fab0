import numpy as np
import pytest

from colorize.model.backing import backed
from colorize.model.belief import Hearing
from colorize.model.evidence import KINDS, Evidence
from colorize.model.judge import Verdict
from colorize.model.mixture import Mixture
from colorize.model.sight import Sight

RED, BLUE, PALE, NAVY, SKIN = (-20, 80), (60, -30), (-2, 4), (6, -3), (-15, 24)


def halves(left, right):
    return np.float32([left] * 4 + [right] * 4).T[..., None, :].repeat(8, axis=-2)


@pytest.mark.parametrize(
    ("coat", "sleeve", "usual", "believed"),
    [(RED, RED, NAVY, True), (RED, BLUE, NAVY, False), (PALE, PALE, NAVY, False), (RED, RED, SKIN, False)],
)
def test_a_doubted_sleeve_takes_its_coats_vivid_colour_and_a_hand_does_not(coat, sleeve, usual, believed):
    sight = Sight(np.random.default_rng(0).standard_normal((65, 1152), np.float32), (8, 8))
    ones = np.ones((1, 8, 8), np.float32)
    evidence = Evidence([KINDS.index("semantic")], halves(coat, sleeve)[None], None, None)
    hearing = Hearing(evidence, Verdict(halves([2], [-2]), ones, ones))
    (odds,) = backed(hearing, Mixture(ones, halves(NAVY, usual)[None], ones), sight).verdict.odds
    assert (odds[:, :4] == 2).all()
    assert odds[:, 4:].min() > 0.5 if believed else odds[:, 4:].max() < -1.5
