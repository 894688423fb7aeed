"""A table's cells as they were given, before any of them has a meaning."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Protocol, TypeAlias

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._tables.cells import Cells, Flaws, packed, text_of
from pdbb._tables.faults import MOST_VALUES, more_such_rows
from pdbb._tables.rules import Rules

Columns: TypeAlias = Mapping[str, Cells]
POSITION = re.compile(r" ?\((?:column|coluna) ([0-9]+)\)$")  # which ends a header that is blank or repeated


class Frame(Protocol):
    """A DataFrame of pandas or Polars, or a Table of Arrow."""

    @property
    def columns(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, under the user's headers, with what a message needs to point at a cell."""

    source: str
    columns: Columns
    row_numbers: Sequence[int]
    found: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the headers of a schema's column
    decimal_mark: str = "."
    separator: str = ""
    rules: Rules = field(default_factory=Rules)
    unsettled: frozenset[str] = frozenset()  # columns whose header is at fault, which has been reported
    shapes: np.ndarray | None = None  # from a map: each row's polygons in degrees, or None
    fallbacks: Mapping[str, Floats] = field(default_factory=dict)  # by column: what each row's blank reads as
    cut_headers: frozenset[str] = frozenset()  # that a shapefile may have cut short

    def __len__(self) -> int:
        return len(self.row_numbers)

    def headers(self, column: str) -> tuple[str, ...]:
        """Return the headers of a schema's column: none, one, or several that it is spread over."""
        return self.found.get(column, (column,) if column in self.columns else ())

    def has(self, column: str) -> bool:
        """Return whether the column has values, from its own cells or from the settings."""
        return bool(self.headers(column)) or self.rules.supplies(column)

    def place(self, row: int, column: str) -> str:
        """Name a cell for a message, by its file and the row number and header that the user sees."""
        number, header = self.row_numbers[row], self._label(column)
        return tr("{source}, row {number}, column {header}", source=self.source, number=number, header=header)

    def whole_column(self, column: str) -> str:
        """Name a column for a message, by its file and its header."""
        header = self._label(column)
        return tr("{source}, column {header}", source=self.source, header=header)

    def cell_text(self, row: int, column: str) -> str:
        """Return a cell's text. If the column has several headers, slashes join its parts."""
        return "/".join(text_of(self.columns[header][row]) for header in self.headers(column))

    def faults(
        self,
        column: str,
        wrong: Flags,
        describe: Callable[[int], str],
        value: Callable[[int], Hashable] | None = None,
        most: int = MOST_VALUES,
    ) -> list[str]:
        """Return a message for each distinct wrong value of a column, at its first row and with its count.

        `wrong` flags the rows. `describe(row)` says what is wrong, and `value(row)` which rows are alike, by
        default those with the same text. Values after the first `most` are only counted.
        """
        rows = np.flatnonzero(wrong).tolist()
        return self._messages(
            column, rows, describe, value or (lambda row: self.cell_text(row, column)), most
        )

    def flaws(self, header: str, flaws: Flaws) -> list[str]:
        """Return a message for each distinct flaw of the cells under one header."""
        flaw = flaws.__getitem__
        return replace(self, found={})._messages(header, sorted(flaws), flaw, flaw, MOST_VALUES)

    def only(self, kept: Flags) -> "Table":
        """Return the table with only the rows that `kept` flags."""
        flags = kept.tolist()
        columns: Columns = {
            header: cells[kept] if isinstance(cells, np.ndarray) else packed(list(compress(cells, flags)))
            for header, cells in self.columns.items()
        }
        return replace(
            self,
            columns=columns,
            row_numbers=list(compress(self.row_numbers, flags)),
            shapes=None if self.shapes is None else self.shapes[kept],
            fallbacks={name: values[kept] for name, values in self.fallbacks.items()},
        )

    def _label(self, column: str) -> str:
        return " + ".join(" ".join(header.split()) for header in self.headers(column)) or tr(column)

    def _messages(
        self,
        column: str,
        rows: list[int],
        describe: Callable[[int], str],
        value: Callable[[int], Hashable],
        most: int,
    ) -> list[str]:
        values = list(map(value, rows))
        counts = list(Counter(values).items())
        first_row = dict(zip(values[::-1], rows[::-1], strict=True))
        messages = []
        for key, count in counts[:most]:
            message = f"{self.place(first_row[key], column)}: {describe(first_row[key])}"
            if count > 1:
                message += tr(" (the first of {count:,} rows)", count=count)
            messages.append(message)
        if rest := sum(count for _, count in counts[most:]):
            messages.append(f"{self.whole_column(column)}: {more_such_rows(rest)}")
        return messages


