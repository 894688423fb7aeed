"""`read_lp`: hands each statement to its section, and puts the problem together."""

import os
import re
from collections.abc import Callable, Iterator
from functools import partial

from pdbb._core.text.lp_tokens import Entries, Tokens
from pdbb._lp.columns import Columns
from pdbb._lp.ranges import with_ranges
from pdbb._lp.rows import Rows
from pdbb._lp.sections import HEADINGS, LISTS, OBJECTIVES, Headings, Section
from pdbb._lp.tokens import CUT_SHORT, END, LABEL, NUMBER, unexpected
from pdbb._model_files.faults import Doubts, Fault, text_of
from pdbb._model_files.text import read_model
from pdbb._problem import Problem

UNSUPPORTED = {
    Section.SOS: "special ordered sets (SOS)",
    Section.GENERAL_CONSTRAINTS: "general constraints",
    Section.PIECEWISE: "piecewise-linear terms",
}
ODD_BLOCK = "the comment {} is taken to end at *\\; other readers end it with its first line"
_NAME_COMMENT = re.compile(rb"\\\*?\s*(?:Problem(?: name)?\s*:|Model )\s*(.*?)\s*(?:\*\\)?$")
_LOST_IN_COMMENTS = {
    re.compile(rb"\\\* constant term = "): "the objective lacks its constant, as GLPK wrote {} as a comment",
    re.compile(rb"\\ +\[\w+\] <"): "the model lacks a constraint, as SCIP wrote {} as a comment",
}


def read_lp(path: str | os.PathLike[str]) -> Problem:
    """Read a file in the LP format of CPLEX, gzipped or not.

    Where other readers may take the file differently, it gives one `UserWarning` for each kind of doubt.

    Args:
        path: The file. Gzip is known by its content, and not by its name.

    Returns:
        The `Problem`, with the file's names.

    Raises:
        InputError: The file cannot be read, is malformed, or has what pdbb does not solve, such as quadratic
            terms or special ordered sets. The message names the line.
    """
    return with_ranges(read_model(path, lambda _, blocks, doubts: _Reader(blocks, doubts).read()))


class _Comments:
    """Takes from the comments the problem's name, and warns of what a writer could say only there."""

    def __init__(self, doubts: Doubts) -> None:
        self._doubts, self.name = doubts, b""

    def note(self, text: bytes, line: int, is_odd_block: bool) -> None:
        """Look at the start of one comment."""
        if is_odd_block:
            self._doubts.add(ODD_BLOCK, text, line)
        if line <= 2 and (match := _NAME_COMMENT.match(text)):
            self.name = match[1]
        for pattern, doubt in _LOST_IN_COMMENTS.items():
            if pattern.match(text):
                self._doubts.add(doubt, text.strip(b"\\* "), line)


class _Reader:
    """The state of reading one LP file."""

    def __init__(self, blocks: Iterator[bytes], doubts: Doubts) -> None:
        self.doubts, self.comments = doubts, _Comments(doubts)
        self.tokens, self.entries = Tokens(blocks, self.comments.note), Entries()
        self.headings = Headings(self.tokens, self.entries.index, doubts)
        self.rows = Rows(self.tokens, self.headings, self.entries, doubts)
        self.columns = Columns(self.tokens, self.entries, doubts)

    def read(self) -> Problem:
        """Read the file to its very end, where gzip's checksum is."""
        try:
            maximize = self._take_objective()
            while self.headings.section != Section.END:
                self._take_section()
        except Fault:
            self.columns.check_names()  # a slip that was read as a name is then the likelier cause
            raise
        self.columns.check_names()
        self._pass_the_rest()
        lower, upper, integer, semicontinuous = self.columns.finish()
        matrix = self.rows.matrix()
        return Problem(
            matrix[:1].toarray()[0],
            matrix[1:],
            self.rows.lower,
            self.rows.upper,
            lower,
            upper,
            integer,
            maximize,
            semicontinuous=semicontinuous,
            offset=self.rows.offset,
            name=text_of(self.comments.name),
            row_names=self.rows.names(),
            column_names=list(map(text_of, self.entries.index)),
        )

    def _pass_the_rest(self) -> None:
        """Pass over what follows End, unless another End shows it to be part of a model."""
        tokens, line = self.tokens, self.headings.line
        if tokens.kind != END:
            self.doubts.add("{} and all else after End is ignored", tokens.word, tokens.line)
        while tokens.kind != END:
            if tokens.is_first and tokens.word.lower() == b"end" and not tokens.glimpse():
                raise Fault(f"the model ends here, but there is another End on line {tokens.line}", line)
            tokens.advance()

    def _take_objective(self) -> bool:
        """Read up to the heading after the objective, and return whether it is to be maximised."""
        tokens, headings = self.tokens, self.headings
        if tokens.kind == END:
            raise Fault("the file is empty, or has only comments", 1)
        if not headings.take():
            raise self._other_format() or unexpected(tokens, "Minimize or Maximize")
        if headings.section not in OBJECTIVES:
            raise Fault("the file must begin with Minimize or Maximize", headings.line)
        maximize = headings.section == Section.MAXIMIZE
        self.rows.take_objective()
        if not headings.take():
            raise unexpected(tokens, "+, - or a heading such as Subject To")
        return maximize

    def _other_format(self) -> Fault | None:
        """Return the fault of a file whose first token shows it to be in another format."""
        word, line = self.tokens.word, self.tokens.line
        if word.upper() in (b"NAME", b"ROWS"):
            return Fault("this looks like an MPS file, and not an LP file", line)
        if word in (b"/", b"//") or (self.tokens.kind == LABEL and HEADINGS.get(word.lower()) in OBJECTIVES):
            return Fault("this looks like the LP format of lp_solve, and pdbb reads that of CPLEX", line)
        return None

    def _take_section(self) -> None:
        """Read the statements of the current section, and the heading of the next."""
        tokens, headings, section = self.tokens, self.headings, self.headings.section
        if section in OBJECTIVES:
            raise Fault("there is a second objective, and pdbb has one", headings.line)
        if section == Section.ROWS and tokens.kind == NUMBER and not (tokens.is_first or tokens.glimpse()):
            tokens.advance()  # Gurobi's level of laziness
        take: dict[Section, Callable[[], None]] = {
            Section.ROWS: self.rows.take_row,
            Section.BOUNDS: self.columns.take_bound,
        }
        take |= {kind: partial(self.columns.take_listed, kind) for kind in LISTS}
        assert section is not None
        take_statement = take.get(section)
        while not headings.take():
            if tokens.kind == END:
                raise Fault(CUT_SHORT, tokens.line - tokens.is_first)
            if take_statement is None:  # an empty section does no harm
                raise Fault(f"{UNSUPPORTED[section]} are not supported", headings.line)
            take_statement()
