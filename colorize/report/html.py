"""The page that shows why a result came out as it did, and filling a template with all text escaped."""

from base64 import b64encode
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from colorize import __version__
from colorize.errors import MissingExtraError
from colorize.imagefile import atomic_write, check_writable

if TYPE_CHECKING:
    from colorize.result import Result


def write_report(path: Path, result: "Result") -> None:
    """Write one HTML file that needs no other. It names files, but not their folders."""
    require_report()
    check_writable(path, result.inputs)
    from colorize.report.figures import CONFIDENCE_COLOURS, draw_panels, energy_chart, votes_chart

    write_page(
        path,
        "report.html",
        result=result,
        target=PurePath(result.photo.name).name,
        references=[PurePath(reference.name).name for reference in result.references],
        panels=draw_panels(result),
        confidence_colours=CONFIDENCE_COLOURS,
        energy_chart=energy_chart(result.history),
        votes_chart=votes_chart(result.selection.votes),
    )


def require_report() -> None:
    """Raise a MissingExtraError unless pages can be written. Call it before the work."""
    if not (find_spec("jinja2") and find_spec("matplotlib")):
        raise MissingExtraError("The report", "report")


def write_page(path: Path, template: str, **values: Any) -> None:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("colorize.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["embedded"] = _data_url
    with atomic_write(path) as file:
        for text in templates.get_template(template).generate(version=__version__, **values):
            file.write(text.encode(errors="replace"))  # a file's name need not be valid Unicode


def _data_url(image: bytes, kind: str = "jpeg") -> str:
    return f"data:image/{kind};base64,{b64encode(image).decode()}"
