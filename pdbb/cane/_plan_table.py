"""A planting from a table with the columns plot and variety."""

from pathlib import Path

import numpy as np

from pdbb._errors import InputError
from pdbb.cane._case import Case
from pdbb.cane._codes import positions
from pdbb.cane._faults import listed, refuse
from pdbb.cane._format.columns import Choice, Label, Name
from pdbb.cane._format.schema import Schema
from pdbb.cane._format.table import Table
from pdbb.cane._pairs import Planting, whole_planting
from pdbb.cane._reading import read_table

PLAN_SHEET = "plan"


def _schema(case: Case) -> Schema:
    variety = Choice("variety", words=case.varieties["variety"].tolist())
    return Schema((Name("plot"), variety, Label("share", required=False)), warn_of_extras=False)


def parse_planting(case: Case, table: Table) -> Planting:
    given, faults = _schema(case).read(table)
    names = case.plots["plot"]
    plot = positions(given["plot"], names.tolist())
    known = plot >= 0
    unknown = ~known & (given["plot"] != "")
    faults += table.faults(
        "plot", unknown, lambda row: f"the case has no plot {given['plot'][row]!r} to plant"
    )
    if missing := np.delete(names, plot[known]).tolist():
        faults.append(f"{table.source}: these plots are missing: {listed(missing)}")
    refuse(faults)
    chosen = np.empty(len(names), np.intp)
    chosen[plot] = given["variety"]
    return whole_planting(chosen)


def read_plan(case: Case, path: Path) -> Planting:
    table = read_table(path, _schema(case), sheet=PLAN_SHEET)
    try:
        return parse_planting(case, table)
    except InputError as error:
        if not table.headers("share"):
            raise
        raise InputError(f"{error}\n{path}: a relaxation that splits plots is not a plan") from None
