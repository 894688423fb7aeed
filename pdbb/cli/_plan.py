"""`pdbb plan`."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from pdbb._errors import InputError
from pdbb.cli._exit import EXIT_BY_STATUS, Exit
from pdbb.cli._json import print_json, result_fields
from pdbb.cli._options import PATH, case_options, output_options, solve_options


@click.command(short_help="Find the best plan for a case.")
@case_options
@click.option(
    "--out", type=PATH, metavar="FILE", multiple=True, help="Write .csv, .xlsx or .html. Repeatable."
)
@solve_options
@output_options
def plan(
    source: Path,
    plots: Path | None,
    settings: dict[str, Any],
    out: tuple[Path, ...],
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the best plan for CASE, a folder or a workbook."""
    from pdbb import cane
    from pdbb.cane._folder import case_files
    from pdbb.cane._output import check_fits, check_path, has_content
    from pdbb.cli._progress import live_progress

    for path in out:
        check_path(path, case_files(source) + ([plots] if plots else []))
    case = cane.read_case(source, plots=plots, settings=settings)
    for path in out:
        check_fits(path, len(case.plots["plot"]))
    with live_progress(quiet) as callback:
        found = cane.plan(case, callback=callback, **options)
    with live_progress(quiet, "Looking for the limits that clash"):
        explanation = None if quiet else found.explanation
    with live_progress(quiet, "Preparing the answer"):  # before printing, which a closed pipe can cut short
        failures = write_each(out, partial(has_content, found._answer), found.write)

    if as_json:
        print_json(result_fields(found.result) | ({"conflict": found.conflict} if found.conflict else {}))
        if explanation:
            click.echo(explanation, err=True)
    elif not quiet:
        from pdbb.cli._summary import print_plan

        print_plan(found._answer)
    if failures:
        raise InputError("\n".join(failures))
    code = Exit.INTERRUPTED if found._answer.was_interrupted else EXIT_BY_STATUS[found.result.status]
    click.get_current_context().exit(code)


def write_each(
    paths: Iterable[Path], has_content: Callable[[Path], bool], write: Callable[[Path], None]
) -> list[str]:
    """A file that fails, such as a workbook open in Excel, does not cost the others. Returns the failures."""
    from pdbb.cane._faults import gathering, warn

    failures: list[str] = []
    for path in paths:
        if not has_content(path):
            warn(f"there is no plan, so {path} was not written")
            continue
        with gathering(failures):
            write(path)
    return failures
