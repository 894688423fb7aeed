"""`pdbb why`."""

from pathlib import Path
from typing import Any

import click

from pdbb._errors import InputError
from pdbb._language import tr, tr_later
from pdbb.cli._exit import EXIT_BY_STATUS
from pdbb.cli._given_case import GivenCase, case_options
from pdbb.cli._json import print_json, result_fields
from pdbb.cli._options import PATH, keep_option, output_options, solve_options


@click.command(
    short_help=tr_later("Show a plot's next best prescriptions, and what is in their way."),
    help=tr_later(
        "Plan CASE, and list the next best prescriptions of PLOT, what each would gain or lose, and "
        "the limit or "
        "rule that stands in its way."
    ),
)
@case_options
@click.argument("plot", metavar=tr_later("PLOT"))
@click.option(
    "--plan",
    "plan_path",
    type=PATH,
    metavar=tr_later("PLAN"),
    help=tr_later("Ask of this plan, and search for none."),
)
@click.option(
    "--most",
    type=click.IntRange(1, 100),
    default=8,
    show_default=True,
    metavar="N",
    help=tr_later("How many."),
)
@keep_option
@solve_options
@output_options
def why(
    given: GivenCase,
    plot: str,
    plan_path: Path | None,
    most: int,
    keep: Path | None,
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:
    from pdbb.cane._plan import plan_without_vectors
    from pdbb.cane._why import ask_why, given_answer, plot_named
    from pdbb.cli._progress import how_to_stop, live_progress
    from pdbb.cli._summary import print_plan, print_why

    if options["relax"]:
        raise InputError(tr("a relaxation may split plots, so why takes no --relax"))
    case = given.read()
    place = plot_named(case, plot)
    if plan_path is not None:
        answer = given_answer(case, plan_path, keep, options)
    else:
        with live_progress(quiet, advice=how_to_stop(options["time_limit"])) as callback:
            answer = plan_without_vectors(case, keep=keep, callback=callback, **options)._answer
    if answer.planting is None:
        if as_json:
            print_json(result_fields(answer.result))
        elif not quiet:
            print_plan(answer)
        click.get_current_context().exit(EXIT_BY_STATUS[answer.result.status])
    found = ask_why(answer, place, most)
    if as_json:
        print_json(found.fields)
    elif not quiet:
        print_why(found)
