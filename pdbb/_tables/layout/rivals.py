"""Columns of numbers that could each be the one that is wanted."""

import numpy as np

from pdbb._arrays import Floats
from pdbb._spelling import fold
from pdbb._tables.cells import as_list, is_numeric
from pdbb._tables.columns.number import Number
from pdbb._tables.faults import LARGEST_NUMBER
from pdbb._tables.layout.headers import FOREIGN_UNITS, Wanted
from pdbb._tables.numbers import settled_mark
from pdbb._tables.table import Table
from pdbb._tables.words import header_words

_OF_MAPS = {"shapearea", "shapestarea", "starea", "stareashape"}  # a GIS keeps these in the units of its map


def numbers_under(table: Table, header: str, column: Number) -> Floats | None:
    """Read the cells under a header as `column`, with NaN where there is no number.

    Return None if most of what is filled in is something else.
    """
    cells = table.columns[header]
    texts = () if is_numeric(cells) else (cell for cell in as_list(cells) if isinstance(cell, str))
    usual = table.rules.decimal_mark or ("," if table.separator == ";" else table.decimal_mark)
    values, flaws = column.read(cells, settled_mark(dict.fromkeys(texts)) or usual, True, table.rules)
    values[np.abs(values) > LARGEST_NUMBER] = np.nan
    return values if np.count_nonzero(values > 0) > len(flaws) else None


def rivals(table: Table, wanted: Wanted, column: Number) -> dict[str, Floats]:
    """Return by header the numbers of each column that could be the wanted one, the recognised ones first.

    A copy of an earlier one is left out.
    """
    foreign = FOREIGN_UNITS - set(map(fold, column.units))
    likely = [
        header
        for header in table.columns
        if wanted.is_likely(header, column.name) and foreign.isdisjoint(header_words(header)[1:])
    ]
    likely = [header for header in likely if fold(header) not in _OF_MAPS]
    found: dict[str, Floats] = {}
    for header in sorted(likely, key=lambda header: not wanted.meaning(header)):
        values = numbers_under(table, header, column)
        if values is not None and not any(np.array_equal(values, v, equal_nan=True) for v in found.values()):
            found[header] = values
    return found
