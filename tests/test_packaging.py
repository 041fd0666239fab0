"""The wheel holds the whole product and nothing else, and works with no checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from PIL import Image

from colorize import __version__

ROOT = Path(__file__).parents[1]
FOLDERS = {"colorize": "colorize", "colorize_cli": "cli", "patchmatch": "patchmatch"}
LITTER = shutil.ignore_patterns(
    ".*", "__pycache__", "*.egg-info", "build", "dist", "out", "venv", "node_modules"
)


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy, as setuptools leaves files where it builds."""
    return shutil.copytree(ROOT, tmp_path_factory.mktemp("copy") / "checkout", ignore=LITTER)


@pytest.fixture(scope="module")
def wheel(checkout):
    """Built from the source distribution, which is thereby checked too."""
    python("-m", "build", "--no-isolation", cwd=checkout)
    (wheel,) = checkout.glob("dist/*.whl")
    return wheel


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", folder, wheel)
    return folder


@pytest.fixture
def run(installed, tmp_path):
    """Run Python elsewhere. With -S it reads no .pth file, so an editable install is out of its reach."""
    path = os.pathsep.join([str(installed), *(p for p in sys.path if p.endswith("-packages"))])
    return lambda *arguments: python("-S", *arguments, cwd=tmp_path, env={**os.environ, "PYTHONPATH": path})


def test_the_wheel_needs_no_compiler(wheel):
    assert wheel.name == f"exemplar_colorize-{__version__}-py3-none-any.whl"


def test_the_wheel_holds_every_file_of_the_packages_and_no_other(wheel, checkout):
    expected = {
        f"{package}/{file.relative_to(checkout / folder).as_posix()}"
        for package, folder in FOLDERS.items()
        for file in (checkout / folder).rglob("*")
        if file.is_file()
    }
    with ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert shipped == expected
    assert {"colorize/py.typed", "patchmatch/py.typed", "colorize/report/templates/report.html"} <= shipped


def test_imports_find_the_installed_packages(run, installed):
    files = run("-c", f"for name in {list(FOLDERS)}: print(__import__(name).__file__)").splitlines()
    assert files == [str(installed / package / "__init__.py") for package in FOLDERS]


def test_the_installed_command_colorizes_with_its_shipped_weights_and_reports(run, installed, tmp_path):
    (command,) = installed.glob("*/colorize.exe" if os.name == "nt" else "bin/colorize")
    run(command, ROOT / "sample_images/chelsea-grey.png", "-o", "cat.png", "--report", "cat.html")
    red, _, blue = np.asarray(Image.open(tmp_path / "cat.png")).mean(axis=(0, 1))
    assert red > blue + 10  # fur is warm, where grey would give 0
    assert "data:image/" in (tmp_path / "cat.html").read_text("utf-8")
