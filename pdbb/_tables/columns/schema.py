"""The columns that a table should have, and the parsing of a table against them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from numpy.typing import NDArray

from pdbb._language import tr
from pdbb._tables.cells import Lines
from pdbb._tables.columns.text import Coded, Column, Label, Parsed
from pdbb._tables.faults import refuse
from pdbb._tables.table import Table

Arrays: TypeAlias = dict[str, NDArray[Any]]
LONG_TABLE = 1000  # rows


@dataclass(frozen=True, eq=False)
class Schema:
    """The columns that a table should have, of which the first names the rows."""

    columns: tuple[Column, ...]
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # other headers, by column
    signs: Mapping[str, str] = field(default_factory=dict)  # a pattern for a word of a likely header
    groupings: tuple[str, ...] = ()  # columns that a subtotal may be by
    warn_of_extras: bool = True

    def column(self, name: str) -> Column:
        """Return the column of that name."""
        return next(column for column in self.columns if column.name == name)

    def read(self, table: Table, **done: Parsed) -> tuple[Arrays, list[str]]:
        """Return every column as an array, and the faults of the cells.

        A cell with a fault has some stand-in value. `done` gives columns that are parsed already. A table
        that lacks a required column, or has no rows, is refused.
        """
        missing = [c.name for c in self.columns if c.required and not table.has(c.name)]
        missing = [name for name in missing if name not in table.unsettled]
        refuse(
            [
                tr("{source}: the column {name} is missing", source=table.source, name=tr(name))
                for name in missing
            ]
        )
        if not len(table):
            refuse([tr("{source}: the table has no rows", source=table.source)])
        arrays, faults = {}, []
        for column in self.columns:
            arrays[column.name], found = (
                done.get(column.name) or _by_distinct_cells(column, table) or column.parse(table)
            )
            faults += found
        return arrays, faults

    def parse(self, table: Table) -> Arrays:
        """Return every column as an array, and refuse the table if any cell is at fault."""
        arrays, faults = self.read(table)
        refuse(faults)
        return arrays


def _by_distinct_cells(column: Column, table: Table) -> Parsed | None:
    """Parse a long column of few different words by parsing each word once.

    Return None for any other column, and for one with a fault, whose message needs the rows.
    """
    headers = table.headers(column.name)
    if len(table) < LONG_TABLE or len(headers) != 1 or not isinstance(column, Label | Coded):
        return None
    cells = table.columns[headers[0]]
    if not isinstance(cells, Lines) or (found := cells.distinct(len(table) // 8)) is None:
        return None
    places, words = found
    values, faults = column.parse(replace(table, columns={headers[0]: words}, row_numbers=range(len(words))))
    return None if faults else (values[places], [])
