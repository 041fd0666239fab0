"""What the first release promised: its names, arguments, flags, YAML keys and record keys. That is format 1.

The data files beside this one were written for, or by, that release. They are never edited.
"""

import inspect
import json
import pkgutil
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from colorize import ColorizeError, FileError, References, Settings, SettingsError, colorize
from colorize_cli.main import main

HERE = Path(__file__).parent
SIGNATURES = json.loads((HERE / "signatures.json").read_text())  # * is by keyword only, and = has a default
RECORD = [json.loads(line) for line in (HERE / "record.jsonl").read_text().splitlines()]

EVERYWHERE = "--config -v --verbose -q --quiet --denoise --deblur --page --max-megapixels --threads"
COLOURS = "--preset --saturation --lambda --gamma --working-size --seed --model-folder"
MANY = "-j --jobs --overwrite -n --dry-run --record --scheduler --report --solver"
ONE = "-o --output --hints --extra-source --energy-log -r --recursive --format --version"
FLAGS = {
    "photo": f"{EVERYWHERE} {COLOURS} {MANY} {ONE}",
    "batch": f"{EVERYWHERE} {COLOURS} {MANY}",
    "compare": f"{EVERYWHERE} {COLOURS} -o --output --hints",
    "restore": f"{EVERYWHERE} -o --output",
}
CHOICES = {
    "solver": "hybrid inertial-asap asap palm bc-vmfb primal-dual",
    "inertia": "adaptive constant",
    "metric": "diagonal euclidean",
    "deblur_tv": "isotropic anisotropic",
}
CRITERIA = "ssd-5 deviation-3 deviation-5 histogram-11 outlines shapes texture regions semantic"


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_call_that_was_valid_still_is(name):
    thing = pkgutil.resolve_name(":".join(name.rsplit(".", 1)))
    assert callable(thing)
    if SIGNATURES[name] is None:
        return
    old = SIGNATURES[name].split()
    signature = inspect.signature(thing)
    positional = [word.strip("=") for word in old if not word.startswith("*")]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **{word.strip("*="): 0 for word in old if word.startswith("*")})
    signature.bind(**{word.strip("*"): 0 for word in old if not word.endswith("=")})


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_still_there(name):
    command = import_module(f"colorize_cli.{name}").command
    assert set(FLAGS[name].split()) <= {flag for option in command.params for flag in option.opts}


def test_every_choice_is_still_there():
    for name, choices in CHOICES.items():
        assert [getattr(Settings(**{name: choice}), name) for choice in choices.split()] == choices.split()
    assert Settings(criteria=CRITERIA.split()).criteria == tuple(CRITERIA.split())
    assert Settings.preset("balanced") == Settings()
    assert len({Settings.preset(name) for name in ("balanced", "fast", "semantic", "paper")}) == 4


def test_the_errors_keep_their_kinship():
    assert issubclass(FileError, ColorizeError)
    assert issubclass(SettingsError, ColorizeError)
    assert issubclass(SettingsError, ValueError)


def test_a_result_keeps_its_members(cat, tmp_path):
    reference, target = cat
    settings, calls = Settings.preset("fast", saturation=1.2).updated({"lambda": 0.05}), []
    references = References([reference], settings)
    result = colorize(references, target, settings, hints=None, on_progress=lambda *call: calls.append(call))
    assert (result.image.shape, result.image.dtype) == ((*target.shape, 3), np.uint8)
    assert result.settings == settings
    assert 0 <= result.confidence.min() <= result.confidence.max() <= 1
    assert {"stage", "iteration", "energy", "tv", "data", "seconds"} <= set(vars(result.history[-1]))
    assert {tuple(map(type, call)) for call in calls} == {(str, int, int)}
    result.save(tmp_path / "cat.png")
    assert np.array_equal(Image.open(tmp_path / "cat.png"), result.image)


@pytest.fixture
def archive(cat, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    for name, pixels in {"ref": cat[0], "other": cat[0][::-1], "grey": cat[1], "scans/a": cat[1]}.items():
        Image.fromarray(pixels).save(f"{name}.png")
    strokes = Image.new("RGBA", cat[1].shape[::-1])
    strokes.paste((200, 40, 40, 255), (10, 10, 30, 20))
    strokes.save("strokes.png")
    for name in ("jobs.yaml", "record.jsonl"):
        shutil.copy(HERE / name, name)


def lines_added():
    lines = [json.loads(line) for line in Path("record.jsonl").read_text().splitlines()]
    assert lines[: len(RECORD)] == RECORD
    return {Path(line["output"]).name: line for line in lines[len(RECORD) :]}


def test_its_job_file_runs_and_its_record_goes_on(archive):
    assert main(["batch", "jobs.yaml", "--record", "record.jsonl", "-j", "1"]) == 1  # one target is missing
    added = lines_added()
    first_run = [line for line in RECORD if line["run"] == RECORD[0]["run"]]
    assert len(added) == len(first_run) == 4
    for old in first_run:
        new = added[Path(old["output"]).name]
        assert {key: type(new[key]) for key in old} == {key: type(value) for key, value in old.items()}
        assert (new["format_version"], new["status"]) == (1, old["status"])
        assert old["settings"].items() <= new["settings"].items()


def test_its_outputs_count_as_done(archive):
    Path("out").mkdir()
    shutil.copy(HERE / "output.png", "out/one.png")
    main(["batch", "jobs.yaml", "--record", "record.jsonl", "-j", "1"])
    assert lines_added()["one.png"]["status"] == "skipped"
    assert Path("out/one.png").read_bytes() == (HERE / "output.png").read_bytes()
