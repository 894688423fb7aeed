"""The section COLUMNS."""

import math
from array import array
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from pdbb._mps.faults import Doubts, Fault, shown
from pdbb._mps.fields import COMMENT_MARKS, number
from pdbb._mps.rows import Rows

MARKER = b"'MARKER'"
UNDERSCORE = ord("_")
REPEATED = "the column {} has two entries in one row; they are added"


class Columns:
    def __init__(self, rows: Rows, doubts: Doubts) -> None:
        self.index: dict[bytes, int] = {}
        self.integer = bytearray()
        self.lines = array("q")  # where each column begins
        self._rows, self._doubts = rows, doubts
        self._name, self._is_marked = b"", False
        self._entry_rows, self._entry_values = array("i"), array("d")
        self._run_columns, self._run_starts = array("i"), array("q")  # of entries of one column
        self._run_rows: set[int] = set()

    def take_plain(self, lines: Iterator[tuple[int, bytes]]) -> tuple[int, bytes] | None:
        """Take the lines that are plainly a column and one or two entries: nearly all of a file.

        Returns the first other line, or None at the end.
        """
        if self._rows.has_spaced_names:
            return next(lines, None)
        index, doubts, seen = self._rows.index, self._doubts, self._run_rows
        add_row, add_value = self._entry_rows.append, self._entry_values.append
        for doubts.line, line in lines:
            try:
                name, row_name, word, *second = line.split()
                row, value = index[row_name], float(word)
                if second:
                    row_name, other_word = second
                    other_row, other_value = index[row_name], float(other_word)
                    if other_value - other_value or UNDERSCORE in other_word or other_row == row:
                        break
            except (KeyError, ValueError):
                break
            if value - value or UNDERSCORE in word or line[0] > 32:  # not finite, or not indented
                break
            if name != self._name:
                if name in COMMENT_MARKS:
                    break
                self._begin(name)
            if row in seen or (second and other_row in seen):
                break
            seen.add(row)
            add_row(row)
            add_value(value)
            if second:
                seen.add(other_row)
                add_row(other_row)
                add_value(other_value)
        else:
            return None
        return doubts.line, line

    def add(self, fields: list[bytes]) -> None:
        if MARKER in fields[:-1] and MARKER not in self._rows.index:
            self._mark(fields[fields.index(MARKER) + 1])
            return
        name, pairs = self._rows.pairs("COLUMNS", fields)
        if not (name := name or self._name):
            raise Fault("the column's name is blank, and there is no column above it")
        for row, word in pairs:
            if math.isinf(number(word)):
                raise Fault(f"the entry of {shown(name)} in the row {shown(row)} must be finite")
        if name != self._name:
            self._begin(name)
        for row, word in pairs:
            if (position := self._rows.index[row]) in self._run_rows:
                self._doubts.add(REPEATED, name)
            self._run_rows.add(position)
            self._entry_rows.append(position)
            self._entry_values.append(number(word))

    def _mark(self, word: bytes) -> None:
        kind = word.strip(b"'").upper()
        if kind.startswith(b"SOS"):
            raise Fault(f"the marker {shown(kind)} is not supported: pdbb has no special ordered sets (SOS)")
        if kind not in (b"INTORG", b"INTEND"):
            raise Fault(f"{shown(kind)} is not a marker: INTORG or INTEND")
        self._is_marked = kind == b"INTORG"

    def _begin(self, name: bytes) -> None:
        column = self.index.setdefault(name, len(self.lines))
        if column == len(self.lines):
            self.lines.append(self._doubts.line)
            self.integer.append(self._is_marked)
        else:
            self._doubts.add("the column {} comes back after others; its entries are added to it", name)
            self.integer[column] |= self._is_marked
        self._name = name
        self._run_rows.clear()
        self._run_columns.append(column)
        self._run_starts.append(len(self._entry_rows))

    def matrix(self) -> "sp.csr_array[np.float64]":
        """Of every row, free ones too."""
        lengths = np.diff(np.array(self._run_starts), append=len(self._entry_rows))
        places = np.asarray(self._entry_rows), np.repeat(np.asarray(self._run_columns), lengths)
        shape = len(self._rows.index), len(self.index)
        return sp.csr_array((np.asarray(self._entry_values), places), shape=shape)
