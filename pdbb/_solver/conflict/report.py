"""A conflict as the user sees it."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._language import ENGLISH, speaking
from pdbb._problem import Problem, default_names
from pdbb._solver.conflict.subsystem import Subsystem
from pdbb._wording import counted, member_lines


@dataclass(frozen=True, kw_only=True, eq=False)
class Conflict:
    """A set of rows, and of columns' bounds, that are proved to leave no point.

    `Solver.conflict` returns one. Integer columns stay integer, and are not listed for that. A
    semi-continuous column's gap is a part of its bounds. A model may have many conflicts, so another can
    appear once this one is mended. Printing a Conflict shows about 20 rows and 20 columns at most. It can be
    pickled.

    Attributes:
        rows: The sorted indices of the rows.
        columns: The sorted indices of the columns whose bounds take part. All others count as free.
        row_names: The rows' names, or `R0`, `R1` and so on if the problem has none.
        column_names: The columns' names, or `C0`, `C1` and so on if the problem has none.
        row_sides: For each row, `"lower"`, `"upper"` or `"both"`. These sides alone are infeasible. A side
            stays if a short search cannot rule it out.
        column_sides: For each column, `"lower"`, `"upper"` or `"both"`, with the same meaning.
        row_bounds: A line (lower, upper) for each row, infinite on a side that takes no part.
        column_bounds: A line (lower, upper) for each column, infinite on a side that takes no part.
        is_irreducible: Whether dropping any one row, or any one column's bounds, was shown to leave a point.
    """

    rows: Indices
    columns: Indices
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    row_sides: tuple[str, ...]
    column_sides: tuple[str, ...]
    row_bounds: Floats
    column_bounds: Floats
    is_irreducible: bool

    def __repr__(self) -> str:
        kind = "irreducible" if self.is_irreducible else "not shown to be irreducible"
        return f"<Conflict: {counted(len(self.rows), 'row')}, {counted(len(self.columns), 'column')}, {kind}>"

    def __str__(self) -> str:
        parts = [counted(len(self.rows), "row")] if len(self.rows) else []
        parts += [f"the bounds of {counted(len(self.columns), 'column')}"] if len(self.columns) else []
        kind = "An irreducible conflict" if self.is_irreducible else "A conflict, perhaps not irreducible,"
        return "\n".join(
            [
                f"{kind} of {' and '.join(parts)}:",
                *_lines("row", self.row_names, self.row_bounds),
                *_lines("column", self.column_names, self.column_bounds),
            ]
        )


Conflict.__module__ = "pdbb"  # so that pickles name no private module


def as_conflict(problem: Problem, found: Subsystem, is_irreducible: bool) -> Conflict:
    """Describe an infeasible subsystem of the problem."""
    members, n = found.members, len(problem.c)
    is_row = members >= n
    rows, columns = (members[is_row] - n).astype(np.int32), members[~is_row].astype(np.int32)
    has_lower, has_upper = found.sides[:, members]
    sides = np.where(has_lower & has_upper, "both", np.where(has_lower, "lower", "upper"))
    bounds = found.bounds[:, members].T
    return Conflict(
        rows=rows,
        columns=columns,
        row_names=_names(problem.row_names, "row", rows),
        column_names=_names(problem.column_names, "column", columns),
        row_sides=tuple(sides[is_row].tolist()),
        column_sides=tuple(sides[~is_row].tolist()),
        row_bounds=bounds[is_row],
        column_bounds=bounds[~is_row],
        is_irreducible=is_irreducible,
    )


def _names(names: tuple[str, ...] | None, axis: str, indices: Indices) -> tuple[str, ...]:
    """Return the names at these indices, or those that an MPS file would be given."""
    return tuple([names[k] for k in indices.tolist()] if names else default_names(axis, indices.tolist()))


def _lines(noun: str, names: tuple[str, ...], bounds: Floats) -> list[str]:
    """Return the lines of the rows or of the columns. Their numbers are in English, like their words."""
    with speaking(ENGLISH):
        return member_lines(names, bounds, lambda count: f"... and {count:,} more {noun}s", f"{noun} ")
