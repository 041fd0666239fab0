import re
from importlib import import_module

import click
import pytest

from colorize_cli.photo import SUBCOMMANDS


@pytest.fixture(autouse=True)
def narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def listed(text):
    return sorted(re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", text))


@pytest.mark.parametrize("name", ["", *SUBCOMMANDS])
def test_help_fits_a_screen_and_help_all_lists_each_option_once(run, name):
    short, whole = run(f"{name} --help"), run(f"{name} --help-all")
    assert (short.status, whole.status) == (0, 0)
    lines = short.out.splitlines()
    assert len(lines) <= 40, "give the new option a group"
    assert max(map(len, lines)) <= 80
    command = import_module(f"colorize_cli.{name or 'photo'}").command
    flags = [max(each.opts, key=len) for each in command.params if isinstance(each, click.Option)]
    assert listed(whole.out) == sorted([*flags, "--help"])
    assert {"--help-all"} < set(listed(short.out)) <= set(listed(whole.out))


def test_an_option_stands_under_the_heading_of_its_group(run):
    sections = {part.partition(":")[0]: listed(part) for part in run("--help-all").out.split("\n\n")}
    assert "--negative" in sections["Scans"] and "--update" in sections["Many photos"]
    short = listed(run("--help").out)
    assert {"--output", "--negative"} <= set(short) and "--lambda" not in short
