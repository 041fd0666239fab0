import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

from colorize import Settings, SettingsError
from colorize.settings import DERIVED, PRESETS


def test_the_paper_preset_has_the_papers_constants():
    settings = Settings.preset("paper")
    assert (settings.lambda_, settings.gamma, settings.alpha, settings.working_size) == (1e-3, 25, 1, 0)
    assert settings.criteria == ("ssd-5", "deviation-3", "deviation-5", "histogram-11")


def test_balanced_is_the_default_and_every_preset_runs_the_hybrid():
    assert Settings.preset("balanced") == Settings()
    assert {Settings.preset(name).solver for name in PRESETS} == {"hybrid"}


def test_lambda_has_both_its_names_and_numpys_numbers_are_numbers():
    assert Settings().updated({"lambda": 1}) == Settings(lambda_=np.float32(1), seed=np.int64(0))


def test_choices_are_taken_in_any_letter_case():
    loud = {"solver": "PALM", "inertia": "Constant", "deblur_tv": "AnIsotropic", "denoise": "Auto"}
    plain = {name: value.lower() for name, value in loud.items()}
    assert Settings.preset("FAST", **loud) == Settings.preset("fast", **plain)
    assert Settings(criteria=["Shapes", "SSD-5", "shapes"]).criteria == ("shapes", "ssd-5")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lamda": 1}, 'Did you mean "lambda"'),
        ({"lambda": 0}, "lambda must be a number from"),
        ({"gamma": float("nan")}, "gamma must be"),
        ({"seed": 1.5}, "whole number"),
        ({"threads": True}, "whole number"),
        ({"align": "no"}, "true or false"),
        ({"solver": "hybird"}, 'Did you mean "hybrid"'),
        ({"criteria": []}, "one or more"),
        ({"criteria": ["ssd"]}, 'Did you mean "ssd-5"'),
        ({"denoise": "much"}, '"auto" or a number'),
    ],
)
def test_a_wrong_setting_says_what_is_allowed(changes, message):
    with pytest.raises(SettingsError, match=message):
        Settings().updated(changes)


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[1] / "docs/settings.md").read_text(encoding="utf-8")
    first_cells = re.findall(r"^\|([^|]*)", manual, re.MULTILINE)
    listed = set(re.findall(r"`(\w+)`", " ".join(first_cells)))
    assert listed >= {field.name.rstrip("_") for field in dataclasses.fields(Settings)} - set(DERIVED)
