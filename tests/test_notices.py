"""Which flag a scan is offered."""

import numpy as np
import pytest
from skimage import data

from colorize import Settings, colorize
from colorize.imageops import grey_pixels
from colorize.model.negatives import is_negative

CUP = data.coffee()[::2, ::2]


def grey(name):
    return grey_pixels(getattr(data, name)())


@pytest.mark.parametrize(("preset", "name"), [("auto", "astronaut"), ("fast", "hubble_deep_field")])
def test_a_negative_gets_one_notice_until_it_is_turned(caplog, preset, name):
    negative = 255 - grey(name)
    colorize(CUP, negative, Settings.preset(preset, negative=True))
    assert "--" not in caplog.text
    colorize(CUP, negative, Settings.preset(preset))
    assert caplog.text.count("--") == 1
    assert "--negative" in caplog.text


def test_a_thin_negative_in_its_carrier_is_not_just_called_faded(caplog):
    colorize(None, np.pad(np.uint8(200 - 0.4 * grey("chelsea")), 30, constant_values=5))
    assert "--negative" in caplog.text
    assert "--tones" not in caplog.text


@pytest.mark.parametrize("preset", ["semantic", "balanced"])
@pytest.mark.parametrize("name", ["brick", "camera", "clock", "coins", "hubble_deep_field", "rocket"])
def test_a_wall_a_night_or_light_things_on_a_dark_ground_are_no_negative(name, preset):
    assert not is_negative(np.float32(grey(name)), Settings.preset(preset))


def test_dots_of_pure_black_and_white_are_offered_descreening(caplog):
    rows, columns = np.indices((400, 600)) * (2 * np.pi / 9)
    screen = 128 + 63 * (np.cos(rows + columns) + np.cos(rows - columns))
    dots = np.uint8(255 * (grey("coffee") > screen))
    colorize(CUP, dots, Settings.preset("fast", descreen=True))
    assert "--" not in caplog.text
    colorize(CUP, dots, Settings.preset("fast"))
    assert "--descreen" in caplog.text
