"""Settings files and job files. The whole file is checked, and each complaint has its line."""

import logging
import os
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from colorize.errors import SettingsError
from colorize.jobs.overrides import PATH_SETTINGS, SETTING_NAMES, Overrides, combine, number_or_text
from colorize.jobs.paths import expand_home, wants_folder
from colorize.jobs.tasks import Job
from colorize.jobs.yaml_tree import Node, read_tree
from colorize.settings import TEXTS, Settings, suggestion

log = logging.getLogger(__name__)

_EXAMPLE = "- {source: reference.jpg, target: grey.jpg, output: colour.jpg}"
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_settings_file(file: Path) -> Overrides:
    """Return the settings in a --config file."""
    entries = _entries(read_tree(file), [*SETTING_NAMES, "jobs"])
    if "jobs" in entries:
        raise entries["jobs"].error(f"--config takes settings only. For jobs, run: colorize batch {file}")
    if not entries:
        log.warning("%s holds no settings, so it changes nothing.", file)
    return _overrides(entries)


def read_job_file(file: Path, settle: Callable[..., Settings] = combine) -> list[Job]:
    """Return the jobs in a file. `settle` turns the file's and a job's Overrides into its settings."""
    root = read_tree(file)
    top = _entries(root, [*SETTING_NAMES, *_DEFAULTS, "jobs"])
    listed = top.get("jobs", root)
    if "jobs" not in top or not isinstance(listed.value, list) or not listed.value:
        raise listed.error(f'a job file needs "jobs:", and under it lines such as: {_EXAMPLE}')
    shared, defaults = _overrides(top), _job_values(top)
    jobs = []
    for node in listed.value:
        own = _entries(node, [*SETTING_NAMES, *_JOB_KEYS])
        jobs.append(_job(node, defaults | _job_values(own), settle(shared, _overrides(own))))
    return jobs


def _job(node: Node, values: dict[str, Any], settings: Settings) -> Job:
    for key in ("target", "output"):
        if not values.get(key):
            raise node.error(f'this job has no "{key}". A job looks like: {_EXAMPLE}')
    return Job(
        sources=values.get("source") or (),
        targets=values["target"],
        output=Path(values["output"]),
        to_folder=wants_folder(values["target"], values["output"]),
        settings=settings,
        hints=Path(values["hints"]) if values.get("hints") else None,
        edits=Path(values["edits"]) if values.get("edits") else None,
        recursive=bool(values.get("recursive")),
        format=values.get("format"),
        films=bool(values.get("films")),
        suffix=values.get("suffix") or "",
        skip_colour=bool(values.get("skip_colour")),
        place=f"{node.file}, line {node.line}",
    )


def _entries(node: Node, known: Collection[str]) -> dict[str, Node]:
    if node.value is None:
        return {}
    if not isinstance(node.value, dict):
        raise node.error('expected "key: value" here, with a space after the colon.')
    for key, item in node.value.items():
        if key in known:
            continue
        if key in (*_JOB_KEYS, "jobs"):
            home = "at the start of its line" if key == "jobs" else 'inside a job, indented under "jobs:"'
            raise item.error(f'"{key}" belongs {home}.')
        if item.value is None and (":" in key or key.isdigit()):
            raise item.error(f'"{key}" is no key. Put a space after each colon, and write 0.5, not 0,5.')
        advice = suggestion(key, known) or f" Use one of: {', '.join(known)}."
        raise item.error(f'unknown setting "{key}".{advice}')
    return node.value


def _overrides(entries: dict[str, Node]) -> Overrides:
    return Overrides.of({key: _setting(key, node) for key, node in entries.items() if key in SETTING_NAMES})


def _setting(name: str, node: Node) -> Any:
    value: Any
    if node.value is None:
        if getattr(Settings, name, "") is not None:
            raise node.error(f"{name} has no value. Give it one, or remove it.")
        value = None
    elif name in PATH_SETTINGS:
        value = _path(name, node)
    elif isinstance(getattr(Settings, name, None), bool):
        value = _boolean(name, node)
    elif name in TEXTS:
        text = node.value and _text(name, node)
        value = _BOOLEANS.get(str(text).lower(), text) if name == "label" else text
    elif isinstance(node.value, list):
        value = [_text(f"each item of {name}", item) for item in node.value]
    else:
        value = number_or_text(_text(name, node))
    try:
        combine(Overrides.of({name: value}))
    except SettingsError as error:
        comma = isinstance(value, str) and re.fullmatch(r"\d+,\d+", value)
        raise node.error(f"{error}{' Write decimals with a point.' if comma else ''}") from None
    return value


def _job_values(entries: dict[str, Node]) -> dict[str, Any]:
    """Read the keys that are not settings. An empty one is None, which cancels a default."""
    return {
        key: None if node.value is None else _JOB_KEYS[key](key, node)
        for key, node in entries.items()
        if key in _JOB_KEYS
    }


def _text(name: str, node: Node) -> str:
    if not isinstance(node.value, str) or not node.value:
        raise node.error(f"{name} must be a single value. If it holds [, {{ or a colon, put it in 'quotes'.")
    return node.value


def _path(name: str, node: Node) -> str:
    """Return the path as seen from the file's folder, as text, since a final slash asks for a folder."""
    text = _text(name, node)
    if re.search("[\0\n\ud800-\udc7f\udd00-\udfff]", text):
        raise node.error(f"{name} holds a line break or a character that no name has. Write it on one line.")
    path = os.path.join(node.file.parent, expand_home(text))  # noqa: PTH118
    if os.sep == "/" and re.search(r"\\|^[A-Za-z]:/", text) and not os.path.lexists(path):
        raise node.error(f"{text} is a Windows path. Write it with /, relative to this file.")
    return path


def _paths(name: str, node: Node) -> tuple[Path, ...]:
    return tuple(Path(_path(name, item)) for item in (node.value if isinstance(node.value, list) else [node]))


def _boolean(name: str, node: Node) -> bool:
    text = _text(name, node)
    if text.lower() not in _BOOLEANS:
        raise node.error(f"{name} must be true or false, not {text!r}.")
    return _BOOLEANS[text.lower()]


_JOB_KEYS: dict[str, Callable[[str, Node], Any]] = {
    "source": _paths,
    "target": _paths,
    "output": _path,
    "hints": _path,
    "edits": _path,
    "recursive": _boolean,
    "format": _text,
    "films": _boolean,
    "suffix": _text,
    "skip_colour": _boolean,
}
# The job keys that may also stand at the top of the file.
_DEFAULTS = tuple(key for key in _JOB_KEYS if key != "target")
