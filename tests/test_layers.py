"""Imports point down only, the general packages stay general, and the library never prints."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {"colorize": "colorize", "colorize_cli": "cli", "patchmatch": "patchmatch"}

# From the top down. A part may import itself and the rows below it, but not its neighbours in a row.
LAYERS = (
    "colorize_cli",
    "colorize.editor",
    "colorize.batch",
    "colorize.jobs",
    "colorize.report",
    "colorize.__init__",
    "colorize.film",
    "colorize.pipeline colorize.split",
    "colorize.result colorize.notices",
    "colorize.selection",
    "colorize.candidates",
    "colorize.edits",
    "colorize.model",
    "colorize.matching",
    "colorize.candidate_set",
    "colorize.scene",
    "colorize.restore",
    "colorize.imagefile",
    "colorize.imageops colorize.optim colorize.onnx_runtime",
    "colorize.provenance",
    "colorize.settings",
    "colorize.__version__ colorize.errors colorize.progress",
    "patchmatch",
)
DEPTHS = {part: depth for depth, row in enumerate(LAYERS) for part in row.split()}

MODULES = {
    ".".join((package, *file.relative_to(ROOT / folder).with_suffix("").parts)): ast.parse(file.read_bytes())
    for package, folder in FOLDERS.items()
    for file in sorted((ROOT / folder).rglob("*.py"))
}


def within(name, package):
    return f"{name}.".startswith(f"{package}.")


def part_of(name):
    return max((part for part in DEPTHS if within(name, part)), key=len, default=None)


def imports(module, node):
    """Yield the full name of all that is imported at run time, inside functions too."""
    match node:
        case ast.Import():
            yield from (alias.name for alias in node.names)
        case ast.ImportFrom():
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{origin}.{alias.name}" for alias in node.names)
        case ast.If(test=ast.Name("TYPE_CHECKING")):
            for child in node.orelse:
                yield from imports(module, child)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from imports(module, child)


def not_downward(module, tree):
    own = part_of(module)
    # What is ours and in no part is a name of the public API.
    ours = (name for name in imports(module, tree) if name.partition(".")[0] in FOLDERS)
    parts = {part_of(name) or "colorize.__init__" for name in ours}
    return {part for part in parts - {own} if DEPTHS[part] <= DEPTHS[own]}


def test_the_layers_name_every_module():
    assert [module for module in MODULES if not part_of(module)] == [], "give it a row in LAYERS"
    assert set(DEPTHS) - set(map(part_of, MODULES)) == {"colorize.__version__"}


def test_imports_point_down_only():
    found = {module: not_downward(module, tree) for module, tree in MODULES.items()}
    assert {module: parts for module, parts in found.items() if parts} == {}


@pytest.mark.parametrize(
    ("code", "parts"),
    [
        ("import colorize.batch.plan", {"colorize.batch"}),
        ("def late():\n from .. import pipeline", {"colorize.pipeline"}),
        ("from colorize import Result", {"colorize.__init__"}),
        ("from colorize.candidate_set import Candidates", set()),
        ("if TYPE_CHECKING:\n import colorize.batch", set()),
    ],
)
def test_an_upward_import_is_seen_however_it_is_written(code, parts):
    assert not_downward("colorize.selection.solvers", ast.parse(code)) == parts


@pytest.mark.parametrize(
    ("package", "libraries"), [("colorize.optim", {"numpy"}), ("patchmatch", {"numpy", "numba", "llvmlite"})]
)
def test_a_general_package_knows_nothing_of_images_or_colour(package, libraries):
    names = {
        name for module in MODULES if within(module, package) for name in imports(module, MODULES[module])
    }
    outside = {name.partition(".")[0] for name in names if not within(name, package)}
    assert outside - sys.stdlib_module_names == libraries


def test_every_folder_says_its_job():
    inits = {module: tree for module, tree in MODULES.items() if module.endswith(".__init__")}
    assert {f"{module.rpartition('.')[0]}.__init__" for module in MODULES} == set(inits)
    assert [module for module, tree in inits.items() if not ast.get_docstring(tree)] == []


def test_the_library_never_prints():
    printing = ("print", "pprint", "sys.stdout.write", "sys.stderr.write", "click.echo")
    calls = [
        f"{module}, line {node.lineno}"
        for module, tree in MODULES.items()
        if not within(module, "colorize_cli")
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) in printing
    ]
    assert calls == []
