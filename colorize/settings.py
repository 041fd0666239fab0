"""Typed, validated, frozen settings, and the presets."""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, Self

from colorize.errors import SettingsError

# A solver is a function in selection/solvers.py, and a context criterion the function of its name in
# matching/descriptors.py. They are named here, so that --help need not import them.
SOLVERS = ("hybrid", "inertial-asap", "asap", "palm", "bc-vmfb", "primal-dual")
PAPER_CRITERIA = ("ssd-5", "deviation-3", "deviation-5", "histogram-11")
CONTEXT_CRITERIA = ("outlines", "shapes", "texture", "regions")
CRITERIA = (*PAPER_CRITERIA, *CONTEXT_CRITERIA, "semantic")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that decides a result. The defaults are the `balanced` preset.

    docs/settings.md says what each field does to the picture. YAML and flags call `lambda_` "lambda".
    """

    # Candidates
    criteria: tuple[str, ...] = ("outlines", "shapes", "texture", "regions")
    align: bool = True
    follow: float = 0.5
    bold: float = 0.9
    variant: int = 0
    ignore_grain: bool = True
    working_size: int = 416
    max_references: int = 3
    model_folder: str | None = None
    seed: int = 0
    # The scan
    whole_page: bool = False
    negative: bool = False
    descreen: bool = False
    tones: str = "keep"
    # Selection
    solver: str = "hybrid"
    lambda_: float = 0.1
    gamma: float = 25.0
    alpha: float = 1.0
    warm_iterations: int = 30
    iterations: int = 20
    tolerance: float = 0.01
    vote_rate: float = 0.0
    inertia: str = "adaptive"
    metric: str = "diagonal"
    # Output
    saturation: float = 1.0
    repair: bool = False
    repair_mask: str | None = None
    denoise: float | Literal["auto"] = 0.0
    deblur: float = 0.0
    deblur_tv: str = "isotropic"
    drop_gps: bool = False
    label: str | None = None
    note: str | None = None
    # Reading and running
    page: int | None = None
    frame_rate: float | None = None
    recolour: bool = False
    max_megapixels: float = 500.0
    threads: int = 0
    energy_every: int = 10
    # Set by `preset`: its name, and whether to do as `balanced` does where the model cannot be had.
    preset_name: str = dataclasses.field(default="balanced", compare=False)
    fallback: bool = False
    # False for a film's frames, about whose borders, tones and dots nothing is guessed or said.
    scanned: bool = True

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, _checked(field.name.rstrip("_"), getattr(self, field.name)))

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        """Return the preset `auto`, `balanced`, `fast`, `paper` or `semantic`, with any changes."""
        name = _choice("preset", name, PRESETS)
        return cls(preset_name=name).updated({**PRESETS[name], **changes})

    @property
    def uses_model(self) -> bool:
        """Whether the pretrained model takes part."""
        return "semantic" in self.criteria

    @property
    def repairs(self) -> bool:
        """Whether damage is mended. A mask asks for that too."""
        return self.repair or self.repair_mask is not None

    @property
    def files(self) -> tuple[Path, ...]:
        """The input files that the settings name."""
        return (Path(self.repair_mask),) if self.repair_mask else ()

    def without_model(self) -> Self:
        """Return `balanced`, with whatever was changed here from `auto`."""
        auto, values = self.preset("auto"), dataclasses.asdict(self)
        changes = {name: value for name, value in values.items() if value != getattr(auto, name)}
        if self.uses_model:
            changes.pop("criteria", None)
        return self.preset("balanced", **changes)

    def resolved(self, with_model: bool) -> Self:
        """Return what `auto` comes to with the model or without it. Other presets stay as they are."""
        if not self.fallback:
            return self
        if with_model:
            return dataclasses.replace(self, fallback=False, preset_name="semantic")
        return self.without_model()

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with these settings changed."""
        names = {field.name.rstrip("_"): field.name for field in dataclasses.fields(self)}
        for key in changes:
            if key not in names and key not in names.values():
                raise SettingsError(f'unknown setting "{key}".{suggestion(key, names)}')
        return dataclasses.replace(self, **{names.get(key, key): value for key, value in changes.items()})

    def picture_settings(self) -> dict[str, Any]:
        """Return the settings that can change the output, under their YAML names. None is a path."""
        values = {name.rstrip("_"): value for name, value in dataclasses.asdict(self).items()}
        values["repair_mask"] = self.repair_mask and True
        return {name: value for name, value in values.items() if name not in _RUNNING}


