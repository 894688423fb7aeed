"""The log of a solve: the model, its structure, presolve, the iterations and the tree."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial

import numpy as np

from pdbb._arrays import distinct
from pdbb._core.blocks import slices
from pdbb._problem import Problem
from pdbb._result import Progress, Result
from pdbb._solver.model import Model
from pdbb._wording import counted, summary

LOGGER = logging.getLogger("pdbb")
FIRST_SILENCE, LONGEST_SILENCE = 1.0, 10.0  # seconds between the tree's lines, which grow with the solve
EXTREME = 1e9  # a size, its inverse, or a ratio of two, that leaves few of a double's digits for the answer
ITERATION_LINE = "{:>6}{:>18}{:>18}{:>14}{:>12}{:>9}"
SEARCH_LINE = "{:>10}{:>9}{:>18}{:>18}{:>11}{:>9}  {}"
_writer: ContextVar[Callable[[str], None] | None] = ContextVar("log_writer", default=None)


@contextmanager
def writing_logs_with(write: Callable[[str], None]) -> Iterator[None]:
    """Make verbose solves in this block, on this thread, give their lines to `write` and print nothing."""
    before = _writer.set(write)
    try:
        yield
    finally:
        _writer.reset(before)


class Log:
    """The log of one solve. If it is `verbose`, lines go to standard output, and to the logger at INFO.

    Otherwise only the structure is logged at INFO, and the rest at DEBUG. Values are given minimised, and are
    shown with `sign`. `started` is a reading of `time.perf_counter`.
    """

    def __init__(self, verbose: bool, started: float, sign: float = 1.0) -> None:
        self._verbose, self._started, self.sign = verbose, started, sign
        self._write = _writer.get() or partial(print, flush=True)
        self.is_on = verbose or LOGGER.isEnabledFor(logging.DEBUG)
        self._is_in_search_table = False
        self._next_search_line = 0.0

    def say(self, text: str, level: int = logging.DEBUG) -> None:
        """Write some lines. `level` is theirs if the log is not verbose."""
        self._is_in_search_table = False
        for line in text.splitlines():
            LOGGER.log(max(level, logging.INFO) if self._verbose else level, "%s", line)
        if self._verbose:
            with suppress(OSError, UnicodeError):  # a closed pipe must not cost the answer
                self._write(text)

    def problem(self, problem: Problem) -> None:
        """Log the problem's size, the ranges of its numbers, and a warning for each extreme range."""
        if not self.is_on:
            return
        (rows, columns), sense = problem.A.shape, "maximise" if problem.maximize else "minimise"
        binaries = np.count_nonzero(problem.integer & (problem.lower == 0) & (problem.upper == 1))
        name = f" {problem.name}" if problem.name else ""
        self.say(
            f"Model{name}: {sense} over {counted(rows, 'row')} and {counted(columns, 'column')} "
            f"({np.count_nonzero(problem.integer):,} integer, {binaries:,} of them binary), "
            f"with {counted(problem.A.nnz, 'nonzero')}"
        )
        ranges = {
            "Matrix": _range_of(problem.A.data),
            "Costs": _range_of(problem.c),
            "Bounds": _range_of(problem.lower, problem.upper),
            "Row bounds": _range_of(problem.row_lower, problem.row_upper),
        }
        self.say("Coefficient ranges:")
        for part, (least, most) in ranges.items():
            self.say(f"  {part:<12}" + (f"[{least:.0e}, {most:.0e}]" if most else "none"))
        for part, (least, most) in ranges.items():
            if most and max(most / least, most, 1 / least) >= EXTREME:
                self.say(
                    f"Warning: the range of the {part.lower()}, {least:.0e} to {most:.0e}, is extreme. "
                    "The solve may be slow, or end without a proof. Rescale the model if you can."
                )

    def units(self, choices: np.ndarray, rows: int) -> None:
        """Log the size of a model that is not listed, from each unit's number of choices."""
        if self.is_on:
            units, columns = counted(len(choices), "unit"), counted(int(choices.sum()), "choice")
            self.say(f"Model: {units} with {columns} in all, under {counted(rows, 'shared row')}")

    def model(self, stage: str, model: Model) -> None:
        """Log the size of the model that this stage has, or leaves."""
        if self.is_on:
            matrix = model.matrix
            sizes = {
                "row": matrix.rows,
                "group": matrix.groups,
                "column": model.columns,
                "nonzero": matrix.entries,
            }
            counts = (counted(size, thing) for thing, size in sizes.items() if size or thing != "group")
            self.say(f"{stage}: {', '.join(counts)}")

    def iteration(self, count: int, objective: float, bound: float, primal: float, dual: float) -> None:
        """Log an interior-point iterate and its relative errors, after a heading if it is the first."""
        if count == 0:
            self.say(
                ITERATION_LINE.format("Iter", "Objective", "Bound", "Primal error", "Dual error", "Time")
            )
        values = (f"{self.sign * value:z.9g}" for value in (objective, bound))
        self.say(ITERATION_LINE.format(count, *values, f"{primal:.1e}", f"{dual:.1e}", self._time()))

    @property
    def is_search_line_due(self) -> bool:
        """Whether the search has been silent for long enough."""
        return time.perf_counter() >= self._next_search_line

    def search(self, progress: Progress, open_nodes: int, note: str) -> None:
        """Log a line of the search's table, after a heading if other lines came between."""
        if not self._is_in_search_table:
            self.say(SEARCH_LINE.format("Nodes", "Open", "Best", "Bound", "Gap", "Time", "").rstrip())
        values = ("-" if value is None else f"{value:z.9g}" for value in (progress.objective, progress.bound))
        gap = "-"
        if progress.gap is not None:
            gap = f"{progress.gap:.4%}" if progress.gap < 10 else "large"
        self.say(SEARCH_LINE.format(progress.nodes, open_nodes, *values, gap, self._time(), note).rstrip())
        silence = min(max(progress.seconds / 5, FIRST_SILENCE), LONGEST_SILENCE)
        self._is_in_search_table, self._next_search_line = True, time.perf_counter() + silence

    def result(self, result: Result) -> None:
        """Log how the solve ended."""
        if self.is_on:
            self.say(summary(result))

    def _time(self) -> str:
        return f"{time.perf_counter() - self._started:.2f}s"


class Silence(Log):
    """The log of a solve inside a solve, which says nothing."""

    def __init__(self) -> None:
        super().__init__(False, 0.0)
        self.is_on = False

    def say(self, text: str, level: int = logging.DEBUG) -> None:
        """Discard the text."""
        pass


def _range_of(*arrays: np.ndarray) -> tuple[float, float]:
    """Return the least and the largest size that is neither 0 nor infinite. With none, the largest is 0."""
    least, most = math.inf, 0.0
    for values in map(distinct, arrays):
        for block in slices(len(values)):
            sizes = np.abs(values[block])
            least = min(least, sizes.min(where=sizes > 0, initial=math.inf))
            most = max(most, sizes.max(where=sizes < math.inf, initial=0))
    return least, most
