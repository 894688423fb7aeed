"""Arguments and options that several commands take, among them those that name a case."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import click

from pdbb._language import tr, tr_later
from pdbb.cli._language import adopt, chosen_language

Command: TypeAlias = Callable[..., Any]
PATH = click.Path(path_type=Path, readable=False)  # whoever opens it says what is wrong with it
if TYPE_CHECKING:
    from pdbb.cane import Case


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Return one decorator that does what these would, were they stacked in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _overrides(context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    """Parse the values of --set into settings, with --language among them."""
    from pdbb.cane._case.format.settings import parse_value

    settings = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(tr("{text!r} is not KEY=VALUE, such as limits.min_pol=15", text=text))
        settings[key.strip()] = parse_value(value)
    return settings | chosen_language(context)


set_option = click.option(
    "--set",
    "settings",
    metavar=tr_later("KEY=VALUE"),
    multiple=True,
    callback=_overrides,
    help=tr_later("Override a setting, such as limits.min_pol=15. No value removes it. Repeatable."),
)
map_option = click.option(
    "--map",
    "map_path",
    type=PATH,
    metavar=tr_later("FILE"),
    help=tr_later("Take the plots' polygons from this map."),
)
keep_option = click.option(
    "--keep",
    type=PATH,
    metavar=tr_later("PLAN"),
    help=tr_later("Charge costs.change_ha for departing from this plan."),
)
solve_options = together(
    click.option(
        "--gap",
        type=float,
        default=1e-4,
        show_default=True,
        metavar=tr_later("SHARE"),
        help=tr_later("Relative gap to prove."),
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar=tr_later("SECONDS"),
        help=tr_later("Stop the solve after this long."),
    ),
    click.option(
        "--node-limit", type=int, metavar="N", help=tr_later("Stop the search after this many nodes.")
    ),
    click.option(
        "--threads", type=int, metavar="N", help=tr_later("Most threads to use.  [default: all cores]")
    ),
    click.option(
        "--relax", is_flag=True, help=tr_later("Ignore integrality: in a case, a plot may be split.")
    ),
    click.option(
        "--method",
        type=click.Choice(["exact", "paper"]),
        default="exact",
        show_default=True,
        help=tr_later("paper fixes binaries of 0.85 or more at 1, and can miss the optimum."),
    ),
)
output_options = together(
    click.option("--quiet", is_flag=True, help=tr_later("Print no progress and no summary.")),
    click.option(
        "--json", "as_json", is_flag=True, help=tr_later("Print one JSON object in place of the summary.")
    ),
)


class GivenCase(NamedTuple):
    """A case as the command line names it, before it is read."""

    source: Path
    plots: Path | None
    map: Path | None
    settings: dict[str, Any]
    fix: Path | None

    def files(self) -> list[Path]:
        """Return the case's input files, as far as they are known before it is read."""
        from pdbb.cane._case.folder import case_files

        return case_files(self.source, *filter(None, [self.plots, self.map, self.fix]))

    def read(self) -> "Case":
        """Read the case, with the files and the settings that the options put in."""
        from pdbb.cane import read_case

        return read_case(
            self.source, plots=self.plots, map=self.map, settings=self.settings, decisions=self.fix
        )


def case_options(command: Command) -> Command:
    """Add the arguments that name a case.

    The command gets them as `given`, and speaks the case's language.
    """

    @wraps(command)
    def with_case(
        source: Path,
        plots: Path | None,
        map_path: Path | None,
        settings: dict[str, Any],
        fix: Path | None,
        **others: Any,
    ) -> Any:
        from pdbb.cane._case.folder import case_language

        adopt(case_language(source, settings))
        return command(GivenCase(source, plots, map_path, settings, fix), **others)

    return together(
        click.argument("source", metavar=tr_later("CASE"), type=PATH),
        click.option(
            "--plots",
            type=PATH,
            metavar=tr_later("FILE"),
            help=tr_later("Use this table or map of plots, not the case's."),
        ),
        map_option,
        click.option(
            "--fix",
            type=PATH,
            metavar=tr_later("FILE"),
            help=tr_later("Hold the filled cells of this table of decisions."),
        ),
        set_option,
    )(with_case)
