"""Comma-separated text to a table, and back."""

import csv
import io
from array import array
from collections import Counter
from pathlib import Path

import numpy as np

from pdbb._errors import InputError
from pdbb.cane._files import read_text
from pdbb.cane._table import Columns, Table


def read_csv(path: Path) -> Table:
    reader = csv.reader(io.StringIO(read_text(path), newline=""), strict=True)
    rows = filter(any, reader)
    cells: list[str] = []  # one flat list: a list per row would keep the garbage collector busy
    row_numbers = array("q")
    try:
        header = _checked_header(path, next(rows, []))
        for row in rows:
            if len(row) != len(header):
                raise InputError(
                    f"{path}, row {reader.line_num}: has {len(row)} cells, but the header has {len(header)}"
                )
            cells += row
            row_numbers.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV: {error}") from None
    return Table(str(path), {name: cells[i :: len(header)] for i, name in enumerate(header)}, row_numbers)


def _checked_header(path: Path, row: list[str]) -> list[str]:
    if not row:
        raise InputError(f"{path}: the file is empty")
    if len(row) == 1:
        raise InputError(f"{path}: the first row must name the columns, with commas between them")
    header = [name.strip() or f"(column {i})" for i, name in enumerate(row, 1)]
    name, count = Counter(header).most_common(1)[0]
    if count > 1:
        raise InputError(f"{path}: {count} columns are named {name}")
    return header


def csv_text(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    lists = [cells.tolist() if isinstance(cells, np.ndarray) else cells for cells in columns.values()]
    writer.writerows(zip(*lists, strict=True))
    return text.getvalue()
