"""--repair and --repair-mask, in each command."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize.imagefile import recorded_settings
from colorize.imageops import grey_pixels, luminance_of

CLEAN = grey_pixels(data.astronaut())[:256, 100:356]


@pytest.fixture
def scan(photos, cracked):
    Image.fromarray(cracked(CLEAN)).save("scan.png")
    return cracked(CLEAN)


def save_mask(path, size=(40, 32), box=(8, 8, 12, 24)):
    mask = Image.new("L", size)
    mask.paste(255, box)
    mask.save(path)


def test_restore_mends_the_cracks_and_does_nothing_else(run, scan, pixels, psnr):
    assert run("restore scan.png -o out.png --repair").lines == []
    assert psnr(pixels("out.png"), CLEAN) > psnr(scan, CLEAN) + 8
    assert np.array_equal(pixels("out.png")[:110], scan[:110])
    assert recorded_settings(Path("out.png"))["repair"] is True


def test_a_cracked_scan_is_offered_the_flag_and_keeps_its_luminance_until_then(run, scan, pixels, colour_gap):
    Image.fromarray(CLEAN).save("clean.png")
    assert run("clean.png -o sound.png --bold 0").lines == []
    assert "--repair mends" in run("scan.png -o kept.png --bold 0").err
    assert np.abs(luminance_of(pixels("kept.png")) - scan).max() <= 1
    assert colour_gap(pixels("kept.png"), pixels("sound.png"))[scan == CLEAN].mean() < 3

    assert run("scan.png -o mended.png --repair").lines == []
    run("restore scan.png -o restored.png --repair")
    assert np.abs(luminance_of(pixels("mended.png")) - pixels("restored.png")).max() <= 1


@pytest.mark.parametrize("kind", ["white on black", "red on a layer", "larger"])
def test_a_mask_takes_the_place_of_what_would_be_found(run, scan, pixels, kind):
    marked = np.zeros(scan.shape, bool)
    marked[20:60, 150:156] = True
    masks = {
        "white on black": marked,
        "red on a layer": np.uint8(np.where(marked[..., None], (255, 0, 0, 255), (255, 255, 255, 0))),
        "larger": marked.repeat(2, axis=0).repeat(2, axis=1),
    }
    Image.fromarray(masks[kind]).save("mask.png")
    assert run("restore scan.png -o out.png --repair --repair-mask mask.png").status == 0
    changed = pixels("out.png") != scan
    assert changed[marked].mean() > 0.5 and not changed[~marked].any()


@pytest.mark.parametrize("command", ["restore", "ref.png"])
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o out.png --repair-mask missing.png", "missing.png"),
        ("-o out.png --repair-mask square.png", "proportions"),
        ("-o out.png --repair-mask other.png", "is no repair mask"),
        ("-o out.png --repair-mask inverted.png", "most of the photo"),
        ("-o mask.png --repair-mask mask.png", "mask.png"),
    ],
)
def test_a_wrong_mask_gets_one_line_and_nothing_is_lost(run, command, flags, cause):
    save_mask("mask.png")
    save_mask("square.png", size=(40, 40))
    save_mask("inverted.png", box=(0, 0, 38, 32))
    before = Path("mask.png").read_bytes()
    result = run(f"{command} grey.png {flags}")
    assert result.status == 1 and len(result.lines) == 1 and cause in result.err
    assert not Path("out.png").exists() and Path("mask.png").read_bytes() == before


def test_an_empty_mask_gets_a_notice(run, pixels):
    Image.new("L", (40, 32)).save("mask.png")
    assert "marks nothing" in run("restore grey.png -o out.png --repair-mask mask.png").err
    assert np.array_equal(pixels("out.png"), pixels("grey.png"))


@pytest.mark.usefixtures("no_processes")
def test_a_job_finds_its_mask_beside_the_file_and_is_outdated_by_a_new_one(run):
    save_mask("scans/private.png")
    Path("scans/jobs.yaml").write_text(
        "jobs:\n- {target: a.png, output: out.png, repair_mask: private.png}\n"
    )
    assert run("batch scans/jobs.yaml").status == 0
    assert b"private" not in Path("scans/out.png").read_bytes()
    assert "out of date" not in run("batch scans/jobs.yaml").err
    save_mask("scans/private.png", box=(20, 8, 24, 24))
    assert "changed: repair_mask" in run("batch scans/jobs.yaml").err
