"""A planting as a table that starts with plot and variety, and back."""

from collections.abc import Iterable
from itertools import repeat
from pathlib import Path

import numpy as np

from pdbb._errors import InputError
from pdbb.cane._case import Case
from pdbb.cane._columns import Choice, Name
from pdbb.cane._csv import csv_text, read_csv
from pdbb.cane._faults import listed, refuse
from pdbb.cane._files import check_writable, write_text
from pdbb.cane._pairs import Planting, whole_planting
from pdbb.cane._review import amounts
from pdbb.cane._schema import Schema
from pdbb.cane._table import Columns, Table

DECIMALS = 6


def plan_columns(case: Case, planting: Planting) -> Columns:
    """One row a plot; for a relaxation, one for each variety with a visible share of it."""
    numbers = ({"share": planting.share} if planting.fractional else {}) | amounts(case, planting)
    columns = {
        "plot": case.plots["plot"][planting.pairs.plot],
        "variety": case.varieties["variety"][planting.pairs.variety],
        **{name: values.round(DECIMALS) for name, values in numbers.items()},
    }
    visible = planting.share.round(DECIMALS) > 0
    return {name: column[visible] for name, column in columns.items()}


def parse_planting(case: Case, table: Table) -> Planting:
    variety = Choice("variety", words=case.varieties["variety"].tolist())
    given = Schema((Name("plot"), variety), warn_of_extras=False).parse(table)
    names = case.plots["plot"]
    position = dict(zip(names.tolist(), range(len(names)), strict=True))
    plot = np.fromiter(map(position.get, given["plot"], repeat(-1)), np.int32, len(table))
    known = plot >= 0
    faults = table.faults("plot", ~known, lambda row: f"the case has no plot {given['plot'][row]!r} to plant")
    chosen = np.full(len(names), -1, np.int32)
    chosen[plot[known]] = given["variety"][known]
    if missing := names[chosen < 0].tolist():
        faults.append(f"{table.source}: these plots are missing: {listed(missing)}")
    refuse(faults)
    return whole_planting(chosen)


def read_plan(case: Case, path: Path) -> Planting:
    table = read_csv(path)
    try:
        return parse_planting(case, table)
    except InputError as error:
        if "share" not in table.columns:
            raise
        raise InputError(f"{error}\n{path}: a relaxation that splits plots is not a plan") from None


def check_plan_path(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a plan is written as CSV, so its name must end in .csv")
    check_writable(path, inputs)


def write_plan(case: Case, planting: Planting, path: Path) -> None:
    write_text(path, csv_text(plan_columns(case, planting)))
