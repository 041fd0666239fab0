from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from colorize import Settings
from colorize.imagefile import load_photo
from colorize.imageops import luminance_of
from colorize.restore import restore


@pytest.mark.parametrize("flags", ["", "--denoise 0 --deblur 0"])
def test_with_nothing_to_do_it_says_what_to_pass(run, flags):
    result = run(f"restore grey.png -o out.png {flags}")
    assert result.status == 2 and len(result.lines) == 1
    assert "--denoise auto" in result.err and "--deblur 1" in result.err
    assert not Path("out.png").exists()


@pytest.mark.parametrize("name", ["grey.png", "ref.png"])
def test_flags_and_a_config_file_reach_the_picture(run, pixels, name):
    Path("my.yaml").write_text("deblur: 1.5\ndeblur_tv: anisotropic\n")
    assert run(f"restore {name} -o out.png --config my.yaml --denoise 4").status == 0
    wanted = restore(load_photo(name), Settings(denoise=4, deblur=1.5, deblur_tv="anisotropic"))
    assert np.array_equal(pixels("out.png"), wanted.pixels)
    assert not np.array_equal(pixels("out.png"), pixels(name))


def test_a_sixteen_bit_scan_keeps_its_depth_and_loses_its_grain(run, pixels):
    Image.fromarray(np.random.default_rng(0).normal(30000, 2500, (64, 64)).astype(np.uint16)).save("scan.tif")
    result = run("restore scan.tif -o out.png --denoise auto -v")
    assert "so a strength of" in result.err
    assert pixels("out.png").dtype == np.uint16
    assert pixels("out.png").std() < 1000


@pytest.mark.parametrize("files", ["grey.png -o grey.png", "missing.png -o out.png", "grey.png -o out.xyz"])
def test_a_bad_file_gets_one_line_and_nothing_is_lost(run, files):
    before = Path("grey.png").read_bytes()
    result = run(f"restore {files} --denoise 5")
    assert result.status != 0 and len(result.lines) == 1
    assert Path("grey.png").read_bytes() == before


def test_colorizing_gives_the_luminance_that_restoring_does(run, pixels):
    run("restore grey.png -o restored.png --denoise 20 --deblur 1")
    run("ref.png grey.png -o coloured.png --denoise 20 --deblur 1 --preset paper")
    luminance = luminance_of(pixels("coloured.png"))
    assert abs(luminance - pixels("restored.png")).max() <= 1 < abs(luminance - pixels("grey.png")).max()
