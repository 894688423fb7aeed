"""`pdbb check`."""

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
    source: Path, plots: Path | None, settings: dict[str, Any], plan: Path, quiet: bool, as_json: bool
) -> None:
    """Hold PLAN, a CSV file or a workbook with the columns plot and variety, against CASE.

    With seasons, PLAN also needs replant_season; and with periods, period and standing_period.
    """
    from pdbb.cane import read_case
    from pdbb.cane._model.limits import warn_of_raised_caps
    from pdbb.cane._model.plan_table import read_plan
    from pdbb.cane._model.prescriptions import has_calendar
    from pdbb.cane._model.review import review

    case = read_case(source, plots=plots, settings=settings)
    warn_of_raised_caps(case)
    planting = read_plan(case, plan)
    checked = review(case, planting)
    if as_json:
        limits = [
            {"key": r.limit.key, "side": r.limit.side, "variety": r.place.variety}
            | ({"season": r.limit.season or None, "period": r.place.period} if has_calendar(case) else {})
            | {"value": r.value, "bound": r.bound, "met": r.met}
            for r in checked.in_force
        ]
        verdict = {"objective": checked.objective, "broken": checked.broken, "misplanted": checked.misplanted}
        print_json(verdict | {"measures": checked.measures, "limits": limits})
    elif not quiet:
        from pdbb.cli._summary import print_check

        print_check(case, planting, checked)
    click.get_current_context().exit(Exit.INFEASIBLE if checked.broken else Exit.SUCCESS)
