import csv

import numpy as np
import pytest
from PIL import Image

from colorize.report.energy import comparison_table, write_comparison_figure, write_energy_log
from colorize.selection import Record, Selection, Stop


def selection(stage, energies, votes, converged):
    history = tuple(
        Record(stage, k, energy, energy / 3, 2 * energy / 3, k / 4) for k, energy in enumerate(energies)
    )
    votes = np.float32([votes, 1 - np.array(votes)])[:, None]
    return Selection(np.zeros_like(votes), votes, history, (Stop(stage, len(energies) - 1, converged),))


def test_the_table_says_when_each_solver_came_within_one_percent_of_the_best():
    quick = selection("asap", [500, 101.5, 100.9, 100], [0, 1, 0.995, 0.5], converged=True)
    slow = selection("palm", [500, 102], [0.3, 0.5, 0.9, 1], converged=False)
    _, *rows = comparison_table({"asap": quick, "palm": slow}).splitlines()
    assert [row.split() for row in rows] == [
        ["asap", "3", "tolerance", "100.0", "2", "0.500", "75.0%"],
        ["palm", "1", "limit", "102.0", "-", "-", "25.0%"],
    ]


@pytest.mark.filterwarnings("error")
def test_an_energy_of_zero_can_be_drawn(tmp_path):
    write_comparison_figure(tmp_path / "figure.png", {"asap": selection("asap", [0, 0], [0.5], True)})
    with Image.open(tmp_path / "figure.png") as figure:
        assert np.asarray(figure.convert("L")).std() > 10


def test_the_energy_log_loses_no_digit(tmp_path):
    history = selection("asap", [1e7 / 7, 0.1], [0], True).history
    write_energy_log(tmp_path / "energy.csv", history)
    heading, *rows = csv.reader((tmp_path / "energy.csv").read_text().splitlines())
    assert heading == ["stage", "iteration", "energy", "tv", "data", "seconds"]
    assert tuple(Record(stage, *map(float, numbers)) for stage, *numbers in rows) == history
