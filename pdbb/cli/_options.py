"""Arguments and options that several commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

Command: TypeAlias = Callable[..., Any]
PATH = click.Path(path_type=Path, readable=False)  # whoever opens it says what is wrong with it


def _together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _overrides(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    from pdbb.cane._case.format.settings import parse_value

    settings = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"{text!r} is not KEY=VALUE, such as limits.min_pol=15")
        settings[key.strip()] = parse_value(value)
    return settings


set_option = click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_overrides,
    help="Override a setting, such as limits.min_pol=15. No value removes it. Repeatable.",
)
case_options = _together(
    click.argument("source", metavar="CASE", type=PATH),
    click.option("--plots", type=PATH, metavar="FILE", help="Use this table of plots, not the case's."),
    set_option,
)
solve_options = _together(
    click.option("--gap", type=float, default=1e-4, show_default=True, help="Relative gap to prove."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop the solve after this long."),
    click.option("--node-limit", type=int, metavar="N", help="Stop the search after this many nodes."),
    click.option("--threads", type=int, metavar="N", help="Most threads to use.  [default: all cores]"),
    click.option("--relax", is_flag=True, help="Ignore integrality: in a case, a plot may be split."),
    click.option(
        "--method",
        type=click.Choice(["exact", "paper"]),
        default="exact",
        show_default=True,
        help="paper fixes binaries of 0.85 or more at 1, and can miss the optimum.",
    ),
)
output_options = _together(
    click.option("--quiet", is_flag=True, help="Print no progress and no summary."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary."),
)
