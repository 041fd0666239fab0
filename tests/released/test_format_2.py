"""What the release with the model and films promised and stored: format 2.

That release wrote all that is in format-2/, from scikit-image's CC0 photos. The files are never edited.
The default's colours change with its weights, so no test here holds them still.
"""

import inspect
import json
import shutil
from importlib import import_module
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from colorize import Settings, colorize, colorize_film
from colorize.imageops import chroma_of, luminance_of
from colorize_cli.main import main

STORED = Path(__file__).with_name("format-2")
RECORD = [json.loads(line) for line in (STORED / "record.jsonl").read_text().splitlines()]
BATCH = ["batch", "jobs.yaml", "--config", "settings.yaml", "--record", "record.jsonl", "-j", "1"]
MODEL_MADE = ("no-source.png", "followed.jpg")

# Besides those of test_released.py.
SCANS = "--follow --tones --negative --descreen --whole-page --drop-gps"
FLAGS = {
    "photo": f"{SCANS} --frame-rate --films --key-frames --update",
    "batch": f"{SCANS} --frame-rate --update",
    "compare": SCANS,
    "restore": "--format --drop-gps",
    "model": "--model-folder --config -v --verbose -q --quiet",
}
SETTINGS = {
    **{"follow": 0.2, "vote_rate": 0.1, "frame_rate": 18.0, "tones": "auto"},
    **dict.fromkeys(("whole_page", "negative", "descreen", "drop_gps"), True),
}


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "archive"))


def lines_added():
    lines = [json.loads(line) for line in Path("record.jsonl").read_text().splitlines()]
    assert lines[: len(RECORD)] == RECORD
    return {Path(line["output"]).name: line for line in lines[len(RECORD) :]}


def frames_of(film):
    with av.open(film) as container:
        return [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in Path(folder).rglob("*.*")}


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_still_there(name):
    command = import_module(f"colorize_cli.{name}").command
    assert set(FLAGS[name].split()) <= {flag for option in command.params for flag in option.opts}


def test_every_setting_is_still_there():
    settings = Settings(**SETTINGS)
    assert {name: getattr(settings, name) for name in SETTINGS} == SETTINGS
    assert Settings.preset("auto", **SETTINGS).picture_settings().items() >= SETTINGS.items()


def test_a_photo_needs_no_source_and_its_result_names_the_preset():
    result = colorize(None, "scans/cat.png")
    assert result.preset == "semantic"
    assert np.abs(luminance_of(result.image) - Image.open("scans/cat.png")).max() <= 1
    assert chroma_of(result.image)[1].mean() > 3  # a ginger cat


def test_a_film_is_coloured_by_the_same_call():
    assert list(inspect.signature(colorize_film).parameters)[:4] == ["source", "film", "output", "settings"]
    calls = []
    assert (
        colorize_film(None, "scans/reel.mkv", "new.mkv", on_progress=lambda *call: calls.append(call)) is None
    )
    assert {tuple(map(type, call)) for call in calls} == {(str, int, int)}
    frames = frames_of("new.mkv")
    assert len(frames) == 6
    assert min(np.hypot(*chroma_of(frame)).mean() for frame in frames) > 2


def test_its_job_and_settings_files_run_and_its_record_goes_on():
    assert main([*BATCH, "--overwrite"]) == 0
    added = lines_added()
    first_run = [line for line in RECORD if line["status"] == "done"]
    assert len(added) == len(first_run) == 6
    for old in first_run:
        name = Path(old["output"]).name
        new = added[name]
        assert {key: type(new[key]) for key in old} == {key: type(value) for key, value in old.items()}
        assert (new["format_version"], new["status"], new["preset"]) == (1, "done", old["preset"])
        # What no file states is the preset's, and the model's preset is tuned with its weights.
        held = (*SETTINGS, "working_size") if name in MODEL_MADE else old["settings"]
        assert {key: new["settings"][key] for key in held} == {key: old["settings"][key] for key in held}


def test_its_outputs_count_as_done_and_only_the_model_s_are_out_of_date():
    assert main(BATCH) == 0
    added = lines_added()
    assert [line["status"] for line in added.values()] == ["skipped"] * 6
    assert {name for name, line in added.items() if line["changed"]} == set(MODEL_MADE)
    assert all("weights" in added[name]["changed"] for name in MODEL_MADE)
    assert contents("colour") == contents(STORED / "colour")


def test_its_outputs_still_tell_of_their_inputs_and_settings():
    Image.open("ref.png").transpose(Image.Transpose.FLIP_LEFT_RIGHT).save("ref.png")
    assert main([*BATCH, "--seed", "1"]) == 0
    changed = {name: line["changed"] for name, line in lines_added().items()}
    for name in ("hinted.webp", "cat.png", "cup.tif", "reel.mkv"):
        assert changed[name] == ["references", "seed"]


def test_its_key_frames_colour_their_film_and_are_never_replaced(colour_gap):
    assert main(["keys", "scans/reel.mkv", "-o", "new.mkv"]) == 0
    frames = frames_of("new.mkv")
    for index in (0, 5):
        key = np.asarray(Image.open(f"keys/shot-0001-frame-{index:06}.png"))
        assert colour_gap(frames[index], key).mean() < 0.1 * np.hypot(*chroma_of(key)).mean()
    main(["scans/reel.mkv", "--key-frames", "-o", "keys", "--saturation", "0"])
    assert contents("keys").items() >= contents(STORED / "keys").items()
