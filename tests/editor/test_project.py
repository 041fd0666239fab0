import io
import json
import time

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data

from colorize import Settings, SettingsError, colorize
from colorize.editor.project import Project
from colorize.edits.masks import encode_mask
from colorize.imagefile import load_photo

FILE = {
    "version": 1,
    "edits": [{"mask": encode_mask(np.eye(2, dtype=bool)), "colour": "teal", "lightness": -20}],
}


def save(client, name, file=FILE):
    route = f"{client.route(name)}/edits"
    return client("PUT", route, {"file": file, "revision": client("GET", route).json["revision"]})


def export(client, *names):
    client("POST", "/api/export", {"photos": [client.photos()[name]["id"] for name in names]})
    while (outcome := client("GET", "/api/status").json["export"])["running"]:
        time.sleep(0.05)
    return outcome


def test_results_go_beside_the_photos_and_never_among_them(album):
    for target in (album, album / "astronaut.png"):
        assert Project(target, None, Settings()).folder == album / "colorized"
        with pytest.raises(SettingsError, match="holds the originals"):
            Project(target, album, Settings())
    with pytest.raises(SettingsError, match="need a folder"):
        Project(album, album / "new.jpg", Settings())


def test_a_save_from_a_stale_revision_is_refused(serve, album, tmp_path):
    client = serve(album)
    route = f"{client.route('astronaut.png')}/edits"
    stale = client("GET", route).json["revision"]
    save(client, "astronaut.png")
    assert client("PUT", route, {"file": {"version": 1}, "revision": stale}).status == 409
    assert json.loads((tmp_path / "out/astronaut.edits.json").read_text())["edits"] == FILE["edits"]


def test_an_export_keeps_depth_page_and_settings_and_the_file_alone_remakes_it(serve, tmp_path):
    pages = np.uint16([data.camera()[::8, ::8], data.moon()[::8, ::8]]) * 257
    tifffile.imwrite(tmp_path / "scan.tif", pages, photometric="minisblack", resolution=(600, 600))
    client = serve(tmp_path / "scan.tif", saturation=1.4)
    save(client, "scan.tif, page 2")
    assert len(export(client, *client.photos())["written"]) == 2
    result = load_photo(tmp_path / "out/scan-p002.tif")
    assert (result.pixels.dtype, result.metadata.dpi) == (np.uint16, (600, 600))
    again = colorize(None, tmp_path / "scan.tif", edits=tmp_path / "out/scan-p002.edits.json")
    assert np.array_equal(result.pixels, again.image)

    assert [photo["state"] for photo in client.photos().values()] == ["exported", "exported"]
    save(client, "scan.tif, page 1")
    assert [photo["state"] for photo in client.photos().values()] == ["edited", "exported"]
    assert [photo["name"] for photo in export(client, *client.photos())["written"]] == ["scan-p001.tif"]


def test_an_export_spares_a_file_that_another_program_saved(serve, album, tmp_path):
    (tmp_path / "out").mkdir()
    retouched = tmp_path / "out/astronaut.png"
    Image.new("RGB", (9, 9)).save(retouched)
    assert "another program" in export(serve(album), "astronaut.png")["failures"][0]
    assert Image.open(retouched).size == (9, 9)


def test_dropped_photos_never_replace_one_another_and_are_there_at_the_next_start(serve, album, tmp_path):
    client = serve(album)
    for file in (tmp_path / "reference.png", album / "astronaut.png", tmp_path / "reference.png"):
        client("POST", "/api/photos?name=astronaut.png", file.read_bytes())
    assert list(client.photos()) == ["astronaut.png", "astronaut-2.png"]
    assert serve(album).photos() == client.photos()


@pytest.mark.parametrize(
    ("route", "cut", "limit", "cause"),
    [
        ("photos", 900, 500, "cut short"),
        ("photos", None, 0.01, "megapixels"),
        ("references", None, 500, "no colour"),
    ],
)
def test_an_unfit_upload_is_explained_and_not_kept(serve, album, tmp_path, route, cut, limit, cause):
    client = serve(None, max_megapixels=limit)
    answer = client("POST", f"/api/{route}?name=a.png", (album / "astronaut.png").read_bytes()[:cut])
    assert answer.text.startswith("a.png ")
    assert cause in answer.text
    assert not (tmp_path / "out").exists()


def test_a_corrected_photo_becomes_the_others_reference_and_can_be_taken_back(serve, album, tmp_path):
    for name in "bcd":
        Image.new("L", (9, 9)).save(album / f"{name}.png")
    client, out = serve(album), tmp_path / "out"
    for name in ("astronaut.png", "b.png"):
        save(client, name)
    (out / "d.edits.json").write_text("{")
    before = {path: path.read_bytes() for path in out.iterdir()}
    shared = client("POST", f"{client.route('astronaut.png')}/share").json
    assert (shared["count"], len(shared["failures"])) == (2, 1)
    stored = json.loads((out / "b.edits.json").read_text())
    assert (stored["references"], stored["edits"]) == (["references/astronaut.jpg"], FILE["edits"])
    red, _, blue = Image.open(out / "references/astronaut.jpg").getpixel((40, 20))
    assert blue > red + 15
    client("DELETE", "/api/share")
    assert {path: path.read_bytes() for path in out.glob("*.json")} == before


def test_a_detail_is_cut_out_of_the_pixels_that_an_export_has(serve, album):
    client = serve(album)
    route, expected = (
        f"{client.route('astronaut.png')}/preview",
        colorize(None, album / "astronaut.png", edits=FILE),
    )
    detail = client("POST", route, {"file": FILE, "size": 999, "box": [0.25, 0, 1, 0.5]}).raw
    assert np.abs(np.int16(Image.open(io.BytesIO(detail))) - expected.image[:128, 64:]).mean() < 3
    small = Image.open(io.BytesIO(client("POST", route, {"file": FILE, "size": 128}).raw))
    assert np.abs(np.int16(small) - Image.fromarray(expected.image).reduce(2)).mean() < 4
