import numpy as np

from colorize.matching.blend import wls_smooth

ROWS, COLUMNS = np.indices((240, 300))
FACE, BLOTCH = np.hypot(ROWS - 120, COLUMNS - 90), np.hypot(ROWS - 120, COLUMNS - 230)
LUMINANCE = np.float32(np.where(FACE < 45, 120, 180))
CHROMA = np.float32([np.where((FACE < 55) | (BLOTCH < 15), -20, 20)] * 2)


def test_a_doubtful_halo_and_blotch_go_and_the_object_keeps_its_colour():
    chroma = wls_smooth(CHROMA, np.full_like(LUMINANCE, 0.1), LUMINANCE)
    assert chroma[:, (FACE > 47) & (FACE < 53)].mean() > 12
    assert chroma[:, BLOTCH < 12].mean() > 12
    assert chroma[:, FACE < 42].mean() < -18


def test_certain_colours_are_left_alone():
    assert np.array_equal(wls_smooth(CHROMA, np.ones_like(LUMINANCE), LUMINANCE), CHROMA)
