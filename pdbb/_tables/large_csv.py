"""Arrays as CSV, a block of rows at a time and on several threads. The bytes are those of `csv_bytes`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from pdbb._core.blocks import map_blocks
from pdbb._core.text.cells import decimal_cells, joined_rows
from pdbb._language import ENGLISH, language, speaking
from pdbb._tables.csv_text import csv_bytes, guarded, may_need_guard

DECIMALS = 6  # as `decimal_cells` rounds
WORK_A_CELL = 4  # against a pass over one number
PlainCells: TypeAlias = Callable[[np.ndarray, int], list[Any]]


def csv_blocks(columns: Mapping[str, np.ndarray], plain_cells: PlainCells) -> list[bytes]:
    """Names are guarded. `plain_cells` gives a column's values as they are to be written, rounded."""
    code, count = language(), len(next(iter(columns.values())))
    separator, mark = (",", ".") if code == ENGLISH else (";", ",")
    header = csv_bytes({name: [] for name in columns})

    def quickly(column: np.ndarray) -> Any:
        if column.dtype == np.float64:
            return decimal_cells(np.ascontiguousarray(column), ord(mark))
        if column.dtype != object:
            return "".join(
                f"{'' if cell is None else cell}\n" for cell in plain_cells(column, DECIMALS)
            ).encode()
        text = "\n".join(names := column.tolist())
        if code != ENGLISH or may_need_guard(text):
            text = "\n".join(names := guarded(names))
        if any(sign in text for sign in (separator, '"')):
            text = "\n".join(
                '"' + name.replace('"', '""') + '"' if separator in name or '"' in name else name
                for name in names
            )
        return None if "\r" in text or text.count("\n") >= len(names) else f"{text}\n".encode()

    def block(first: int, last: int) -> bytes:
        parts = {name: column[first:last] for name, column in columns.items()}
        with speaking(code):  # which a thread does not inherit
            cells = list(map(quickly, parts.values()))
            if all(column is not None for column in cells):
                return joined_rows(cells, last - first, ord(separator)).tobytes()
            lists = {
                name: guarded(part.tolist()) if part.dtype == object else plain_cells(part, DECIMALS)
                for name, part in parts.items()
            }
            return csv_bytes(lists)[len(header) :]

    return [header, *map_blocks(block, count, count * len(columns) * WORK_A_CELL)]
