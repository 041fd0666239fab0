"""The edits file: what was clicked and which colour it got. docs/page.md describes the format."""

import json
import logging
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from colorize.edits.colours import rgb_of
from colorize.edits.masks import decode_mask
from colorize.errors import FileError, SettingsError
from colorize.imagefile import atomic_write
from colorize.model.segmenter import Point
from colorize.settings import DEFAULT_PRESET, Settings, suggestion

log = logging.getLogger(__name__)

VERSION = 1


@dataclass(frozen=True)
class Edit:
    """One thing, and what is done to it.

    Attributes:
        at, not_at: places on the thing, and places that are not part of it.
        alike: all things like it count too.
        mask: the thing, as `encode_mask` gives it. It outranks the three above.
        colour: a name or "#rrggbb". None leaves the colours as they are.
        strength: how far the colour replaces what was there, from 0 to 1.
        lightness: from -100, black, to 100.
        frame: in a film, the frame to which the places and the mask belong, from 0.
    """

    at: tuple[Point, ...] = ()
    not_at: tuple[Point, ...] = ()
    alike: bool = False
    colour: str | None = None
    strength: float = 1.0
    lightness: float = 0.0
    frame: int | None = None
    mask: str | None = None


@dataclass(frozen=True)
class Stroke:
    """One way of the healing brush, or of its eraser. `radius` is a fraction of the photo's width."""

    along: tuple[Point, ...] = ()
    radius: float = 0.005
    erase: bool = False


@dataclass(frozen=True)
class Edits:
    """All that was chosen for one photo. A later edit lies over an earlier one.

    Attributes:
        photo: the name of the photo's file, which tells `a.jpg`'s edits from `a.tif`'s.
        settings: by their names in a job file. They outrank those of the command.
        references: these take the place of the command's. In the file they are relative to its folder.
        healing: strokes that mend damage, or bring back what was none.
        file: where this was read, if from a file.
    """

    edits: tuple[Edit, ...] = ()
    photo: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    references: tuple[Path, ...] = ()
    healing: tuple[Stroke, ...] = ()
    file: Path | None = field(default=None, compare=False)

    def over(self, settings: Settings) -> Settings:
        """Return the settings with these edits' own laid over them. An overruled choice gets a notice."""
        ours = settings.updated(self.settings)
        preset = Settings.preset(settings.preset_name).picture_settings()
        for name, value in settings.picture_settings().items():
            if value not in (preset[name], own := ours.picture_settings()[name]):
                log.warning(
                    "%s sets %s to %s, in place of %s.", self.file or "The edits file", name, own, value
                )
        return ours


EditsLike = str | os.PathLike[str] | Mapping[str, Any] | Edits


def load_edits(edits: EditsLike) -> Edits:
    """Return the edits of a file, or of the mapping that such a file holds.

    Raises:
        FileError: the file cannot be read, or is no JSON.
        SettingsError: it has an unknown version or key, or a wrong value.
    """
    if isinstance(edits, Edits):
        return edits
    if isinstance(edits, Mapping):
        return parse_edits(edits, "the edits")
    path = Path(edits)
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        raise FileError(f"{path} is damaged, or is no edits file: {cause} in line {error.lineno}.") from None
    except (ValueError, RecursionError):
        raise FileError(f"{path} is damaged, or is no edits file: it is not JSON.") from None
    return parse_edits(content, str(path), path)


def parse_edits(content: object, name: str, file: Path | None = None) -> Edits:
    """Check what an edits file holds. `name` is what messages call it."""
    try:
        if not isinstance(content, Mapping) or "version" not in content:
            raise SettingsError(f'an edits file begins {{"version": {VERSION}, "edits": [.')
        if (version := content["version"]) != VERSION or isinstance(version, bool):
            raise SettingsError(f"version {version!r} is unknown. This colorize reads version {VERSION}.")
        values = _checked({key: content[key] for key in content if key != "version"}, _FILE_KEYS)
    except SettingsError as error:
        raise SettingsError(f"{name}: {error}") from None
    folder = file.parent if file else Path()
    values["references"] = tuple(folder / reference for reference in values.get("references", ()))
    return Edits(**values, file=file)


def parse_place(content: object) -> Edit:
    """Check the part of an edit that says where it is."""
    return Edit(**_checked(content, {key: _EDIT_KEYS[key] for key in ("at", "not_at", "alike", "mask")}))


def as_json(edits: Edits, folder: Path) -> dict[str, Any]:
    """Return what a file in `folder` holds for these edits. Defaults are left out."""
    references = [Path(os.path.relpath(path, folder)).as_posix() for path in edits.references]
    optional = {"photo": edits.photo, "settings": dict(edits.settings), "references": references}
    return {
        "version": VERSION,
        **{key: value for key, value in optional.items() if value},
        "edits": [_changed_fields(edit) for edit in edits.edits],
        **({"healing": [_changed_fields(stroke) for stroke in edits.healing]} if edits.healing else {}),
    }


