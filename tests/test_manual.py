"""The manual's links lead somewhere, and its examples and commands run."""

import re
import shlex
from pathlib import Path

import pytest
from PIL import Image

from colorize_cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "sample_images/README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", EXAMPLE.sub("", text(page))):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", ["algorithms.md", "python.md"])
def test_the_examples_run_and_find_what_they_assert(name, tmp_path, monkeypatch):
    examples = EXAMPLE.findall(text(ROOT / "docs" / name))
    assert examples
    monkeypatch.chdir(tmp_path)
    Path("sample_images").symlink_to(ROOT / "sample_images")
    for example in examples:
        exec(example, {})


def commands():
    """Those in the shell blocks, but for the ones that serve a page, or need a cluster or a user's edits."""
    blocks = [block for page in PAGES for block in re.findall(r"```sh\n(.*?)```", text(page), re.DOTALL)]
    lines = dict.fromkeys(re.findall(r"^colorize .*", "".join(blocks), re.MULTILINE))
    return [line for line in lines if not re.search(r" edit |--edits|--scheduler", line)]


def lay_out_a_users_files(words):
    """Small stand-ins, under the names that the manual uses."""
    colour = Image.open(ROOT / "sample_images/coffee-reference.jpg").resize((96, 64))
    for folder in ("masters", "scans", "pages", "reels", "sample_images"):
        Path(folder).mkdir()
    for name in ("reference.jpg", "frame.png"):
        colour.save(name)
    for name in ("scan.tif", "masters/one.tif", "scans/one.jpg", "pages/one.png"):
        colour.convert("L").save(name)
    for sample in (word for word in words if word.startswith("sample_images/")):
        Image.open(ROOT / sample).reduce(4).save(sample)
    if any(".avi" in word or "reels" in word for word in words):
        av = pytest.importorskip("av")
        for name in ("old.avi", "reels/one.avi"):
            with av.open(name, "w") as film:
                stream = film.add_stream("ffv1", 25, width=96, height=64)
                for frame in (av.VideoFrame.from_image(colour.convert("L").convert("RGB")), None):
                    film.mux(stream.encode(frame))


@pytest.mark.parametrize("command", commands())
def test_the_commands_run_and_write_their_output(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = shlex.split(command, comments=True)[1:]
    lay_out_a_users_files(words)
    assert main(words) == 0
    output = Path(words[words.index("-o") + 1])
    assert output.is_file() or any(output.iterdir())


def test_the_architecture_names_every_package_and_no_file_that_is_gone():
    named = set(
        re.findall(r"`((?:cli|colorize|patchmatch|tests)/[\w/.]*)`", text(ROOT / "docs/architecture.md"))
    )
    assert [path for path in named if not (ROOT / path).exists()] == []
    assert {f"colorize/{file.parent.name}/" for file in ROOT.glob("colorize/*/__init__.py")} <= named
