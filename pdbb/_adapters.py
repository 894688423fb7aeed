"""What the adapters to SciPy, PuLP and CVXPY share."""

import math
from typing import Any

import numpy as np

from pdbb._arrays import Floats
from pdbb._problem import Problem
from pdbb._result import Progress, Result, Status
from pdbb._solver import solve
from pdbb._wording import describe, summary

SECONDS_BETWEEN_LINES = 1.0


def reachable(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A lower bound of inf is bad input to a Problem, but merely infeasible to the other libraries."""
    is_empty = ((lower == np.inf) | (upper == -np.inf)) & ~np.isnan(lower) & ~np.isnan(upper)
    return np.where(is_empty, 1.0, lower), np.where(is_empty, 0.0, upper)


def solve_for_library(problem: Problem, verbose: bool, **options: Any) -> Result:
    """With a log on standard output if `verbose`. Ctrl-C is passed on, since the caller expects no status."""
    next_line = SECONDS_BETWEEN_LINES

    def log(progress: Progress) -> None:
        nonlocal next_line
        if progress.seconds >= next_line:
            next_line = math.floor(progress.seconds) + SECONDS_BETWEEN_LINES
            print(describe(progress), flush=True)

    result = solve(problem, callback=log if verbose else None, **options)
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if verbose:
        print(summary(result))
    return result