PRESETS: dict[str, dict[str, Any]] = {
    "balanced": {},
    "fast": {"criteria": ("shapes", "texture"), "align": False, "working_size": 224},
    "paper": {
        "criteria": PAPER_CRITERIA,
        "align": False,
        "ignore_grain": False,
        "working_size": 0,
        "lambda": 1e-3,
        "gamma": 25.0,
        "alpha": 1.0,
        "warm_iterations": 500,
        "iterations": 500,
        "energy_every": 50,
    },
    "semantic": {
        "criteria": ("outlines", "shapes", "semantic"),
        "working_size": 384,
        "warm_iterations": 50,
        "vote_rate": 0.3,
    },
}
PRESETS["auto"] = {**PRESETS["semantic"], "fallback": True}
DEFAULT_PRESET = "auto"
DEFAULT_LABEL = "Colorized"
# The settings that are free text, and their most characters.
TEXTS = {"label": 200, "note": 2000}
# The settings that are paths, and of what.
PATHS = {"model_folder": "folder", "repair_mask": "file"}
# Fields that only the package sets. No file or flag names them.
DERIVED = ("preset_name", "fallback", "scanned")

_RUNNING = ("model_folder", "max_megapixels", "threads", "energy_every", *DERIVED)
_CHOICES = {
    "preset_name": tuple(PRESETS),
    "solver": SOLVERS,
    "tones": ("keep", "auto"),
    "inertia": ("adaptive", "constant"),
    "metric": ("diagonal", "euclidean"),
    "deblur_tv": ("isotropic", "anisotropic"),
}
_WHOLE_NUMBERS = {
    "working_size": (0, 16384),
    "max_references": (1, 16),
    "variant": (0, 2**32 - 1),
    "seed": (0, 2**32 - 1),
    "warm_iterations": (0, 10**6),
    "iterations": (1, 10**6),
    "page": (1, 10**6),
    "threads": (0, 1024),
    "energy_every": (1, 10**6),
}
_NUMBERS = {
    "follow": (0, 1),
    "bold": (0, 1),
    "lambda": (1e-6, 100),
    "gamma": (0, 10**4),
    "alpha": (1e-4, 10**4),
    "tolerance": (0, 255),
    "vote_rate": (0, 10),
    "saturation": (0, 10),
    "denoise": (0, 255),
    "deblur": (0, 20),
    "frame_rate": (0.01, 1000),
    "max_megapixels": (1e-6, 10**6),
}


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return ' Did you mean "…"?' for a near miss, and otherwise nothing."""
    near = get_close_matches(str(word).lower(), list(known), n=1)
    return f' Did you mean "{near[0]}"?' if near else ""


def _checked(name: str, value: Any) -> Any:
    """Return the value in its field's own type, or raise a SettingsError that says what is allowed."""
    if value is None and name in ("page", "frame_rate", *PATHS):
        return value
    if name in TEXTS:
        return _text(name, value)
    if name == "denoise" and isinstance(value, str) and value.lower() == "auto":
        return "auto"
    if name == "criteria":
        if not isinstance(value, list | tuple) or not value:
            raise SettingsError(f"criteria must be a list of one or more of {', '.join(CRITERIA)}.")
        return tuple(dict.fromkeys(_choice("each of the criteria", item, CRITERIA) for item in value))
    if name in PATHS:
        if not (isinstance(value, str) or hasattr(value, "__fspath__")) or (name, value) == (
            "repair_mask",
            "",
        ):
            raise SettingsError(f"{name} must be the path of a {PATHS[name]}, not {value!r}.")
        return str(value)
    if isinstance(getattr(Settings, name, None), bool):
        if not isinstance(value, bool):
            raise SettingsError(f"{name} must be true or false, not {value!r}.")
        return value
    if name in _CHOICES:
        return _choice(name, value, _CHOICES[name])
    whole = name in _WHOLE_NUMBERS
    low, high = _WHOLE_NUMBERS[name] if whole else _NUMBERS[name]
    number: Any = value if isinstance(value, Integral if whole else Real) else math.nan
    if isinstance(value, bool) or not low <= number <= high:
        kind = "a whole number" if whole else '"auto" or a number' if name == "denoise" else "a number"
        raise SettingsError(f"{name} must be {kind} from {low} to {high}, not {value!r}.")
    return int(number) if whole else float(number)


def _text(name: str, value: Any) -> str | None:
    """Return a label or a note, or None for an empty one. A label may also be true or false."""
    if name == "label" and isinstance(value, bool):
        return DEFAULT_LABEL if value else None
    if value is None:
        return None
    kind, allowed = ("one line of text", "") if name == "label" else ("text", "\t\r\n")
    if (
        not isinstance(value, str)
        or len(value) > TEXTS[name]
        or set(re.findall("[\0-\x1f\ud800-\udfff\ufffe\uffff]", value)).difference(allowed)
    ):
        raise SettingsError(f"{name} must be {kind} of at most {TEXTS[name]} characters, not {value!r:.60}.")
    return value.strip() or None


def _choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """Return the choice that the value spells, in any letter case."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise SettingsError(
            f"{name} must be one of {', '.join(choices)}, not {value!r}.{suggestion(value, choices)}"
        )
    return value.lower()
