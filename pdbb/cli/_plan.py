"""`pdbb plan`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from pdbb._errors import InputError
from pdbb._files import check_writable
from pdbb._language import tr, tr_later
from pdbb.cli._exit import EXIT_BY_STATUS, Exit
from pdbb.cli._given_case import GivenCase, case_options
from pdbb.cli._json import conflict_fields, print_json, result_fields
from pdbb.cli._options import PATH, keep_option, output_options, solve_options
from pdbb.cli._writing import write_each


@click.command(
    short_help=tr_later("Find the best plan for a case."),
    help=tr_later("Find the best plan for CASE, a folder or a workbook."),
)
@case_options
@click.option(
    "--out",
    type=PATH,
    metavar=tr_later("FILE"),
    multiple=True,
    help=tr_later("Write .csv, .xlsx, .html or .geojson. Repeatable."),
)
@click.option(
    "--compare",
    type=PATH,
    metavar=tr_later("PLAN"),
    help=tr_later("Show the gain over this plan, and the moves."),
)
@keep_option
@solve_options
@output_options
def plan(
    given: GivenCase,
    out: tuple[Path, ...],
    compare: Path | None,
    keep: Path | None,
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:

    from pdbb._tables.faults import gathering, warn
    from pdbb.cane._case.case import input_files
    from pdbb.cane._model.measures import objective_of
    from pdbb.cane._plan import plan_without_vectors
    from pdbb.cane._report import PLAN_ENDINGS, check_fits, check_path, has_content, write_nearest
    from pdbb.cli._progress import how_to_stop, live_progress, plan_progress

    for path in out:
        check_path(path, [*given.files(), *filter(None, [compare, keep])], PLAN_ENDINGS)
    case = given.read()
    for path in out:
        check_writable(path, input_files(case))
        check_fits(path, case, len(case.plots["plot"]))
    wording = partial(plan_progress, objective_of(case).unit)
    with live_progress(quiet, wording=wording, advice=how_to_stop(options["time_limit"])) as callback:
        found = plan_without_vectors(case, keep=keep, compare=compare, callback=callback, **options)
    with live_progress(quiet, tr("Looking for the limits that clash")):
        explanation = None if quiet else found._answer.why_no_plan
    with live_progress(
        quiet, tr("Preparing the answer")
    ):  # before printing, which a closed pipe can cut short
        failures, _ = write_each(out, found.write, partial(has_content, found._answer), found._answer.hurry)
        with gathering(failures):
            for path in write_nearest(found._answer, out):
                warn(tr("the nearest plan, which misses some limits, was written to {path}", path=path))

    if as_json:
        missed = {"missed": found.missed} if found.missed else {}
        penalties = {"penalties": found.penalties} if found.penalties else {}
        compared = {"comparison": comparison} if (comparison := found.comparison) else {}
        print_json(
            result_fields(found.result)
            | conflict_fields(found._answer.diagnosis)
            | missed
            | penalties
            | compared
        )
        if explanation:
            click.echo(str(explanation), err=True)
    elif not quiet:
        from pdbb.cli._summary import print_plan

        print_plan(found._answer)
    if failures:
        raise InputError("\n".join(failures))
    code = Exit.INTERRUPTED if found._answer.was_interrupted else EXIT_BY_STATUS[found.result.status]
    click.get_current_context().exit(code)
