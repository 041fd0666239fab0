"""`--help`, which fits about one screen, and `--help-all`, which has every option under a heading.

A plain `click.option` stands in both. One that most people can do without names its group:

    @option("--suffix", group="batch", help="...")
"""

from collections.abc import Callable, Sequence
from typing import Any

import click

# The headings of --help-all, in order.
GROUPS = {
    "colour": "Colours",
    "scan": "Scans",
    "restore": "Restoring",
    "file": "Files",
    "batch": "Many photos",
    "film": "Films",
    "solver": "The solver",
    "run": "Running",
}
_SHOW_ALL = "colorize.help_all"


class _GroupedOption(click.Option):
    def __init__(self, *names: Any, group: str, **attributes: Any) -> None:
        super().__init__(*names, **attributes)
        self.heading = GROUPS[group]


def option(*names: str, group: str, **attributes: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return a `click.option` that --help-all lists under one of the GROUPS."""
    return click.option(*names, cls=_GroupedOption, group=group, **attributes)


class TwoLevelHelp(click.Command):
    """A command with --help-all. `common` names the grouped options that its --help shows too."""

    def __init__(self, *arguments: Any, common: Sequence[str] = (), **attributes: Any) -> None:
        super().__init__(*arguments, **attributes)
        self._common = common
        self.params.append(
            click.Option(
                ["--help-all"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_show_all,
                help="Show every option.",
            )
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Options", *GROUPS.values())}
        for parameter in self.get_params(ctx):
            if not isinstance(parameter, click.Option) or (row := parameter.get_help_record(ctx)) is None:
                continue
            if not isinstance(parameter, _GroupedOption):
                sections["Options"].append(row)
            elif ctx.meta.get(_SHOW_ALL):
                sections[parameter.heading].append(row)
            elif parameter.name in self._common:
                sections["Options"].append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def _show_all(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        ctx.meta[_SHOW_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()
