"""`pdbb solve` and `pdbb export`: the commands of MPS files."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import pdbb
from pdbb._errors import InputError
from pdbb._files import check_writable, write_bytes
from pdbb._language import numeral, tr, tr_later
from pdbb.cli._exit import EXIT_BY_STATUS, Exit
from pdbb.cli._given_case import GivenCase, case_options
from pdbb.cli._json import print_json, result_fields
from pdbb.cli._options import PATH, output_options, solve_options
from pdbb.cli._writing import write_each

MODEL_ENDINGS = (".mps", ".mps.gz")
NOT_CSV = (".mps", ".gz", ".xlsx", ".html", ".toml")


@click.command(
    short_help=tr_later("Solve any linear or integer program in an MPS file."),
    help=tr_later("Solve MODEL, an MPS file in fixed or free format, gzipped or not."),
)
@click.argument("model", metavar=tr_later("MODEL"), type=PATH)
@click.option(
    "--out", type=PATH, metavar=tr_later("FILE"), help=tr_later("Write each column's value, as CSV.")
)
@click.option("--statistics", is_flag=True, help=tr_later("Say what each part of the search cost and found."))
@solve_options
@output_options
def solve(
    model: Path, out: Path | None, statistics: bool, quiet: bool, as_json: bool, **options: Any
) -> None:

    from pdbb._wording import summary
    from pdbb.cane._report.files import check_not_of_a_case
    from pdbb.cli._progress import live_progress

    if out is not None:
        check_writable(out, [model], tr_later("{path}: is the model; write to another name"))
        if out.suffix.lower() in NOT_CSV:
            raise InputError(
                tr(
                    "{out}: the values are written as CSV, so the name cannot end in {suffix}",
                    out=out,
                    suffix=out.suffix,
                )
            )
        check_not_of_a_case(out)
    with live_progress(quiet, tr("Reading")):
        problem = pdbb.read_mps(model)
    with live_progress(quiet) as callback:
        result = pdbb.solve(problem, callback=callback, **options)
    # Before printing, which a closed pipe can cut short.
    failures, was_interrupted = write_each([out] if out else [], partial(_write_point, problem, result))
    if as_json:
        print_json(result_fields(result))
    elif not quiet:
        click.echo(summary(result))
    if statistics:
        click.echo(_statistics(result), err=True)
    if failures:
        raise InputError("\n".join(failures))
    click.get_current_context().exit(Exit.INTERRUPTED if was_interrupted else EXIT_BY_STATUS[result.status])


def _statistics(result: "pdbb.Result") -> str:
    headers = tr("Part"), tr("Calls"), tr("Seconds"), tr("Found")
    lines = ["{:<24}{:>10}{:>10}{:>8}".format(*headers)]
    for name, part in (result.statistics or {}).items():
        lines.append(
            f"{name:<24}" + numeral(f"{part['calls']:>10,}{part['seconds']:>10.2f}{part['found']:>8,}")
        )
    if result.structure:
        lines.append(tr("Structure: {found}", found=result.structure))
    return "\n".join(lines)


def _write_point(problem: "pdbb.Problem", result: "pdbb.Result", path: Path) -> None:
    from pdbb._tables.csv_text import csv_bytes
    from pdbb._tables.faults import warn

    if result.x is None:
        warn(tr("there is no feasible point to write, so {path} was not written", path=path))
    else:
        columns: dict[str, Any] = {
            tr("column"): list(problem.column_names or ()),
            tr("value"): result.x + 0.0,
        }
        write_bytes(path, csv_bytes(columns))


@click.command(
    short_help=tr_later("Write a case's model as an MPS file."),
    help=tr_later("Write the integer program of CASE as MODEL, whose name ends in .mps or .mps.gz."),
)
@case_options
@click.argument("model", metavar=tr_later("MODEL"), type=PATH)
@click.option(
    "--portable",
    is_flag=True,
    help=tr_later("Write what CBC and GLPK read rightly too: a maximisation is negated."),
)
def export(given: GivenCase, model: Path, portable: bool) -> None:

    from pdbb.cane._model.export import named_problem
    from pdbb.cane._model.limits import warn_of_raised_caps
    from pdbb.cane._report.files import wrong_ending

    check_writable(model, given.files())
    if not model.name.lower().endswith(MODEL_ENDINGS):
        raise wrong_ending(model, MODEL_ENDINGS)
    case = given.read()
    warn_of_raised_caps(case)
    problem = named_problem(case, given.source.resolve().stem)
    pdbb.write_mps(problem, model, portable=portable)
    click.echo(tr("Wrote {path}", path=model), err=True)
    if problem.maximize and portable:
        click.echo(tr("It minimises the objective's negative, so solvers report that."), err=True)
    elif problem.maximize:
        click.echo(
            tr("It maximises, which CBC passes over and GLPK refuses. For those, add --portable."), err=True
        )
