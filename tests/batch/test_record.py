import json
from pathlib import Path

import pytest

from colorize import FileError, Settings
from colorize.batch.record import open_record
from colorize.jobs.tasks import Outcome, Task

TASK = Task((Path("ref.jpg"),), Path('odd\n"写真"\udcff.jpg'), Path("out.png"), Settings(seed=3))
# Scripts rely on these keys and types.
VERSION_1 = {
    "format_version": int,
    "colorize": str,
    "run": str,
    "status": str,
    "target": str,
    "output": str,
    "sources": list,
    "hints": type(None),
    "error": type(None),
    "seconds": float,
    "confidence": float,
    "settings": dict,
}


def test_each_outcome_is_a_line_of_format_1_as_soon_as_it_is_known():
    path = Path("logs/record.jsonl")
    with open_record(path) as record:
        record(Outcome(TASK, "done", seconds=1.5, confidence=0.5))
        (line,) = map(json.loads, path.read_text("ascii").splitlines())
    assert {key: type(line[key]) for key in VERSION_1} == VERSION_1
    assert (line["format_version"], line["status"], line["settings"]["seed"]) == (1, "done", 3)
    assert Path(line["target"]) == TASK.target.absolute()


def test_a_later_run_appends_even_after_a_torn_line():
    path = Path("record.jsonl")
    path.write_text('{"format_version": 1, "status": "done"}\n{"format_ver')
    with open_record(path) as record:
        record(Outcome(TASK, "skipped"))
    first, _, last = path.read_text().splitlines()
    assert [json.loads(line)["status"] for line in (first, last)] == ["done", "skipped"]


def test_another_kind_of_file_is_left_alone():
    Path("notes.txt").write_text("my notes")
    with pytest.raises(FileError, match="not a record"), open_record(Path("notes.txt")):
        pass
    assert Path("notes.txt").read_text() == "my notes"
