"""A table's cells as they were given, before any of them has a meaning."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags
from pdbb._errors import InputError
from pdbb.cane._faults import MOST_LISTED

Cells: TypeAlias = Sequence[Any] | NDArray[Any]
Columns: TypeAlias = Mapping[str, Cells]


@dataclass(frozen=True)
class Table:
    """Columns of equal length, with what a message needs to point at a cell."""

    source: str
    columns: Columns
    row_numbers: Sequence[int]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def faults(self, column: str, wrong: Flags, describe: Callable[[int], str]) -> list[str]:
        """A message for each of the first wrong cells, and a count of the rest."""
        rows = np.flatnonzero(wrong).tolist()
        messages = [
            f"{self.source}, row {self.row_numbers[row]}, column {column}: {describe(row)}"
            for row in rows[:MOST_LISTED]
        ]
        if len(rows) > MOST_LISTED:
            messages.append(f"{self.source}, column {column}: {len(rows) - MOST_LISTED:,} more such rows")
        return messages


def as_table(name: str, given: Table | Columns) -> Table:
    if isinstance(given, Table):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict of columns, not {type(given).__name__}")
    columns = {str(header): _cells(f"{name}, column {header}", cells) for header, cells in given.items()}
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        found = ", ".join(f"{header} has {len(cells):,}" for header, cells in columns.items())
        raise InputError(f"{name}: the columns differ in length: {found}")
    return Table(name, columns, range(1, max(lengths, default=0) + 1))


def _cells(place: str, given: Any) -> Cells:
    if isinstance(given, np.ma.MaskedArray):
        given = given.tolist()  # masked cells become blanks
    if hasattr(given, "__array__"):
        cells = np.asarray(given)
        if cells.ndim == 1:
            return cells
        raise InputError(f"{place}: has shape {cells.shape}, but must have one value per row")
    if isinstance(given, Sequence) and not isinstance(given, str | bytes):
        return given
    raise InputError(f"{place}: must be a list or an array, not {type(given).__name__}")