def distinct_headers(cells: Sequence[Any]) -> list[str]:
    """Return a row's cells as headers that all differ.

    One that is blank or repeated gets its position, in brackets so that it is still recognised.
    """
    headers: dict[str, None] = {}
    for position, cell in enumerate(cells, 1):
        header = " ".join(text_of(cell).split())
        while not header or header in headers:
            header = tr("{header} (column {position})", header=header, position=position).strip()
        headers[header] = None
    return list(headers)


def as_table(name: str, given: Any, may_be_pivot: bool = False) -> Table:
    """Make a table of a dict of columns, a list of dicts, or a frame of pandas, Polars or Arrow.

    None of those libraries is imported. An index is a column if it has a name. With `may_be_pivot` it need
    not have one, and the headers may have levels.
    """
    if isinstance(given, Table):
        return given
    pairs = _named_columns(name, given)
    if may_be_pivot:
        pairs = [(" ".join(map(str, h)) if isinstance(h, tuple) else h, cells) for h, cells in pairs]
        pairs = [("", given.index), *pairs] if _has_unnamed_labels(given) else pairs
    headers = distinct_headers([header for header, _ in pairs])
    columns = {
        h: _cells(tr("{source}, column {header}", source=name, header=h), cells)
        for h, (_, cells) in zip(headers, pairs, strict=True)
    }
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        found = ", ".join(
            tr("{header} has {count:,}", header=header, count=len(cells)) for header, cells in columns.items()
        )
        raise InputError(tr("{name}: the columns differ in length: {found}", name=name, found=found))
    return Table(name, columns, range(1, max(lengths, default=0) + 1))


def _has_unnamed_labels(given: Any) -> bool:
    index = getattr(given, "index", None)
    return index is not None and list(getattr(index, "names", ())) == [None] and index.dtype.kind not in "iu"


def _named_columns(name: str, given: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        headers = dict.fromkeys(header for row in given for header in row)
        return [(header, [row.get(header) for row in given]) for header in headers]
    if hasattr(given, "columns") and hasattr(given, "index"):  # pandas, whose index may hold the names
        levels = [level for level in given.index.names if level is not None and level not in given.columns]
        return [*((level, given.index.get_level_values(level)) for level in levels), *given.items()]
    if hasattr(given, "columns") and hasattr(given, "shape"):
        return [(header, given[header]) for header in getattr(given, "column_names", given.columns)]
    raise InputError(
        tr(
            "{name} must be a dict of columns or a DataFrame, not {kind}",
            name=name,
            kind=type(given).__name__,
        )
    )


def _cells(place: str, given: Any) -> Cells:
    """Return one column of a caller's table as a list or an array, with None for each missing value."""
    if isinstance(given, np.ma.MaskedArray):
        given = given.tolist()  # masked cells become blanks
    elif hasattr(given, "isna") and np.any(missing := np.asarray(given.isna())):
        given = np.where(missing, np.array(None), np.asarray(given.astype(object)))
    elif getattr(given, "null_count", 0):  # Arrow and Polars, whose arrays would have NaN for a blank
        given = given.to_pylist() if hasattr(given, "to_pylist") else given.to_list()
    if hasattr(given, "__array__"):
        cells = np.asarray(given)
        if cells.ndim == 1:
            return cells
        raise InputError(
            tr("{place}: has shape {shape}, but must have one value per row", place=place, shape=cells.shape)
        )
    if isinstance(given, Sequence) and not isinstance(given, str | bytes):
        return given
    raise InputError(
        tr("{place}: must be a list or an array, not {name}", place=place, name=type(given).__name__)
    )
