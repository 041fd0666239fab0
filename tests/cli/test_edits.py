import json
from pathlib import Path

import numpy as np
import pytest

from colorize import Settings, colorize
from colorize.edits.masks import encode_mask

LEFT = encode_mask(np.array([[True, False]]))
EDITS = {"version": 1, "edits": [{"mask": LEFT, "colour": "purple"}]}


def write(path, **changes):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(json.dumps(EDITS | changes))


def test_the_command_a_job_and_python_give_the_same_pixels(run, pixels, no_processes):
    write("e/e.json", settings={"saturation": 1.5}, references=["../ref.png"])
    Path("jobs.yaml").write_text("jobs: [{target: grey.png, edits: e/e.json, output: job.png}]")
    assert run("grey.png --edits e/e.json -o one.png").status == run("batch jobs.yaml").status == 0
    spelt_out = colorize("ref.png", "grey.png", Settings.preset("auto", saturation=1.5), edits=EDITS).image
    for image in (pixels("one.png"), pixels("job.png"), colorize(None, "grey.png", edits="e/e.json").image):
        assert np.array_equal(image, spelt_out)
    assert not np.array_equal(colorize("ref.png", "grey.png").image, spelt_out)


def test_a_batch_applies_the_file_beside_an_output_and_sees_it_come_change_and_go(run, pixels, no_processes):
    run("scans -o out/")
    plain = pixels("out/b.png")
    write("out/b.edits.json", settings={"saturation": 1.5})
    assert "1 output is out of date (changed: edits" in run("scans -o out/").err
    run("scans -o out/ --update")
    assert np.array_equal(pixels("out/b.png"), colorize(None, "scans/b.png", edits="out/b.edits.json").image)
    assert "out of date" not in run("scans -o out/").err
    write("out/b.edits.json", settings={"saturation": 1.5}, edits=[])
    assert "(changed: edits)" in run("scans -o out/").err
    Path("out/b.edits.json").unlink()
    run("scans -o out/ --update")
    assert np.array_equal(pixels("out/b.png"), plain)


def test_a_damaged_file_fails_its_own_photo_alone(run, no_processes):
    write("out/b.edits.json", version=7)
    done = run("scans -o out/")
    assert (done.status, sorted(path.name for path in Path("out").glob("*.png"))) == (1, ["a.png", "c.png"])
    assert "out/b.edits.json: version 7 is unknown" in done.err


@pytest.mark.parametrize("output", ["-o ref.png", "-o x.png --report e.json"])
def test_an_edits_file_and_its_references_are_inputs_that_nothing_replaces(run, output):
    write("e.json", references=["ref.png"])
    assert "is an input" in run(f"grey.png --edits e.json {output}").err
