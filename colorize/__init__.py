"""Give a grey photo the colours of a reference photo.

The names in `__all__` are the public API. The heavy ones load on first use, so that the command line
starts quickly.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from colorize.errors import ColorizeError, FileError, SettingsError
from colorize.settings import Settings

if TYPE_CHECKING:
    from colorize.film.api import colorize_film
    from colorize.pipeline import colorize
    from colorize.result import Result
    from colorize.scene import References

__version__ = "2.0.0"
__all__ = [
    "ColorizeError",
    "FileError",
    "References",
    "Result",
    "Settings",
    "SettingsError",
    "colorize",
    "colorize_film",
]

_HOMES = {"colorize": "pipeline", "colorize_film": "film.api", "References": "scene", "Result": "result"}

logging.getLogger(__name__).addHandler(logging.NullHandler())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
