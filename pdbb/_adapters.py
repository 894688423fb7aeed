"""What the adapters to SciPy, PuLP and CVXPY share."""

import math
from collections.abc import Callable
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


def solve_for_library(
    problem: Problem, verbose: bool, stop: Callable[[Progress], bool] | None = None, **options: Any
) -> Result:
    """With a log on standard output if `verbose`. Ctrl-C is passed on, since the caller expects no status."""
    next_line, was_stopped = SECONDS_BETWEEN_LINES, False

    def watch(progress: Progress) -> bool:
        nonlocal next_line, was_stopped
        if verbose and progress.seconds >= next_line:
            next_line = math.floor(progress.seconds) + SECONDS_BETWEEN_LINES
            print(describe(progress), flush=True)
        was_stopped = stop is not None and stop(progress)
        return was_stopped

    result = solve(problem, callback=watch if verbose or stop else None, **options)
    if result.status == Status.INTERRUPTED and not was_stopped:
        raise KeyboardInterrupt
    if verbose:
        print(summary(result))
    return result
