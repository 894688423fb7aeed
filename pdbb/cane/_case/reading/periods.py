"""The table of periods, and the windows of the plots in them."""

import numpy as np

from pdbb._sizes import MOST_PERIODS, check_count
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import quoted
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.layout.skipping import skipped_rows, without
from pdbb._tables.reading import prepared
from pdbb._tables.table import Table
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.schema import PERIODS, WINDOW
from pdbb.cane._case.positions import positions
from pdbb.cane._case.reading.links import respell

ADD_PERIODS = "add the table periods, with a row for each part of the season, in order"


def read_periods(table: Table, wanted: Wanted, faults: list[str]) -> Arrays:
    table = prepared(table, wanted)
    table = without(table, skipped_rows(table))
    check_count(table.source, len(table), MOST_PERIODS, "periods")
    periods, found = PERIODS.read(table)
    faults += found
    return periods


def link_windows(table: Table, plots: Arrays, periods: Arrays | None) -> list[str]:
    """Spell `first_period` and `last_period` as the periods are."""
    given = [end for end in WINDOW if table.has(end) and plots[end].any()]
    if periods is None:
        return [
            f"{table.whole_column(end)}: names periods, but the case has none; {ADD_PERIODS}, "
            f"or pass over the column with {table.rules.line('columns', end, value=[])}"
            for end in given
        ]
    labels = list(dict.fromkeys(filter(None, periods["period"].tolist())))
    faults = [fault for end in given for fault in respell(table, plots, end, period_names(labels))]
    if len(given) < len(WINDOW):
        return faults
    first, last = (positions(plots[end], labels) for end in WINDOW)

    def backwards(row: int) -> str:
        order = f"{quoted(labels[last[row]])} comes before its first_period, {quoted(labels[first[row]])}"
        return f"{order}; swap them, or put the table of periods in the season's order"

    wrong = np.logical_and(last >= 0, last < first)
    return faults + table.faults(WINDOW[1], wrong, backwards, lambda row: (first[row], last[row]))
