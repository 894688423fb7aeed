"""The objective and the constraints: sums of terms, and the senses between them."""

import math
from array import array

import numpy as np
import scipy.sparse as sp

from pdbb._core.text.lp_tokens import NUMBER_WORDS, Entries, Tokens
from pdbb._lp.sections import HEADINGS, Headings, Section
from pdbb._lp.tokens import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    INFINITIES,
    LABEL,
    NAME,
    NUMBER,
    OTHER,
    REVERSED,
    SENSES,
    SIGN,
    unexpected,
)
from pdbb._model_files.faults import Doubts, Fault, shown, text_of
from pdbb._model_files.names import OBJECTIVE, unique_names
from pdbb._problem import default_names

LEFT_CONSTANT = "the row {} has a constant beside its terms, which is moved across; HiGHS and Gurobi drop it"
RIGHT_TERMS = "the row {} has columns on its right, which are moved across; most readers refuse them"
NO_COLUMNS = "the row {} has only numbers; 2e1 is a number, and 2 e1 is a term"
REPEATED_COLUMN = "the row {} has a column more than once, and its terms are added; GLPK and CBC refuse it"
REPEATED_NAME = "the name {} is that of an earlier row too; both are kept, and the later name gains a number"
CONSTANTS = "the objective {} has several constants, which are added; 2e1 is a number, and 2 e1 is a term"


