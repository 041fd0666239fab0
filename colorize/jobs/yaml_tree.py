"""YAML as a tree of text that remembers its lines.

Scalars stay text, because only the reader of a key knows its type: `0089` is a number for `seed` and a
name for `target`. The tree is built from the parser's events, so nesting and aliases are bounded before
they cost anything.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import Reader

from colorize.errors import FileError, SettingsError

_MAX_DEPTH = 16
_MAX_ALIASED_VALUES = 1_000_000
_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = (None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")))
# What programs write between double quotes. The other escapes (\t, \n, \P…) come from Windows paths.
_ESCAPES = re.compile(r'\\[\\"/ \nxuU]')


@dataclass(frozen=True, slots=True)
class Node:
    """A value, its line (in a mapping, the line of its key), and how many values it holds in all."""

    value: "str | list[Node] | dict[str, Node] | None"
    file: Path
    line: int
    size: int = 1

    def error(self, problem: str) -> SettingsError:
        """Return the error that blames this place."""
        return error_at(self.file, self.line, problem)


def read_tree(file: Path) -> Node:
    """Return the file's one document. An empty file has the value None."""
    text = read_text(file)
    builder = _Builder(file, text)
    try:
        documents = [node for node in builder.documents() if node.value is not None]
    except MarkedYAMLError as error:
        raise explain(error, file, text) from None
    except SettingsError:
        raise
    except (AssertionError, OverflowError, ValueError) as error:  # an unknown %YAML version or \U escape
        raise error_at(file, builder.line, f"this is not YAML 1.2 ({error}). Remove it.") from None
    if len(documents) > 1:
        raise documents[1].error('a second document starts here. Remove the "---" before it.')
    return documents[0] if documents else Node(None, file, 1)


class _Builder:
    def __init__(self, file: Path, text: str) -> None:
        self.file, self.text = file, text
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.anchors: dict[str, Node] = {}
        self.aliased = 0
        self.line = 1

    def documents(self) -> Iterator[Node]:
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                yield self._node(event, depth=0)

    def _node(self, event: Any, depth: int) -> Node:
        self.line = event.start_mark.line + 1
        here = Node(None, self.file, self.line)
        if isinstance(event, events.AliasEvent):
            return self._alias(event.anchor, here)
        if depth > _MAX_DEPTH:
            raise here.error(f"this is nested more than {_MAX_DEPTH} deep. A job is a flat list of keys.")
        if event.tag not in _TAGS:
            raise here.error("a tag (a word that starts with !) has no use here. Remove it, or quote it.")
        if isinstance(event, events.ScalarEvent):
            node = Node(self._scalar(event, here), self.file, here.line)
        else:
            items = list(self._items(depth + 1))
            value = _mapping(items) if isinstance(event, events.MappingStartEvent) else items
            node = Node(value, self.file, here.line, 1 + sum(item.size for item in items))
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _items(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self.events), events.CollectionEndEvent):
            yield self._node(event, depth)

    def _alias(self, name: str, here: Node) -> Node:
        if name not in self.anchors:
            raise here.error(f"*{name} repeats nothing above it. If it is a pattern, put it in 'quotes'.")
        self.aliased += self.anchors[name].size
        if self.aliased > _MAX_ALIASED_VALUES:
            raise here.error(
                f"the aliases expand to over {_MAX_ALIASED_VALUES:,} values. "
                "State what the jobs share once, at the top of the file."
            )
        return self.anchors[name]

    def _scalar(self, event: Any, here: Node) -> str | None:
        text: str = event.value
        if not event.style:
            return None if text in _NULLS and event.tag is None else text
        if event.style != '"':
            return text.rstrip("\n")
        if "\\" in _ESCAPES.sub("", self.text[event.start_mark.index : event.end_mark.index]):
            raise here.error(BACKSLASH_ADVICE)
        # JSON spells an emoji as two surrogates, which YAML leaves apart.
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


