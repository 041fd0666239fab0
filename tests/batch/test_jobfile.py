import codecs
import json
from pathlib import Path

import pytest

from colorize import FileError, Settings, SettingsError
from colorize.jobs.jobfile import read_job_file, read_settings_file
from colorize.jobs.overrides import SETTING_NAMES, Overrides, combine

JOB = "jobs:\n  - source: a.jpg\n    target: b.jpg\n    output: c.png\n"

# Users keep such files. Add to this text, but never change it.
FIRST_RELEASE = """\
preset: fast
source: ref/all/
format: png
recursive: yes
output: out/
jobs:
  - &first {source: [a.jpg, b.jpg], target: scan.tif, output: scan-colour.tif, lambda: 1e-2}
  - {<<: *first, target: [x.jpg, "1950/*.jpg"], output: more, format: null, recursive: false}
  - {source: null, hints: strokes.png, target: y.jpg, preset: paper, denoise: auto}
  - target: scans/
"""


def test_a_job_file_of_the_first_release_keeps_its_meaning(read_jobs):
    one, several, hinted, defaults = read_jobs(FIRST_RELEASE)
    assert (one.sources, one.targets) == ((Path("a.jpg"), Path("b.jpg")), (Path("scan.tif"),))
    assert (one.output, one.to_folder) == (Path("scan-colour.tif"), False)
    assert one.settings == several.settings == Settings.preset("fast", lambda_=0.01)
    assert (several.sources, several.targets) == (one.sources, (Path("x.jpg"), Path("1950/*.jpg")))
    assert (several.to_folder, several.format, several.recursive) == (True, None, False)
    assert (hinted.sources, hinted.hints) == ((), Path("strokes.png"))
    assert hinted.settings == Settings.preset("paper", denoise="auto")
    assert (defaults.sources, defaults.output) == ((Path("ref/all"),), Path("out"))
    assert (defaults.to_folder, defaults.format, defaults.recursive) == (True, "png", True)


@pytest.mark.parametrize("name", ["0089", "1950-06-01", "1e3", "1.50", "no", "true", "0x10", "12:30", "é 写"])
def test_a_name_stays_a_name(read_jobs, name):
    assert read_jobs(JOB.replace("b.jpg", name))[0].targets == (Path(name),)


@pytest.mark.parametrize("text", ["1e-3", "1E-3", ".001", "+0.001", "'1e-3'", "\t1e-3\t# why", "\xa01e-3"])
def test_a_number_is_a_number(read_jobs, text):
    job = read_jobs(f"lambda: {text}\nseed: 010\n{JOB}")[0]
    assert (job.settings.lambda_, job.settings.seed) == (0.001, 10)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_and_line_end_reads_the_same(read_jobs, encoding, line_end):
    text = JOB.replace("b.jpg", "Großmutter 写真.jpg").replace("\n", line_end)
    assert read_jobs(text.encode(encoding))[0].targets == (Path("Großmutter 写真.jpg"),)


def test_indentation_copied_from_a_web_page_reads_the_same(read_jobs):
    assert read_jobs(JOB.replace("  ", "\xa0\xa0")) == read_jobs(JOB)


@pytest.mark.parametrize("style", [{}, {"indent": "\t"}, {"separators": (",", ":")}])
def test_json_is_a_job_file(read_jobs, style):
    job = {"source": 'a "😀".jpg', "target": "é.jpg", "output": "c.png", "hints": None, "lambda": 1e-5}
    (read,) = read_jobs(json.dumps({"jobs": [job]}, **style))
    assert (read.sources, read.targets, read.hints) == ((Path('a "😀".jpg'),), (Path("é.jpg"),), None)
    assert read.settings.lambda_ == 1e-5


def test_every_setting_can_be_given(read_jobs):
    settings = Settings.preset("paper")
    values = {name: getattr(settings, name.replace("lambda", "lambda_")) for name in SETTING_NAMES[1:]}
    jobs = [{"source": "a", "target": "b", "output": "c.png"}]
    assert read_jobs(json.dumps({**values, "preset": "fast", "jobs": jobs}))[0].settings == settings


def test_a_job_needs_no_source_and_its_preset_is_auto(read_jobs):
    (job,) = read_jobs("jobs:\n- {target: b.jpg, output: c.png}")
    assert (job.sources, job.hints, job.settings) == ((), None, Settings.preset("auto"))


def test_paths_are_relative_to_the_file(read_jobs, monkeypatch):
    monkeypatch.setenv("HOME", "/home/someone")
    (job,) = read_jobs("model_folder: model\n" + JOB.replace("a.jpg", "~/a.jpg"), "album/jobs.yaml")
    assert (job.sources, job.targets) == ((Path("/home/someone/a.jpg"),), (Path("album/b.jpg"),))
    assert job.settings.model_folder == "album/model"


