"""`pdbb plan`."""

from pathlib import Path
from typing import Any

import click

from pdbb._result import Status
from pdbb.cli._exit import EXIT_BY_STATUS
from pdbb.cli._json import print_json, result_fields
from pdbb.cli._options import PATH, case_options, output_options, solve_options


@click.command(short_help="Find the best plan for a case.")
@case_options
@click.option("--out", type=PATH, metavar="FILE", multiple=True, help="Write the plan as CSV. Repeatable.")
@solve_options
@output_options
def plan(
    folder: Path,
    plots: Path | None,
    settings: dict[str, Any],
    out: tuple[Path, ...],
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the best plan for the case in the folder CASE."""
    from pdbb import cane
    from pdbb.cane._folder import CASE_FILES
    from pdbb.cane._limits import limits_of
    from pdbb.cane._plan_table import check_plan_path, write_plan
    from pdbb.cli._progress import live_progress

    inputs = [folder / name for name in CASE_FILES] + ([plots] if plots else [])
    for path in out:
        check_plan_path(path, inputs)
    case = cane.read_case(folder, plots=plots, settings=settings)
    with live_progress(quiet) as callback:
        found = cane.plan(case, callback=callback, **options)

    infeasible = found.result.status == Status.INFEASIBLE
    conflict = [limit.key for limit in limits_of(case)] if infeasible else []
    for path in out:  # before printing, which a closed pipe can cut short
        if found._planting is None:
            click.echo(f"Warning: there is no plan, so {path} was not written", err=True)
        else:
            write_plan(case, found._planting, path)
    if as_json:
        print_json(result_fields(found.result) | ({"conflict": conflict} if infeasible else {}))
    elif not quiet:
        from pdbb.cli._summary import print_plan

        print_plan(found, conflict, relaxed=options["relax"])
    click.get_current_context().exit(EXIT_BY_STATUS[found.result.status])
