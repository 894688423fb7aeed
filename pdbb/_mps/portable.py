"""A problem in the part of MPS on which readers agree."""

import numpy as np
import scipy.sparse as sp

from pdbb._errors import InputError
from pdbb._mps.names import safe_name
from pdbb._problem import Problem

CONSTANT = "CONSTANT"
LONGEST_NAME = 140  # CBC crashes at 160 characters, and a suffix may follow


def portable_form(problem: Problem) -> Problem:
    """A minimisation, since CBC passes over OBJSENSE and GLPK refuses it.

    Readers give the objective's right-hand side either sign, so a constant is a fixed column's cost.
    """
    if problem.semicontinuous.any():
        raise InputError(
            f"column {int(problem.semicontinuous.argmax())} is semi-continuous, "
            "which not every reader takes; write the file without portable"
        )
    sign, extra = -1.0 if problem.maximize else 1.0, int(problem.offset != 0)
    rows, columns = problem.A.shape
    is_kept = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)  # GLPK takes 1e30 as a number
    row_names = np.array(problem.row_names or [f"R{i}" for i in range(rows)], object)
    column_names = problem.column_names or [f"C{j}" for j in range(columns)]
    # GLPK refuses an integer column whose bounds are not whole.
    lower = np.where(problem.integer, np.ceil(problem.lower), problem.lower)
    upper = np.where(problem.integer, np.floor(problem.upper), problem.upper)
    if (lower > upper).any():
        raise InputError(
            f"column {int((lower > upper).argmax())} can take no value within its bounds, "
            "which not every reader takes; write the file without portable"
        )
    return Problem(
        sign * np.append(problem.c, [problem.offset] * extra) + 0.0,
        sp.hstack([problem.A[np.flatnonzero(is_kept)], sp.csc_array((int(is_kept.sum()), extra))]),
        problem.row_lower[is_kept],
        problem.row_upper[is_kept],
        np.append(lower, [1] * extra) + 0.0,
        np.append(upper, [1] * extra),
        np.append(problem.integer, [False] * extra),
        name=_portable_name(str(problem.name or "MODEL")),
        row_names=list(map(_portable_name, row_names[is_kept])),
        column_names=[*map(_portable_name, column_names), *[CONSTANT] * extra],
    )


def _portable_name(name: str) -> str:
    """CBC joins a lone sign to the field that follows."""
    name = safe_name(name)[:LONGEST_NAME]
    return f"{name}_" if name in ("+", "-") else name
