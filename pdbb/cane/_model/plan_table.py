"""A planting from a table with the columns plot and variety."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from pdbb._errors import InputError
from pdbb._tables.columns.schema import Schema
from pdbb._tables.columns.text import Choice, Label, Name
from pdbb._tables.csv_text import unguarded
from pdbb._tables.faults import listed, refuse
from pdbb._tables.reading import read_table
from pdbb._tables.table import Table
from pdbb.cane._case.case import Case, is_format_2
from pdbb.cane._case.codes import positions
from pdbb.cane._case.format.schema import ALIASES, TITLES
from pdbb.cane._case.reading.links import variety_names
from pdbb.cane._model.prescriptions import Planting, whole_planting

PLAN_SHEET = "plan"


def _schema(case: Case, spellings: Iterable[str] = ()) -> Schema:
    names = variety_names(dict(case.varieties))
    others = {text: name for text in spellings if (name := names.meaning(text))}
    variety = Choice("variety", words=names.words, others=others)
    season = Choice(
        "replant_season", required=False, words=("", "1"), others={"0": "", "1.0": "1", "never": ""}
    )
    columns = (Name("plot"), variety, Label("share", required=False), *[season] * is_format_2(case))
    return Schema(columns, ALIASES, warn_of_extras=False)


def parse_planting(case: Case, table: Table) -> Planting:
    """Without the column replant_season, an optional plot is replanted if its variety changes."""
    for column, known_names in (("plot", case.plots), ("variety", case.varieties)):
        for header in table.headers(column):
            cells = unguarded(table.columns[header], known_names[column])
            table = replace(table, columns={**table.columns, header: cells})
    given, faults = _schema(case, set(Label("variety").given(table)[0])).read(table)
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
    if not is_format_2(case) or not table.headers("replant_season"):
        return whole_planting(case, chosen)
    season = np.empty(len(names), np.int8)
    season[plot] = given["replant_season"]
    return whole_planting(case, chosen, season)


def read_plan(case: Case, path: Path) -> Planting:
    table = read_table(path, _schema(case), sheet=TITLES[PLAN_SHEET])
    try:
        return parse_planting(case, table)
    except InputError as error:
        if not table.headers("share"):
            raise
        raise InputError(f"{error}\n{path}: a relaxation that splits plots is not a plan") from None
