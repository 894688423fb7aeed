"""Columns as comma-separated text."""

import csv
import io

import numpy as np

from pdbb.cane._format.table import Columns


def csv_text(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    lists = [cells.tolist() if isinstance(cells, np.ndarray) else cells for cells in columns.values()]
    writer.writerows(zip(*lists, strict=True))
    return text.getvalue()
