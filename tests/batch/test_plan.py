import random
from pathlib import Path

import pytest

from colorize import SettingsError
from colorize.batch.plan import plan
from colorize.batch.targets import output_names
from colorize.jobs.paths import case_folded


def touch(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(b"photo")


@pytest.fixture
def planned(read_jobs):
    """Plan jobs that are given as the insides of their braces."""
    touch("ref.jpg")

    def make(*jobs, overwrite=False, **files):
        text = "source: ref.jpg\njobs:\n" + "".join(f"- {{{job}}}\n" for job in jobs)
        return plan(read_jobs(text), overwrite=overwrite, **files)

    return make


def routes(result):
    return {task.target.as_posix(): task.output.as_posix() for task in result.tasks}


def test_a_folder_gives_its_photos_and_nothing_else(planned):
    junk = (".DS_Store", "._a.jpg", "Thumbs.db", "a.xmp", "a.jpg.json", "deeper/c.jpg")
    touch("in/a.jpg", "in/B.TIF", "in/c.gif", *(f"in/{name}" for name in junk))
    expected = {"in/a.jpg": "out/a.jpg", "in/B.TIF": "out/B.TIF", "in/c.gif": "out/c.png"}
    assert routes(planned("target: in, output: out")) == expected


@pytest.mark.parametrize("target", ["in, recursive: true", "'in/**/*.jpg'", "'in/**'"])
def test_subfolders_are_mirrored_and_an_output_folder_among_them_is_passed_over(planned, target):
    touch("in/a.jpg", "in/1950/b.jpg", "in/colour/old.jpg", "in/colour/1950/old.jpg", "in/._a.jpg")
    expected = {"in/a.jpg": "in/colour/a.jpg", "in/1950/b.jpg": "in/colour/1950/b.jpg"}
    assert routes(planned(f"target: {target}, output: in/colour")) == expected


@pytest.mark.parametrize("target", ["in, recursive: true", "'in/**'"])
def test_a_closed_subfolder_fails_alone_and_a_library_is_passed_over(planned, monkeypatch, target):
    """The refusal is simulated, as permissions do not bind root."""
    touch("in/a.jpg", "in/closed/b.jpg", "in/open/c.jpg", "in/My.photoslibrary/resources/d.jpg")
    iterdir = Path.iterdir

    def guarded(folder):
        if folder.name == "closed":
            raise PermissionError(13, "Permission denied")
        return iterdir(folder)

    monkeypatch.setattr(Path, "iterdir", guarded)
    result = planned(f"target: {target}, output: out")
    assert [task.target.name for task in result.tasks] == ["a.jpg", "c.jpg"]
    (failure,) = result.settled
    assert failure.status == "failed" and "closed cannot be listed: Permission denied" in failure.error


def test_targets_may_lie_inside_the_output_folder(planned):
    touch("album/grey/a.jpg")
    assert routes(planned("target: album/grey, output: album")) == {"album/grey/a.jpg": "album/a.jpg"}


def test_only_stars_and_question_marks_make_a_pattern(planned):
    touch("box [1]/a.jpg", "scan 1.jpg")
    result = planned("target: 'box [1]/?.jpg', output: out", "target: 'scan [1].jpg', output: x.png")
    assert routes(result) == {"box [1]/a.jpg": "out/a.jpg"}
    assert [outcome.error for outcome in result.settled] == ["scan [1].jpg does not exist. Check the path."]


def test_targets_that_would_share_an_output_keep_their_extensions(planned):
    touch("in/a.jpg", "in/a.tif", "in/a.png", "in/b.jpg")
    outputs = routes(planned("target: in, output: out, format: png")).values()
    assert list(outputs) == ["out/a.jpg.png", "out/a.png", "out/a.tif.png", "out/b.png"]


@pytest.mark.parametrize("format", [None, "png"])
def test_output_names_never_meet_on_any_file_system(format):
    generator = random.Random(0)
    stems, suffixes = ["a", "A", "a-2", "a.jpg", "a.gif", "é", "e\u0301"], [".png", ".PNG", ".jpg", ".gif"]
    for _ in range(200):
        names = [Path(generator.choice(stems) + generator.choice(suffixes)) for _ in range(8)]
        assert len({case_folded(output) for output in output_names(names, format)}) == len(names)


def test_the_tasks_of_one_source_come_together(planned):
    touch("other.jpg", "a.jpg")
    sources = ["ref.jpg", "other.jpg"] * 2
    result = planned(*(f"source: {s}, target: a.jpg, output: {n}.png" for n, s in enumerate(sources)))
    assert [task.output.stem for task in result.tasks] == ["0", "2", "1", "3"]


def test_finished_outputs_are_skipped_unless_overwritten(planned):
    touch("in/a.jpg", "in/b.jpg", "in/c.jpg", "out/a.jpg")
    Path("out/b.jpg").touch()
    result = planned("target: in, output: out")
    assert [(outcome.task.target.name, outcome.status) for outcome in result.settled] == [
        ("a.jpg", "skipped")
    ]
    assert len(result.tasks) == 2
    assert len(planned("target: in, output: out", overwrite=True).tasks) == 3


def test_a_target_without_photos_fails_alone(planned):
    touch("in/deeper/a.jpg", "b.jpg")
    result = planned(f"target: [in, 'in/*.tif', b.jpg, {'x' * 300}.jpg], output: out")
    assert routes(result) == {"b.jpg": "out/b.jpg"}
    for outcome, cause in zip(result.settled, ["recursive", "matches no photo", "too long"], strict=True):
        assert outcome.status == "failed"
        assert cause in outcome.error


CLASHES = {
    "its own target": (["target: a.jpg, output: a.jpg"], "is an input"),
    "a later job's target": (["target: a.jpg, output: in/b.jpg", "target: in, output: out"], "is an input"),
    "a target yet to be": (["target: a.jpg, output: n.png", "target: n.png, output: m.png"], "is an input"),
    "the source": (["target: a.jpg, output: in/../ref.jpg"], "the input ref.jpg"),
    "the hints": (["target: a.jpg, hints: in/b.jpg, output: in/b.jpg"], "is an input"),
    "a symbolic link": (["target: a.jpg, output: soft.jpg"], "the input a.jpg"),
    "a hard link": (["target: a.jpg, output: hard.jpg"], "the input a.jpg"),
    "a reference in a folder": (["source: in, target: a.jpg, output: in/b.jpg"], "is an input"),
    "a folder of references": (["source: in, target: a.jpg, output: in/new.jpg"], "become a reference"),
    "the target folder": (["target: in, output: in, format: png"], "both the target and the output"),
    "another output": (["target: a.jpg, output: o.png", "target: in/b.jpg, output: O.png"], "line 3)"),
    "a file for a folder": (["target: in, output: o.png"], "need a folder"),
    "an unknown extension": (["target: a.jpg, output: o.doc"], "must end in"),
    "an unknown format": (["target: in, output: out, format: doc"], "format must be"),
}


@pytest.mark.parametrize("clash", CLASHES)
def test_a_wrong_output_stops_the_plan_at_its_line(planned, clash):
    touch("a.jpg", "in/b.jpg")
    Path("soft.jpg").symlink_to("a.jpg")
    Path("hard.jpg").hardlink_to("a.jpg")
    jobs, words = CLASHES[clash]
    with pytest.raises(SettingsError, match=r"^jobs\.yaml, line [34]: ") as raised:
        planned(*jobs)
    assert words in str(raised.value)


@pytest.mark.parametrize("names", [["a.jpg"], ["jobs.yaml"], ["o.png"], ["log", "log"]])
def test_a_record_or_report_replaces_no_input_and_no_output(planned, names):
    touch("a.jpg")
    with pytest.raises(SettingsError, match=names[0]):
        planned("target: a.jpg, output: o.png", reads=[Path("jobs.yaml")], writes=map(Path, names))
