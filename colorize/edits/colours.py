"""Colours by name: the page's swatches, CSS's names, and hexadecimal."""

import re

from PIL import ImageColor

from colorize.errors import SettingsError
from colorize.settings import suggestion

RGB = tuple[int, int, int]

NO_COLOUR = "no colour"
# What such things look like in a photo by daylight, which is duller than the screen colours of CSS.
SWATCHES: dict[str, dict[str, str]] = {
    "Skin": {
        "pale skin": "#e8c4b0",
        "fair skin": "#dcac92",
        "rosy skin": "#d69c8a",
        "golden skin": "#c99b74",
        "tan skin": "#b5835f",
        "light brown skin": "#9a6a4c",
        "brown skin": "#774e38",
        "dark skin": "#4f3428",
        "lips": "#a85a58",
    },
    "Hair": {
        "black hair": "#201b1a",
        "dark brown hair": "#3d2a20",
        "brown hair": "#62442e",
        "auburn": "#6b3320",
        "red hair": "#8f4220",
        "ginger": "#b3672f",
        "dark blond": "#94744a",
        "blond": "#cbaa72",
        "grey hair": "#a5a19b",
    },
    "Cloth": {
        "red": "#a82429",
        "burgundy": "#641f2e",
        "pink": "#dd9aab",
        "orange": "#d4762c",
        "yellow": "#e2c451",
        "cream": "#e9dfc3",
        "beige": "#c4b092",
        "brown": "#664630",
        "purple": "#5e3b7c",
        "lilac": "#ac98c6",
        "navy": "#1f2b4d",
        "blue": "#31599f",
        "denim": "#4b6788",
        "light blue": "#9dbcdb",
        "teal": "#256d72",
        "dark green": "#1f4a30",
        "green": "#3e7d45",
        "light green": "#a2c399",
    },
    "Uniforms": {
        "olive drab": "#5a5433",
        "olive": "#64623a",
        "khaki": "#a8966c",
        "khaki serge": "#756141",
        "field grey": "#5c6356",
        "air force blue": "#4a5b73",
        "horizon blue": "#7f96ab",
        "scarlet": "#bd2a22",
        "brass": "#b3933f",
    },
    "Outdoors": {
        "sky": "#94b8de",
        "water": "#55798c",
        "grass": "#62803a",
        "foliage": "#3c5a2e",
        "sand": "#cdb78d",
        "earth": "#6f5a45",
        "wood": "#8a6239",
        "brick": "#92503d",
        "stone": "#a09785",
    },
}

_HEXADECIMAL = re.compile(r"#(?:[0-9a-f]{3}){1,2}")
# A word before any name mixes it this far towards that level.
_SHADES = {"dark": (0, 0.45), "deep": (0, 0.3), "light": (255, 0.45), "pale": (255, 0.65)}


def rgb_of(colour: str) -> RGB:
    """Return the sRGB levels of a name or of "#rrggbb". Spaces, hyphens and capitals do not matter.

    Raises:
        SettingsError: no colour has that name.
    """
    text = _key(colour)
    if known := _look_up(text):
        return known
    for word, (level, share) in _SHADES.items():
        if text.startswith(word) and (plain := _look_up(text.removeprefix(word))):
            red, green, blue = (round(own + share * (level - own)) for own in plain)
            return red, green, blue
    names = [NO_COLOUR, *(name for group in SWATCHES.values() for name in group), *ImageColor.colormap]
    advice = suggestion(colour, names) or ' Give a name such as "dark green", or one such as "#7a2e14".'
    raise SettingsError(f'there is no colour "{colour}".{advice}')


def hexadecimal(rgb: RGB) -> str:
    """Return "#rrggbb"."""
    return f"#{bytes(rgb).hex()}"


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower()).replace("gray", "grey").replace("color", "colour")


_NAMED = {_key(name): value for group in SWATCHES.values() for name, value in group.items()}
_NAMED |= {_key(NO_COLOUR): "#808080", "none": "#808080"}


def _look_up(text: str) -> RGB | None:
    if text not in _NAMED and text not in ImageColor.colormap and not _HEXADECIMAL.fullmatch(text):
        return None
    red, green, blue = ImageColor.getrgb(_NAMED.get(text, text))[:3]
    return red, green, blue
