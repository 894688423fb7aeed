"""Files as people save them, to tables."""

from pathlib import Path

from pdbb.cane._csv import read_csv
from pdbb.cane._schema import Schema
from pdbb.cane._table import Table


def read_table(path: Path, schema: Schema, sheet: str) -> Table:
    """The table in a text file, or in that sheet of a workbook, for `schema.parse` to give a meaning."""
    return read_csv(path)
