"""Settings as a file, a job or the flags state them, and how those combine."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from colorize.settings import DEFAULT_PRESET, DERIVED, PATHS, Settings

SETTING_NAMES = (
    "preset",
    *(setting.name.rstrip("_") for setting in dataclasses.fields(Settings) if setting.name not in DERIVED),
)
PATH_SETTINGS = tuple(PATHS)


@dataclass(frozen=True)
class Overrides:
    """A preset, if one was named, and the settings that were given, under their YAML names."""

    preset: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Overrides":
        """Take "preset" out from among the settings."""
        return cls(values.get("preset"), {name: value for name, value in values.items() if name != "preset"})


def combine(*layers: Overrides) -> Settings:
    """Start from the last preset that is named, and apply each layer's changes in turn."""
    preset = next((layer.preset for layer in reversed(layers) if layer.preset is not None), DEFAULT_PRESET)
    changes = {name: value for layer in layers for name, value in layer.changes.items()}
    return Settings.preset(preset, **changes)


def number_or_text(text: str) -> int | float | str:
    """Return the number that the text spells, or else the text: Settings says which it wants."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
