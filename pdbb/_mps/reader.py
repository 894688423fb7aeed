"""`read_mps`: hands each line to its section, and puts the problem together."""

import os
from collections.abc import Callable, Iterator
from itertools import compress
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from pdbb._model_files.faults import Doubts, Fault, shown, text_of, unseen_cause
from pdbb._model_files.text import read_model
from pdbb._mps.lines import (
    COMMENT_MARKS,
    WITH_VALUE,
    Misshapen,
    heading,
    numbered_lines,
    readings,
    uncommented,
)
from pdbb._mps.sections import Bounds, Columns, Rows
from pdbb._problem import Problem

MAXIMIZES = {stem + end: stem == b"MAX" for stem in (b"MAX", b"MIN") for end in (b"", b"IMIZE", b"IMISE")}
PULP_MAXIMIZES = b"*SENSE:Maximize"


def read_mps(path: str | os.PathLike[str]) -> Problem:
    """Read an MPS file, in the fixed or the free format, and gzipped or not.

    Where other readers may take the file differently, it gives one `UserWarning` for each kind of doubt.

    Args:
        path: The file. Gzip is known by its content, and not by its name.

    Returns:
        The `Problem`, with the file's names.

    Raises:
        InputError: The file cannot be read, is malformed, or has what pdbb does not solve, such as quadratic
            terms or special ordered sets. The message names the line.
    """
    return read_model(path, _parse)


def _parse(path: Path, blocks: Iterator[bytes], doubts: Doubts) -> Problem:
    reader = _Reader(doubts)
    reader.read(numbered_lines(path, blocks))
    return reader.problem()


class _Reader:
    """The state of reading one MPS file. `takers` has the method that takes a line of each section."""

    def __init__(self, doubts: Doubts) -> None:
        self.doubts, self.rows = doubts, Rows(doubts)
        self.columns = Columns(self.rows, doubts)
        self.bounds = Bounds(self.columns, doubts)
        self.section = self.name = b""
        self.maximize: bool | None = None
        self.sense_comment_line = 0
        self.takers: dict[bytes, Callable[[list[bytes]], None]] = {
            b"NAME": self._take_name,
            b"OBJSENSE": self._take_sense,
            b"OBJSENS": self._take_sense,
            b"OBJNAME": self.rows.name_objective,
            b"ROWS": self.rows.add,
            b"LAZYCONS": self.rows.add,
            b"COLUMNS": self.columns.add,
            b"RHS": self.rows.add_sides,
            b"RANGES": self.rows.add_ranges,
            b"BOUNDS": self.bounds.add,
        }

    def read(self, lines: Iterator[tuple[int, bytes]]) -> None:
        """Read to the very end, where gzip's checksum is, and where some files put quadratic terms."""
        has_ended = has_more = False
        quick = {b"ROWS": self.rows.take_plain, b"COLUMNS": self.columns.take_plain}
        quick |= {b"RHS": self.rows.take_plain_sides, b"BOUNDS": self.bounds.take_plain}
        while item := quick[self.section](lines) if self.section in quick else next(lines, None):
            self.doubts.line, line = item
            if not (words := line.split()) or line.startswith(COMMENT_MARKS) or words[0] in COMMENT_MARKS:
                if line.startswith(PULP_MAXIMIZES):
                    self.sense_comment_line = self.doubts.line
                continue
            section = heading(line, words, bool(self.rows.index))
            if has_ended:
                if not has_more:
                    self.doubts.add("{} and all else after ENDATA is ignored", words[0])
                has_more = True
            elif section is None:
                try:
                    self._take(line, words)
                except Fault as fault:
                    raise Fault(f"{fault}{self._hint(line, fault)}", fault.line) from None
            else:
                self.section, has_ended = section, section == b"ENDATA"
                if section in WITH_VALUE and (value := uncommented(words, 1 + (section == b"OBJNAME"))[1:]):
                    self.takers[section](value)
        if not self.doubts.line:
            raise Fault("the file is empty")
        if not has_ended:
            raise Fault("the file ends without ENDATA, so it may be cut short")

    def _take(self, line: bytes, words: list[bytes]) -> None:
        """Give a line of data to its section, in each format until one fits, or raise the likeliest fault."""
        if not self.section or (self.section == b"NAME" and (self.name or not line[:1].isspace())):
            raise Fault(f"{shown(words[0])} is not a section of an MPS file, such as NAME or ROWS")
        if self.section in WITH_VALUE:
            self.takers[self.section](words)
            return
        if len(words) == 1 and not line[:1].isspace():
            raise Fault(f"{shown(words[0])} is not a section that pdbb knows")
        faults: dict[tuple[bool, bool], Fault] = {}  # by how unlikely the reading is
        is_row = self.section in (b"ROWS", b"LAZYCONS")
        for fields in readings(line, words, is_row or self.section == b"BOUNDS"):
            try:
                return self.takers[self.section](fields)
            except Fault as fault:
                is_run_on = not is_row and b" " in fields[-1]  # short free fields fit in one fixed field
                faults.setdefault((is_run_on, isinstance(fault, Misshapen)), fault)
        raise faults[min(faults)]

    def _hint(self, line: bytes, fault: Fault) -> str:
        """Return advice to add to a line's fault, or nothing."""
        if cause := unseen_cause(line):
            return cause
        if isinstance(fault, Misshapen) and self.rows.has_spaced_names:
            return "; names with spaces must keep to the fixed columns"
        return ""

    def _take_name(self, words: list[bytes]) -> None:
        """Take the problem's name, which may have spaces."""
        self.name = b" ".join(words)

    def _take_sense(self, words: list[bytes]) -> None:
        """Take the value of OBJSENSE."""
        sense = b" ".join(uncommented(words, 1))
        if (maximize := MAXIMIZES.get(sense.upper())) is None:
            raise Fault(f"OBJSENSE must be MAX or MIN, not {shown(sense)}")
        if self.maximize not in (None, maximize):
            raise Fault("OBJSENSE is both MAX and MIN")
        self.maximize = maximize

    def problem(self) -> Problem:
        """Put the Problem together from the sections that were read."""
        if self.sense_comment_line and self.maximize is None:
            doubt = "{} is only a comment, so the objective is minimised; add the line OBJSENSE MAX"
            self.doubts.add(doubt, PULP_MAXIMIZES, self.sense_comment_line)
        objective, matrix = self.rows.objective(), self.columns.matrix()
        if not (finite := np.isfinite(matrix.data)).all():
            column = int(np.searchsorted(matrix.indptr, finite.argmin(), "right")) - 1
            raise Fault("repeated entries add up to infinity", self.columns.lines[column])
        kept, row_lower, row_upper = self.rows.bounds()
        lower, upper, integer, semicontinuous = self.bounds.finish()
        c, costs = np.zeros(len(lower)), np.flatnonzero(matrix.indices == objective)
        c[np.searchsorted(matrix.indptr, costs, "right") - 1] = matrix.data[costs]
        is_kept = kept[matrix.indices]
        starts = np.append(0, is_kept.cumsum())[matrix.indptr]
        rows = (kept.cumsum() - 1)[matrix.indices[is_kept]]
        return Problem(
            c,
            sp.csc_array((matrix.data[is_kept], rows, starts), shape=(int(kept.sum()), len(c))),
            row_lower[kept],
            row_upper[kept],
            lower,
            upper,
            integer,
            bool(self.maximize),
            semicontinuous=semicontinuous,
            offset=self.rows.offset(objective),
            name=text_of(self.name),
            row_names=list(map(text_of, compress(self.rows.index, kept))),
            column_names=list(map(text_of, self.columns.index)),
        )
