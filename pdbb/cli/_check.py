"""`pdbb check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from pdbb.cli._exit import Exit
from pdbb.cli._json import print_json
from pdbb.cli._options import PATH, case_options, output_options


@click.command(short_help="Show the measures and limits of any plan.")
@case_options
@click.argument("plan", type=PATH)
@output_options
def check(
    folder: Path, plots: Path | None, settings: dict[str, Any], plan: Path, quiet: bool, as_json: bool
) -> None:
    """Hold PLAN, a CSV file with the columns plot and variety, against the case in the folder CASE."""
    from pdbb.cane import read_case
    from pdbb.cane._plan_table import read_plan
    from pdbb.cane._review import review

    case = read_case(folder, plots=plots, settings=settings)
    checked = review(case, read_plan(case, plan))
    if as_json:
        verdict = {"objective": checked.objective, "broken": checked.broken}
        print_json(verdict | {"measures": checked.measures, "limits": list(map(asdict, checked.readings))})
    elif not quiet:
        from pdbb.cli._summary import print_check

        print_check(case, checked)
    click.get_current_context().exit(Exit.INFEASIBLE if checked.broken else Exit.SUCCESS)