def save_edits(edits: Edits, path: Path) -> None:
    """Write the file atomically, with one edit or stroke to a line."""

    def line(key: str, value: Any) -> str:
        if key in ("edits", "healing") and value:
            return f' "{key}": [\n  ' + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return f' "{key}": {json.dumps(value)}'

    lines = [line(key, value) for key, value in as_json(edits, path.parent).items()]
    with atomic_write(path) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _changed_fields(value: Any) -> dict[str, Any]:
    pairs = ((each, getattr(value, each.name)) for each in fields(value))
    return {each.name: own for each, own in pairs if own != each.default}


_Check = Callable[[str, Any], Any]


def _checked(content: object, checks: Mapping[str, _Check]) -> dict[str, Any]:
    if not isinstance(content, Mapping):
        raise SettingsError(f"expected keys and values in {{ }}, not {_short(content)}.")
    _require_known(content, checks, "key")
    return {key: checks[key](key, value) for key, value in content.items() if value is not None}


def _require_known(keys: Collection[str], known: Collection[str], kind: str) -> None:
    for key in keys:
        if key not in known:
            advice = suggestion(key, known) or f" Use one of: {', '.join(known)}."
            raise SettingsError(f'unknown {kind} "{key}".{advice}')


def _short(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"


def _of_type(kind: Any, description: str) -> _Check:
    def check(key: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise SettingsError(f"{key} must be {description}, not {_short(value)}.")
        return value

    return check


_text, _list = _of_type(str, "text in quotes"), _of_type(list | tuple, "a list in [ ]")
_boolean = _of_type(bool, "true or false")


def _is_between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high


def _number(low: float, high: float) -> _Check:
    def check(key: str, value: Any) -> float:
        if not _is_between(value, low, high):
            raise SettingsError(f"{key} must be a number from {low} to {high}, not {_short(value)}.")
        return float(value)

    return check


def _frame(key: str, value: Any) -> int:
    if not _is_between(value, 0, 2**31) or not isinstance(value, int):
        raise SettingsError(f"{key} must be a whole number from 0, not {_short(value)}.")
    return value


def _points(key: str, value: Any) -> tuple[Point, ...]:
    for point in _list(key, value):
        if (
            not isinstance(point, list | tuple)
            or len(point) != 2
            or not all(_is_between(n, 0, 1) for n in point)
        ):
            raise SettingsError(
                f"{key} must list places such as [[0.27, 0.11]], as fractions of the width and the height, "
                f"not {_short(value)}."
            )
    return tuple((float(x), float(y)) for x, y in value)


def _readable(reader: Callable[[str], object]) -> _Check:
    def check(key: str, value: Any) -> Any:
        reader(_text(key, value))
        return value

    return check


def _edit(content: object) -> Edit:
    edit = Edit(**_checked(content, _EDIT_KEYS))
    if not edit.at and not edit.mask:
        raise SettingsError('it needs a place, such as "at": [[0.27, 0.11]].')
    if edit.colour is None and not edit.lightness:
        raise SettingsError('it needs a "colour" or a "lightness".')
    return edit


def _stroke(content: object) -> Stroke:
    stroke = Stroke(**_checked(content, {"along": _points, "radius": _number(0, 1), "erase": _boolean}))
    if not stroke.along:
        raise SettingsError('it needs a way, such as "along": [[0.2, 0.1], [0.3, 0.1]].')
    return stroke


def _each(read: Callable[[object], object], noun: str) -> _Check:
    def check(key: str, value: Any) -> tuple[Any, ...]:
        items = []
        for number, content in enumerate(_list(key, value), 1):
            try:
                items.append(read(content))
            except SettingsError as error:
                raise SettingsError(f"{noun} {number}: {error}") from None
        return tuple(items)

    return check


def _settings(key: str, value: Any) -> dict[str, Any]:
    default = Settings.preset(DEFAULT_PRESET)
    _require_known(
        _of_type(Mapping, "names and values in { }")(key, value), default.picture_settings(), "setting"
    )
    default.updated(value)
    return dict(value)


_EDIT_KEYS: dict[str, _Check] = {
    "at": _points,
    "not_at": _points,
    "alike": _boolean,
    "colour": _readable(rgb_of),
    "strength": _number(0, 1),
    "lightness": _number(-100, 100),
    "frame": _frame,
    "mask": _readable(decode_mask),
}
_FILE_KEYS: dict[str, _Check] = {
    "edits": _each(_edit, "edit"),
    "healing": _each(_stroke, "healing stroke"),
    "photo": _text,
    "settings": _settings,
    "references": _each(lambda path: _text("its path", path), "reference"),
}
