"""The manual's links lead somewhere, and its Python examples run."""

import re
from pathlib import Path

import pytest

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


def test_the_architecture_names_every_package_and_no_file_that_is_gone():
    named = set(
        re.findall(r"`((?:cli|colorize|patchmatch|tests)/[\w/.]*)`", text(ROOT / "docs/architecture.md"))
    )
    assert [path for path in named if not (ROOT / path).exists()] == []
    assert {f"colorize/{file.parent.name}/" for file in ROOT.glob("colorize/*/__init__.py")} <= named
