"""`pdbb sweep`."""

from pathlib import Path
from typing import Any

import click

from pdbb._language import tr, tr_later
from pdbb.cli._given_case import GivenCase, case_options
from pdbb.cli._options import output_options, solve_options
from pdbb.cli._study import advise_a_time_limit, finish, place_to_run, study_options
from pdbb.cli._writing import write_each


def _axes(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    axes = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not (key and values):
            raise click.BadParameter(
                tr(
                    "{text!r} is not KEY=A,B,C or KEY=FROM:TO:STEP, such as limits.min_pol=14:15:0.5",
                    text=text,
                )
            )
        if key in axes:
            raise click.BadParameter(tr("{key} is given twice", key=key))
        axes[key] = values
    return axes


@click.command(
    short_help=tr_later("Plan a case under every combination of some settings."),
    help=tr_later("Plan CASE under every combination of the varied settings. Run it again to resume."),
)
@case_options
@click.option(
    "--vary",
    metavar=tr_later("KEY=VALUES"),
    multiple=True,
    required=True,
    callback=_axes,
    help=tr_later("A setting's values, as A,B,C or FROM:TO:STEP. Repeatable."),
)
@study_options
@solve_options
@output_options
def sweep(
    given: GivenCase,
    vary: dict[str, str],
    out: tuple[Path, ...],
    workers: int | None,
    scheduler: str | None,
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:

    from pdbb import cane
    from pdbb.cane._report.files import CSV
    from pdbb.cane._study.files import check_sweep_path
    from pdbb.cane._study.rows import FAILED
    from pdbb.cli._progress import progress_bar

    for path in out:
        check_sweep_path(path, given.files())
    saved = next((path for path in out if path.suffix.lower() == CSV), Path(f"{out[0]}{CSV}"))
    case = given.read()
    advise_a_time_limit(case, options, quiet)
    with place_to_run(workers, scheduler) as place, progress_bar(quiet, tr("Scenarios")) as progress:
        found = cane.sweep(case, vary, save=saved, progress=progress, **place, **options)
    written = write_each([path for path in out if path != saved], found.write)
    if found.status in ("interrupted", FAILED):
        click.echo(
            tr("The rows so far are in {saved}. Run the same command again for the rest.", saved=saved),
            err=True,
        )
    elif saved not in out and not written.failures:
        saved.unlink(missing_ok=True)
    finish(found._view, {}, written, quiet, as_json)
