"""The arguments that name a case: CASE, --plots, --map, --fix and --set."""

from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pdbb._language import tr_later
from pdbb.cli._language import adopt
from pdbb.cli._options import PATH, Command, map_option, set_option, together

if TYPE_CHECKING:
    from pdbb.cane import Case


@dataclass(frozen=True)
class GivenCase:
    source: Path
    plots: Path | None
    map: Path | None
    settings: dict[str, Any]
    fix: Path | None

    def files(self) -> list[Path]:
        """As far as they are known before the case is read."""
        from pdbb.cane._case.folder import case_files

        return case_files(self.source, *filter(None, [self.plots, self.map, self.fix]))

    def read(self) -> "Case":
        from pdbb.cane import read_case

        return read_case(
            self.source, plots=self.plots, map=self.map, settings=self.settings, decisions=self.fix
        )


def case_options(command: Command) -> Command:
    """The command gets them as `given`, and speaks the case's language."""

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
