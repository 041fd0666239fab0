"""Labels, names, pages and mixed folders, as an archive meets them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

from colorize.imagefile import load_photo, recorded_settings

pytestmark = pytest.mark.usefixtures("no_processes")


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def tone_the_scans():
    for path in Path("scans").iterdir():
        ImageOps.colorize(Image.open(path), "#201005", "#fff4e0", "#a07850").save(path)


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("ref.png grey.png -o c.png --label", "Colorized"),
        ("--label ref.png grey.png -o c.png", "Colorized"),
        ("--label -o c.png ref.png grey.png", "Colorized"),
        ("--label 1952 ref.png grey.png -o c.png", "1952"),
    ],
)
def test_the_labels_text_is_optional_and_is_never_a_file(run, line, label):
    assert run(line, "--note", "007").status == 0
    made = recorded_settings(Path("c.png"))
    assert (made["label"], made["note"], bool(made["inputs"]["references"])) == (label, "007", True)
    assert b">007<" in load_photo("c.png").metadata.xmp


def test_a_job_file_has_the_same_names_and_a_new_label_outdates(run):
    shutil.copy("other.png", "scans/d.png")
    top = "label: true\nnote: 1952\nsuffix: -c\nskip_colour: true\n"
    Path("jobs.yaml").write_text(top + "jobs: [{source: ref.png, target: scans/, output: out/}]")
    assert run("batch jobs.yaml").status == 0
    assert names("out") == ["a-c.png", "b-c.png", "c-c.png"]
    assert {"label": "Colorized", "note": "1952"}.items() <= recorded_settings(Path("out/a-c.png")).items()
    assert "3 outputs are out of date (changed: label)" in run("batch jobs.yaml --label Tinted").err


def test_with_a_suffix_outputs_may_lie_beside_their_scans_and_never_replace_one(run):
    for _ in range(2):
        assert run("ref.png scans -o scans --suffix _c --overwrite").status == 0
    assert names("scans") == ["a.png", "a_c.png", "b.png", "b_c.png", "c.png", "c_c.png"]
    shutil.copy("grey.png", "scans/a_c.png")
    assert "inputs are never replaced" in run("ref.png scans -o scans --suffix _c --overwrite").err


@pytest.mark.parametrize("line", ["scans -o out/ --suffix /../x", "grey.png -o c.png --suffix x"])
def test_a_suffix_that_cannot_apply_is_refused(run, line):
    assert run(line).status == 2


@pytest.mark.parametrize("toned", [False, True])
@pytest.mark.parametrize("scans", ["ab", "abc"])
def test_the_first_of_a_shells_scans_is_a_target(run, toned, scans):
    if toned:
        tone_the_scans()
    ran = run("-o out/ --dry-run", *(f"scans/{name}.png" for name in scans))
    assert "scans/a.png is grey or toned" in ran.err
    assert ran.out.count("from what things usually are") == len(scans)


def test_a_first_file_in_colour_is_still_the_reference(run):
    shutil.copy("ref.png", "scans/0.png")
    assert run("scans/0.png scans/a.png scans/b.png -o out/ -n").out.count("(from scans/0.png)") == 2


def test_a_colour_photo_is_named_or_left_out_and_sepia_is_not(run):
    tone_the_scans()
    shutil.copy("other.png", "scans/d.png")
    told = [line for line in run("ref.png scans -o all/").lines if "--skip-colour" in line]
    assert len(told) == 1 and "scans/d.png" in told[0]
    assert "3 to colorize, 1 to skip" in run("ref.png scans -o out/ --skip-colour -n").err
    ran = run("ref.png scans -o out/ --skip-colour --record r.jsonl")
    assert names("out") == ["a.png", "b.png", "c.png"] and "--overwrite" not in ran.err
    assert json.loads(Path("r.jsonl").read_text().splitlines()[-1])["status"] == "skipped"


@pytest.mark.parametrize(("suffix", "written"), [(".tif", ".tif"), (".pdf", ".png")])
def test_every_page_goes_into_a_folder_and_the_gallery_shows_its_original(run, pixels, suffix, written):
    Path("box").mkdir()
    first, second = Image.open("grey.png"), Image.open("scans/a.png").resize((48, 36))
    first.save(f"box/album{suffix}", save_all=True, append_images=[second])
    for summary in ("2 done", "2 skipped"):
        ran = run("ref.png box -o out/ --report g.html")
        assert summary in ran.err and "out of date" not in ran.err
        page = Path("g.html").read_text(encoding="utf-8")
        assert page.count('alt="The original"') == 2 and "page 2" in page and "colours are guesses" in page
    shapes = [pixels(f"out/album-p00{number}{written}").shape for number in (1, 2)]
    assert shapes == [(32, 40, 3), (36, 48, 3)]


@pytest.mark.parametrize(
    "line",
    [
        "ref.png scans --hints scans",
        "ref.png scans --hints notes.png",
        "notes.png scans",
        "empty scans",
        "ref.png notes.png",
        "scans --preset fast",
    ],
)
def test_a_dry_run_refuses_what_the_real_run_does(run, line):
    Path("empty").mkdir()
    Path("notes.png").write_text("no picture")
    dry, real = run(f"{line} -o out/ --dry-run"), run(f"{line} -o out/")
    assert (dry.status, dry.lines[0]) == (1, real.lines[0]) and real.status == 1


def test_split_takes_folders_resumes_and_names_what_it_could_not_split(run, cat):
    page = np.full((150, 260, 3), 235, np.uint8)
    page[30:105, 30:86] = page[40:115, 160:216] = cat[0]
    Path("pages").mkdir()
    Image.fromarray(page).save("pages/a.tif", dpi=(600, 600))
    shutil.copy("ref.png", "pages/photo.png")
    Image.open("ref.png").save("pages/a-01.tif")
    Path("pages/bad.png").write_text("no picture")
    ran = run("split pages -o prints --no-turn")
    assert ran.status == 1 and "bad.png is not an image" in ran.err and "pages/photo.png" in ran.err
    assert names("prints") == ["a-01-page.tif", "a-01.tif", "a-02.tif", "photo.png"]
    second = load_photo("prints/a-02.tif")
    assert np.array_equal(second.pixels, cat[0]) and second.metadata.dpi == (600, 600)
    assert "0 done, 3 skipped" in run("split pages -o prints --no-turn").err
    assert run("split pages -o pages").status == 2