def test_flags_overrule_a_job_its_file_the_config_and_the_preset():
    Path("jobs.yaml").write_text(f"preset: fast\ngamma: 2\nalpha: 2\nseed: 2\n{JOB}    alpha: 3\n    seed: 3")
    config = Overrides(None, {"lambda": 1, "gamma": 1, "alpha": 1, "seed": 1})
    flags = Overrides("paper", {"seed": 4})
    (job,) = read_job_file(Path("jobs.yaml"), lambda *layers: combine(config, *layers, flags))
    assert job.settings == Settings.preset("paper", lambda_=1, gamma=2, alpha=3, seed=4)


def target(text):
    return JOB.replace("b.jpg", text)


def alias_bomb():
    rows = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}' if n else 'x'] * 9)}]" for n in range(30)]
    return "\n".join(rows)


MISTAKES = {
    "misspelt key": (JOB + "    lamda: 1\n", 5, 'Did you mean "lambda"?'),
    "unknown key": ("zzz: 1\n" + JOB, 1, "Use one of: preset,"),
    "misplaced key": (JOB + "target: d.jpg\n", 5, "belongs inside a job"),
    "duplicate key": (JOB + "    target: d.jpg\n", 5, "twice, first on line 3"),
    "missing key": (JOB + "  - {source: a, target: b}\n", 5, 'no "output"'),
    "word for a number": (JOB + "    seed: many\n", 5, "whole number"),
    "number out of range": (JOB + "    lambda: -1\n", 5, "must be a number from"),
    "decimal comma": (JOB + "    lambda: 0,5\n", 5, "with a point"),
    "decimal comma in braces": ("jobs:\n- {lambda: 0,5}", 2, "not 0,5"),
    "no value": (JOB + "    seed:\n", 5, "no value"),
    "unknown preset": ("preset: fats\n" + JOB, 1, 'Did you mean "fast"?'),
    "mapping for a path": (target("{a: b}"), 3, "single value"),
    "word for a switch": (JOB + "    recursive: deep\n", 5, "true or false"),
    "tab": (JOB + "\tseed: 3\n", 5, "Use spaces"),
    "indentation": (JOB + "   seed: 3\n", 5, "indentation"),
    "no space after a colon": ("seed:3\n" + JOB, 1, "a colon and a space"),
    "open quote": (target('"b.jpg'), 3, "never closed"),
    "open brace": ("jobs:\n- {source: a, target: b\n", 2, "closing bracket"),
    "bare pattern": (target("*.jpg"), 3, "'quotes'"),
    "Windows path that does not parse": (target(r'"C:\Users\b.jpg"'), 3, "'single quotes'"),
    "Windows path that parses": (target(r'"scans\new\001.jpg"'), 3, "'single quotes'"),
    "Windows path elsewhere": (target(r"scans\b.jpg"), 3, "Write it with /"),
    "null character": (target(r'"\u0000"'), 3, "no name has"),
    "impossible character": (target(r'"\UFFFFFFFF"'), 3, "not YAML 1.2"),
    "control character": (target("b\x1b.jpg"), 3, "U+001B"),
    "code page": (target("é.jpg").encode("cp1252"), 3, "UTF-8"),
    "half of UTF-16": (codecs.BOM_UTF16_LE + b"j", 1, "UTF-8"),
    "Python tag": (target("!!python/name:os.system x"), 3, "tag"),
    "fence": (f"```yaml\n{JOB}```\n", 1, "Markdown"),
    "two documents": (f"{JOB}---\n{JOB}", 6, "second document"),
    "empty file": ("", 1, 'needs "jobs:"'),
    "jobs not a list": ("seed: 1\njobs:\n  source: a\n", 2, 'needs "jobs:"'),
    "alias bomb": (alias_bomb(), 7, "aliases expand"),
    "alias of itself": ("a: &a [*a]", 1, "repeats nothing"),
    "deep nesting": ("- " * 100_000, 1, "nested"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_gets_the_file_the_line_and_the_fix(read_jobs, mistake):
    text, line, fix = MISTAKES[mistake]
    with pytest.raises(SettingsError) as raised:
        read_jobs(text)
    assert str(raised.value).startswith(f"jobs.yaml, line {line}: ")
    assert fix in str(raised.value)
    assert "\n" not in str(raised.value)


def test_a_job_file_is_no_config():
    Path("jobs.yaml").write_text(JOB)
    with pytest.raises(SettingsError, match="colorize batch"):
        read_settings_file(Path("jobs.yaml"))


def test_a_missing_file_is_named():
    with pytest.raises(FileError, match=r"gone\.yaml"):
        read_job_file(Path("gone.yaml"))
