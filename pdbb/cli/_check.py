"""`pdbb check`."""

from pathlib import Path

import click

from pdbb._language import tr_later
from pdbb.cli._exit import Exit
from pdbb.cli._given_case import GivenCase, case_options
from pdbb.cli._json import print_json
from pdbb.cli._options import PATH, output_options


@click.command(
    short_help=tr_later("Show the measures and limits of any plan."),
    help=tr_later(
        "Hold PLAN, a CSV file or a workbook with the columns plot and variety, against CASE.\n\nWith "
        "seasons, PLAN also needs replant_season; and with periods, period and standing_period, or with "
        "age.ratoon, period_1, period_2 and so on. A list of plots and the months in which they are "
        "cut will do too."
    ),
)
@case_options
@click.argument("plan", metavar=tr_later("PLAN"), type=PATH)
@output_options
def check(given: GivenCase, plan: Path, quiet: bool, as_json: bool) -> None:

    from pdbb.cane._model.limits import warn_of_raised_caps
    from pdbb.cane._model.other_plan import planting_to_check
    from pdbb.cane._model.prescriptions import has_calendar
    from pdbb.cane._model.review import review

    case = given.read()
    warn_of_raised_caps(case)
    planting = planting_to_check(case, plan)
    checked = review(case, planting)
    if as_json:
        limits = [
            {"key": r.limit.key, "side": r.limit.side, "variety": r.place.variety}
            | ({"season": r.limit.season or None, "period": r.place.period} if has_calendar(case) else {})
            | ({"group": r.place.group} if r.place.group else {})
            | {"value": r.value, "bound": r.bound, "met": r.met}
            | ({} if r.limit.penalty is None else {"penalty": r.penalty})
            for r in checked.in_force
        ]
        verdict = {"objective": checked.objective, "broken": checked.broken, "misplanted": checked.misplanted}
        penalties = {"penalties": checked.penalties} if checked.penalties else {}
        print_json(verdict | penalties | {"measures": checked.measures, "limits": limits})
    elif not quiet:
        from pdbb.cli._summary import print_check

        print_check(case, planting, checked)
    click.get_current_context().exit(Exit.INFEASIBLE if checked.broken else Exit.SUCCESS)