class Rows:
    """Reads the objective and the rows. The objective's entries come first in `entries`, then each row's."""

    def __init__(self, tokens: Tokens, headings: Headings, entries: Entries, doubts: Doubts) -> None:
        self._tokens, self._headings, self._entries, self._doubts = tokens, headings, entries, doubts
        self.offset = 0.0
        self.lower, self.upper = array("d"), array("d")
        self._labels: list[bytes] = []  # empty for a row that has none
        self._lines, self._starts = array("q"), array("q")
        self._objective_name, self._objective_line = OBJECTIVE.encode(), 1
        self._constants = 0  # in the objective or the row that is being read

    def take_objective(self) -> None:
        """Read the objective, which may be empty, up to the next heading."""
        tokens = self._tokens
        self._objective_line = tokens.line
        if tokens.kind == NAME and tokens.word.lower() == b"multi" and tokens.glimpse().startswith(b"-obj"):
            raise Fault("multiple objectives are not supported: pdbb has one", tokens.line)
        if tokens.kind == LABEL and HEADINGS.get(self._headings.spelling()) != Section.ROWS:
            self._objective_name = tokens.word
            tokens.advance()
        if not self._headings.ends_objective():
            self.offset = self._sum(1.0)
        if not math.isfinite(self.offset):
            raise Fault("the objective's constant must be finite", self._objective_line)
        if self._constants > 1:
            self._doubts.add(CONSTANTS, self._objective_name, self._objective_line)

    def take_row(self) -> None:
        """Read one constraint: two sides and a sense, or terms between two numbers."""
        tokens, entries = self._tokens, self._entries
        line, start, label = tokens.line, entries.count, b""
        if tokens.kind == LABEL:
            label = self._label()
        self._labels.append(label)
        self._lines.append(line)
        self._starts.append(start)
        self._constants = 0
        left = 0.0 if label and tokens.kind in SENSES else self._sum(1.0)
        if (sense := tokens.kind) not in SENSES:
            raise unexpected(tokens, "+, -, <=, >= or =")
        if tokens.advance() == NAME and tokens.is_first and self._headings.spelling():
            raise unexpected(tokens, "a right-hand side")
        if self._constants and entries.count == start:
            lower, upper = self._after_number(left, REVERSED[sense])
            if left and entries.count == start:
                self._doubts.add(NO_COLUMNS, self._name(), line)
        else:
            middle = entries.count
            if (right := tokens.take_number(True)) is None:
                right = self._sum(-1.0, within_line=True)
            lower, upper = _sides(sense, right - left)
            if left:
                self._doubts.add(LEFT_CONSTANT, self._name(), line)
            if entries.count > middle:
                self._doubts.add(RIGHT_TERMS, self._name(), line)
            if tokens.kind in SENSES:
                raise Fault("a ranged row must be written as 1 <= x + y <= 4", line)
        if not (lower < math.inf and upper > -math.inf):
            raise Fault(f"the row {shown(self._name())} can never reach an infinite side", line)
        self.lower.append(lower)
        self.upper.append(upper)

    def _label(self) -> bytes:
        """Pass over a row's name, and return it."""
        tokens, label = self._tokens, self._tokens.word
        if label.lower() in HEADINGS and not tokens.glimpse():
            self._doubts.add("{} has a colon, so it names a row and is no heading", label, tokens.line)
        tokens.advance()
        if tokens.kind == LABEL and tokens.word.upper() in (b"S1", b"S2"):
            raise Fault("special ordered sets (SOS) are not supported", tokens.line)
        return label

    def _after_number(self, number: float, sense: int) -> tuple[float, float]:
        """Read the rest of a row that began with a number, and return the sides of its terms.

        `sense` is that of the terms to the number.
        """
        tokens, start = self._tokens, self._entries.count
        constant = self._sum(1.0, within_line=True)
        if self._entries.count > start and tokens.kind == SIGN:
            constant += self._sum(1.0)
        lower, upper = _sides(sense, number - constant)
        if tokens.kind not in SENSES:
            return lower, upper
        if sense == EQUAL or tokens.kind != REVERSED[sense]:
            raise Fault("a ranged row must have <= twice, or >= twice", tokens.line)
        tokens.advance()
        middle = self._entries.count
        far = self._sum(1.0, within_line=True) - constant
        if self._entries.count > middle:
            raise Fault("a ranged row must have a number at each end", self._lines[-1])
        return (lower, far) if sense == AT_LEAST else (far, upper)

    def _sum(self, factor: float, within_line: bool = False) -> float:
        """Read one or more terms, add their entries times `factor`, and return their constant.

        `within_line`: a sign that begins a line does not go on with the sum, but begins the next row.
        """
        tokens, constant, is_opening = self._tokens, 0.0, True
        while is_opening or (tokens.kind == SIGN and not (within_line and tokens.is_first)):
            if not tokens.take_terms(self._entries, factor, is_opening, within_line):
                constant += self._term(factor, within_line)
            is_opening = False
        return constant

    def _term(self, factor: float, within_line: bool) -> float:
        """Read a term of any form. Return its value if it is a constant, and else add its entry."""
        tokens, value = self._tokens, 1.0
        while tokens.kind == SIGN:
            value *= tokens.value
            tokens.advance()
        if tokens.kind == NUMBER:
            value *= tokens.value
            tokens.advance()
            if not self._is_coefficient(within_line):
                self._constants += 1
                return value
        elif tokens.kind != NAME:
            raise unexpected(tokens, "a number or a column")
        elif tokens.word.lower() in NUMBER_WORDS and not self._is_column(within_line):
            if tokens.word.lower() not in INFINITIES:
                raise Fault(f"{shown(tokens.word)} is not a number", tokens.line)
            if tokens.advance() == NAME and not tokens.is_first:
                raise Fault(f"the coefficient of {shown(tokens.word)} must be finite", tokens.line)
            self._constants += 1
            return value * math.inf
        if math.isinf(value):
            raise Fault(f"the coefficient of {shown(tokens.word)} must be finite", tokens.line)
        self._entries.add(tokens.word, factor * value, tokens.line)
        tokens.advance()
        return 0.0

    def _is_coefficient(self, within_line: bool) -> bool:
        """Say whether the number just read has a column, which is then the current token."""
        tokens = self._tokens
        if tokens.is_first:
            return tokens.kind == NAME and not within_line and not self._headings.ends_objective()
        if tokens.kind == NUMBER:
            raise Fault(
                f"{shown(tokens.word)} follows a number; a sign is missing, or a name begins with a digit",
                tokens.line,
            )
        if tokens.kind == OTHER and tokens.word == b"*" and tokens.advance() != NAME:
            raise unexpected(tokens, "a column after *")
        return tokens.kind == NAME

    def _is_column(self, within_line: bool) -> bool:
        """Say whether a bare word such as inf is a column, and not a number."""
        tokens = self._tokens
        if not self._labels:  # the objective has no use for infinity
            return tokens.word.lower() in INFINITIES and tokens.glimpse()[:1] in b"+-"
        return tokens.word in self._entries.index and not within_line

    def _name(self, row: int = -1) -> bytes:
        """Return the name of a row, by default the one that is being read."""
        return self._labels[row] or default_names("row", [row % len(self._labels)])[0].encode()

    def names(self) -> list[str]:
        """Return each row's name.

        One that has none is called after its place, and a repeat gains a number.
        """
        seen: set[bytes] = set()
        for label, line in zip(self._labels, self._lines, strict=True):
            if label and label in seen:
                self._doubts.add(REPEATED_NAME, label, line)
            seen.add(label)
        # The colon marks a name as made up, so that it gives way to the same name in the file.
        names = [text_of(label) or f":R{i}" for i, label in enumerate(self._labels)]
        return unique_names(names, lambda name: name.removeprefix(":"))

    def matrix(self) -> "sp.csr_array[np.float64]":
        """Return the objective and then the rows, with repeated entries added up."""
        entries = self._entries
        starts = np.concatenate([[0], self._starts, [entries.count]])
        starts = starts.astype(np.int32 if entries.count < 2**31 else np.int64)
        matrix = sp.csr_array(
            (entries.values, entries.columns, starts), (len(starts) - 1, len(entries.index))
        )
        lengths, lines = np.diff(starts), array("q", [self._objective_line]) + self._lines
        matrix.sum_duplicates()
        for row in np.flatnonzero(np.diff(matrix.indptr) < lengths).tolist():
            self._doubts.add(
                REPEATED_COLUMN, self._name(row - 1) if row else self._objective_name, lines[row]
            )
        if not (finite := np.isfinite(matrix.data)).all():
            row = int(np.searchsorted(matrix.indptr, finite.argmin(), "right")) - 1
            raise Fault("repeated terms add up to infinity", lines[row])
        return matrix


def _sides(sense: int, side: float) -> tuple[float, float]:
    """Return the lower and the upper side of a row whose terms have this sense to `side`."""
    return -math.inf if sense == AT_MOST else side, math.inf if sense == AT_LEAST else side
