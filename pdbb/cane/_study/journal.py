"""A sweep's CSV file while the sweep runs. Each row names its sweep, so the file alone can resume it."""

import csv
import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdbb._errors import InputError
from pdbb._files import file_errors, write_bytes
from pdbb.cane._case.case import Case
from pdbb.cane._study.grid import Grid
from pdbb.cane._study.rows import FAILED, Row, cell_text, table_csv

PARTS = ("case", "grid", "solve options")  # of a fingerprint
_READERS = {"status": str, "iterations": int, "nodes": int, "reason": str, "fingerprint": str}
_LATER_DEFAULTS = (("crossover", True), ("feasibility_tolerance", None))  # which older journals do not count
_MEND = "to start afresh, delete it or write to another name"


def fingerprint(case: Case, grid: Grid, options: Mapping[str, Any]) -> str:
    """Of values, not of files: saving a case again changes nothing. Nor do threads change an answer."""
    tables = [
        {h: c.tolist() for h, c in (table or {}).items()}
        for table in (case.plots, case.varieties, case.yields, *filter(None, [case.periods, case.ripening]))
    ]
    solving = {
        name: value if value is None or isinstance(value, str) else float(value)
        for name, value in options.items()
        if name != "threads" and (name, value) not in _LATER_DEFAULTS
    }
    parts = ([tables, sorted(case.settings.items())], grid.axes, solving)
    return "-".join(hashlib.sha256(json.dumps(part).encode()).hexdigest()[:10] for part in parts)


class Journal:
    """`rows` are by position in the grid. Without a path, they are only kept in memory."""

    def __init__(self, path: Path | None, grid: Grid, stamp: str) -> None:
        self.path, self.grid, self.stamp = path, grid, stamp
        self.rows: dict[int, Row] = {}
        if path is not None and path.exists():
            self._read(path)
        self.tidy()

    def add(self, index: int, outcome: Row) -> None:
        self.rows[index] = row = self.grid.row(index, outcome | {"fingerprint": self.stamp})
        if self.path is not None:
            with file_errors(self.path, "written"), self.path.open("ab") as file:
                file.write(table_csv(self.grid.columns, [row]).partition(b"\n")[2])

    def tidy(self) -> list[Row]:
        """Put the rows in the grid's order, in the file too."""
        rows = [self.rows[index] for index in sorted(self.rows)]
        if self.path is not None:
            write_bytes(self.path, table_csv(self.grid.columns, rows))
        return rows

    def _read(self, path: Path) -> None:
        """A last line that has no end was torn by a kill. It is solved again, as are the rows that failed."""
        with file_errors(path, "read"):
            text = path.read_bytes().rpartition(b"\n")[0].decode("utf-8-sig", "replace")
        positions = {tuple(map(cell_text, s.values())): i for i, s in enumerate(self.grid.scenarios)}
        lines = csv.DictReader(io.StringIO(text, newline=""))
        try:
            for cells in lines:
                self._check_stamp(cells["fingerprint"])
                index = positions[tuple(cells[name] for name in self.grid.varied)]
                if cells["status"] != FAILED:
                    self.rows[index] = self.grid.row(index, self._outcome(cells))
        except (csv.Error, KeyError, ValueError) as error:
            damaged = f"line {lines.line_num} is not as the sweep wrote it"
            raise InputError(
                f"{path}: {error if isinstance(error, InputError) else damaged}; {_MEND}"
            ) from None

    def _check_stamp(self, stamp: str | None) -> None:
        pairs = zip(PARTS, (stamp or "").split("-"), self.stamp.split("-"), strict=True)
        changed = [part for part, theirs, ours in pairs if theirs != ours]
        if changed:
            raise InputError(f"cannot be resumed, as the {' and the '.join(changed)} changed")

    def _outcome(self, cells: Mapping[str, str]) -> Row:
        names = self.grid.columns[len(self.grid.varied) :]
        return {name: _READERS.get(name, float)(cells[name]) if cells[name] else None for name in names}
