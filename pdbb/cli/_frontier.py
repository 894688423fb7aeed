"""`pdbb frontier`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from pdbb._language import tr, tr_later
from pdbb.cli._given_case import GivenCase, case_options
from pdbb.cli._json import conflict_fields
from pdbb.cli._options import output_options, solve_options
from pdbb.cli._study import advise_a_time_limit, finish, place_to_run, study_options
from pdbb.cli._writing import write_each


@click.command(
    short_help=tr_later("Find the efficient plans between two measures."),
    help=tr_later(
        "Find the plans for CASE in which neither measure can improve without the other getting worse."
    ),
)
@case_options
@click.option(
    "--between",
    nargs=2,
    metavar=tr_later("MEASURE MEASURE"),
    required=True,
    help=tr_later("Such as: margin energy_gj."),
)
@click.option(
    "--points", type=int, default=9, show_default=True, metavar="N", help=tr_later("The most plans to find.")
)
@study_options
@solve_options
@output_options
def frontier(
    given: GivenCase,
    out: tuple[Path, ...],
    workers: int | None,
    scheduler: str | None,
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:

    from pdbb import cane
    from pdbb.cane._study.frontier_files import check_frontier_path, frontier_has_content
    from pdbb.cli._progress import live_progress, progress_bar

    for path in out:
        check_frontier_path(path, given.files())
    case = given.read()
    advise_a_time_limit(case, options, quiet)
    with place_to_run(workers, scheduler) as place, progress_bar(quiet, tr("Points")) as progress:
        found = cane.frontier(case, progress=progress, **place, **options)
    with live_progress(quiet, tr("Preparing the answer")):
        explanation = None if quiet else found.explanation
        written = write_each(out, found.write, partial(frontier_has_content, found._view))
    if explanation:
        click.echo(explanation, err=as_json)
    clash = conflict_fields(found._view.diagnosis) if as_json else {}
    if found._view.no_plan is not None and found._view.no_plan.was_interrupted:
        written = written._replace(was_interrupted=True)
    finish(found._view, clash, written, quiet or bool(explanation), as_json)