def _mapping(items: list[Node]) -> dict[str, Node]:
    """Pair keys with values. A mapping's own keys overrule those that `<<` merges in."""
    own: dict[str, Node] = {}
    for key, item in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key.value, str):
            raise key.error('a key must be one word, as in "lambda: 0.01".')
        if key.value in own:
            raise key.error(
                f'"{key.value}" is given twice, first on line {own[key.value].line}. '
                'Remove one, or start a new job with "- ".'
            )
        own[key.value] = Node(item.value, key.file, key.line, item.size)
    if merge := own.pop("<<", None):
        for shared in merge.value if isinstance(merge.value, list) else [merge]:
            if not isinstance(shared.value, dict):
                raise merge.error('"<<" takes the alias of a set of keys, as in "<<: *first".')
            own = shared.value | own
    return own


BACKSLASH_ADVICE = "a backslash in double quotes is an escape. Write the path with /, or in 'single quotes'."

_MAX_BYTES = 64 * 2**20
_NO_SPACE = re.compile(r"(?m)^[ -]*\w+:\S.*\n\s*\w+\Z")
# The first row whose words occur in the parser's complaint gives the advice.
_ADVICE = {
    "quoted scalar": "a quote is never closed. Close it.",
    "alias": "a value that starts with * must be in 'quotes'.",
    "cannot start any token": "a value that starts with %, @ or ` must be in 'quotes'.",
    "mapping values": 'this ":" is out of place. Line the key up with its neighbours and put a space after '
    "each key's colon, or quote the value.",
    "simple key": 'a key needs a colon and a space after it, as in "lambda: 0.01".',
    "flow": "a comma or a closing bracket is missing, or a value that holds , [ ] { } needs 'quotes'.",
    "block": "this does not line up with the lines above it. Mend its indentation, or quote the whole value.",
}


def error_at(file: Path, line: int, problem: str) -> SettingsError:
    """Return the error for a problem on this line, counted from 1."""
    return SettingsError(f"{file}, line {line}: {problem}")


def read_text(file: Path) -> str:
    """Return the file decoded from UTF-8, -16 or -32, with plain line ends and no byte-order mark."""
    try:
        with file.open("rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise FileError(f"{file} cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > _MAX_BYTES:
        raise SettingsError(f"{file} is over {_MAX_BYTES >> 20} MB. Split it, or name folders as targets.")
    encoding = json.detect_encoding(data)  # YAML has JSON's rule
    try:
        text = re.sub(r"\r\n?", "\n", data.decode(encoding)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise error_at(file, line, "this is not Unicode text. If it is YAML, save it as UTF-8.") from None
    if found := Reader.NON_PRINTABLE.search(text):
        raise _error_near(file, found, f"there is an invisible character, U+{ord(found[0]):04X}. Remove it.")
    if found := re.search("(?m)^```", text):
        raise _error_near(file, found, "``` is a Markdown fence, not YAML. Remove both such lines.")
    return re.sub("[ \t\xa0]+", _plain_gap, text)


def _error_near(file: Path, found: re.Match[str], problem: str) -> SettingsError:
    return error_at(file, found.string.count("\n", 0, found.start()) + 1, problem)


def _plain_gap(gap: re.Match[str]) -> str:
    """Mend the tabs that YAML allows and the parser does not, and a web page's no-break spaces."""
    before, after = gap.string[gap.start() - 1 : gap.start()], gap.string[gap.end() : gap.end() + 1]
    if before == ":" or after in ("", "\n", "#"):
        return " " * len(gap[0])
    return gap[0].replace("\xa0", " ") if before in ("", "\n") else gap[0]


def explain(error: MarkedYAMLError, file: Path, text: str) -> SettingsError:
    """Turn the parser's complaint into a line and a fix."""
    complaint = f"{error.context or ''} {error.problem}"
    began_earlier = "quoted scalar" in complaint or "simple key" in complaint
    mark = error.context_mark if began_earlier else error.problem_mark
    if "mapping values" in complaint and (found := _NO_SPACE.search(text, 0, mark.index)):
        return _error_near(file, found, _ADVICE["simple key"])  # the parser stumbles only on the next key
    if "escape" in complaint:
        advice = BACKSLASH_ADVICE
    elif text[error.problem_mark.index :].startswith("\t"):
        mark, advice = error.problem_mark, "YAML does not allow a tab here. Use spaces."
    else:
        fallback = f"this is not YAML ({error.problem}). Check the indentation and the quotes."
        advice = next((fix for words, fix in _ADVICE.items() if words in complaint), fallback)
    return error_at(file, min(mark.line, text.rstrip().count("\n")) + 1, advice)
