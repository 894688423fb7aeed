"""Columns as comma-separated text."""

import csv
import io
import re

import numpy as np

from pdbb._tables.cells import Cells, as_list, joined
from pdbb._tables.table import Columns

# What a spreadsheet would run as a formula. An apostrophe stops that; one there already gets another.
_FORMULA = re.compile(r"^'*(?:[=@]|[-+](?![0-9.]*$))", re.MULTILINE)


def guarded(names: list[str]) -> list[str]:
    whole = "\n" + "\n".join(names)
    if not any(f"\n{sign}" in whole for sign in "'=@-+"):
        return names
    return [f"'{name}" if _FORMULA.match(name) else name for name in names]


def unguarded(cells: Cells, known: Cells) -> Cells:
    """A spreadsheet may have dropped the apostrophes, and a program may never have added them."""
    if "'" not in (joined(cells) or "") or set(as_list(cells)) <= set(as_list(known)):
        return cells
    return [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in as_list(cells)]


def csv_text(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    lists = [cells.tolist() if isinstance(cells, np.ndarray) else cells for cells in columns.values()]
    writer.writerows(zip(*lists, strict=True))
    return text.getvalue()
