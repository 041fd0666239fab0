import json
from pathlib import Path

import numpy as np
import pytest

from colorize import FileError, Settings, SettingsError
from colorize.edits.colours import SWATCHES, hexadecimal, rgb_of
from colorize.edits.document import Edit, Edits, load_edits, save_edits
from colorize.edits.masks import decode_mask, encode_mask, stroke_mask
from colorize.jobs.edits import edits_beside

STORED = Path(__file__).with_name("version-1.edits.json")
CLICK = {"at": [[0.5, 0.5]], "colour": "red"}


def test_a_stored_file_of_version_1_opens_whole():
    edits = load_edits(STORED)
    assert (edits.photo, edits.settings) == ("a.jpg", {"saturation": 1.2})
    assert edits.references == (STORED.parent / "references" / "b.jpg",)
    hair, dress, masked = edits.edits
    assert hair == Edit(at=((0.27, 0.11),), colour="#7a2e14", alike=True, strength=0.5)
    assert dress == Edit(((0.2, 0.35), (0.25, 0.65)), ((0.33, 0.48),), colour="dark green", lightness=-15)
    assert decode_mask(masked.mask).tolist() == [[True, False, False], [True, True, False]]


def test_saved_edits_come_back_as_they_were_and_move_with_their_folder(tmp_path):
    mask = np.random.default_rng(0).random((30, 47)) < 0.5
    edit = Edit(((0.1, 1.0),), colour="navy", frame=0, mask=encode_mask(mask))
    edits = Edits(
        (edit, Edit(((0, 0),), lightness=9)), "é.tif", {"tones": "auto"}, (tmp_path / "a" / "r.png",)
    )
    save_edits(edits, tmp_path / "a" / "e.json")
    assert load_edits(tmp_path / "a" / "e.json") == edits
    moved = load_edits((tmp_path / "a").rename(tmp_path / "b") / "e.json")
    assert moved.references == (tmp_path / "b" / "r.png",)
    assert np.array_equal(decode_mask(moved.edits[0].mask), mask)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ({"version": 2, "future": 1}, "version 2 is unknown"),
        ({"version": True}, "version True is unknown"),
        ({"edits": []}, 'begins {"version": 1'),
        ([CLICK], 'begins {"version": 1'),
        ({"version": 1, "edit": []}, 'unknown key "edit". Did you mean "edits"'),
        ({"version": 1, "edits": CLICK}, "edits must be a list"),
        ({"version": 1, "settings": {"model_folder": "x"}}, 'unknown setting "model_folder"'),
        ({"version": 1, "settings": {"saturation": -1}}, "saturation must be a number"),
        ({"version": 1, "references": [3]}, "reference 1: its path must be text"),
    ],
)
def test_a_wrong_file_is_refused_by_name(content, complaint, tmp_path):
    (tmp_path / "e.json").write_text(json.dumps(content))
    with pytest.raises(SettingsError, match=rf"e\.json: .*{complaint}"):
        load_edits(tmp_path / "e.json")


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"color": "red"}, 'unknown key "color". Did you mean "colour"'),
        ({"at": [0.5, 0.5]}, "at must list places"),
        ({"not_at": [[120, 300]]}, "fractions of the width"),
        ({"at": [[float("nan"), 0]]}, "at must list places"),
        ({"at": []}, "needs a place"),
        ({"colour": None}, 'needs a "colour" or a "lightness"'),
        ({"colour": "olive drap"}, 'Did you mean "olive drab"'),
        ({"colour": [1, 2, 3]}, "colour must be text"),
        ({"strength": 50}, "strength must be a number from 0 to 1"),
        ({"lightness": True}, "lightness must be a number"),
        ({"frame": 1.5}, "frame must be a whole number"),
        ({"mask": "AAAA"}, "mask is damaged"),
        ({"mask": encode_mask(np.zeros((4100, 4100), bool))}, "mask has more than"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_edit_is_refused_by_its_number(changes, complaint):
    with pytest.raises(SettingsError, match=f"edit 2: .*{complaint}"):
        load_edits({"version": 1, "edits": [CLICK, CLICK | changes]})


@pytest.mark.parametrize(
    "content", [b"", b'{"version": 1,\n"edits": [{"at', b"\xff\xd8\xff\xe0", b"[" * 10**5], ids=len
)
def test_a_damaged_file_is_called_so(content, tmp_path):
    (tmp_path / "e.json").write_bytes(content)
    with pytest.raises(FileError, match=r"e\.json is damaged"):
        load_edits(tmp_path / "e.json")


def test_a_file_s_settings_outrank_the_command_s_and_say_so(caplog):
    edits = Edits(settings={"saturation": 1.2, "tones": "auto"})
    settings = edits.over(Settings.preset("auto", saturation=0.5, seed=3))
    assert (settings.saturation, settings.tones, settings.seed) == (1.2, "auto", 3)
    assert caplog.messages == ["The edits file sets saturation to 1.2, in place of 0.5."]


def test_two_photos_of_one_stem_keep_their_edits_apart(tmp_path):
    jpeg, tiff, out = tmp_path / "a.jpg", tmp_path / "a.tif", tmp_path / "out"
    jpeg.touch()
    save_edits(Edits(photo="a.jpg"), out / "a.edits.json")
    assert edits_beside(out / "a.jpg", jpeg) == out / "a.edits.json"
    assert edits_beside(out / "a.tif", tiff) == out / "a.tif.edits.json"
    jpeg.rename(tiff)  # the same photo, in another format
    assert edits_beside(out / "a.tif", tiff) == out / "a.edits.json"


def test_a_colour_is_a_swatch_a_css_name_a_shade_of_either_or_hexadecimal():
    for name, value in (pair for group in SWATCHES.values() for pair in group.items()):
        assert hexadecimal(rgb_of(name)) == value
    assert rgb_of("Field-Gray") == rgb_of("field grey")
    assert rgb_of("steel blue") == (70, 130, 180)
    assert rgb_of("#F80") == (255, 136, 0)
    assert rgb_of("none") == rgb_of("No color") == (128, 128, 128)
    assert all(np.array(rgb_of("dark khaki serge")) < rgb_of("khaki serge"))
    assert all(np.array(rgb_of("pale burgundy")) > rgb_of("light burgundy"))


def test_a_brush_covers_what_lies_within_its_radius():
    rows, columns = np.indices((100, 200)) + 0.5
    distance = np.hypot(columns - columns.clip(40, 120), rows - 50)
    mask = stroke_mask([(0.2, 0.5), (0.6, 0.5)], 0.05, (100, 200))
    assert mask[distance < 9].all()
    assert not mask[distance > 11].any()
