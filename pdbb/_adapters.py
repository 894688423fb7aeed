"""What the adapters to SciPy, PuLP and CVXPY share."""

import math
from dataclasses import replace
from typing import Any, TextIO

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
    problem: Problem,
    verbose: bool,
    log: TextIO | None = None,
    absolute_gap: float | None = None,
    **options: Any,
) -> Result:
    """Logs if `verbose`, by default to standard output. Ctrl-C is raised: the caller expects no status."""
    next_line, is_near_enough = SECONDS_BETWEEN_LINES, False

    def follow(progress: Progress) -> bool:
        nonlocal next_line, is_near_enough
        if verbose and progress.seconds >= next_line:
            next_line = math.floor(progress.seconds) + SECONDS_BETWEEN_LINES
            print(describe(progress), file=log, flush=True)
        if absolute_gap and progress.objective is not None and progress.bound is not None:
            is_near_enough = abs(progress.objective - progress.bound) <= absolute_gap
        return is_near_enough

    if options.get("relax") or not problem.integer.any():  # an LP's duals come only at its end
        absolute_gap = None
    elif absolute_gap is not None:
        options.setdefault("gap", 0)  # or the default could stop the solve further off than was asked
    result = solve(problem, callback=follow if verbose or absolute_gap else None, **options)
    if result.status == Status.INTERRUPTED:
        if not is_near_enough:
            raise KeyboardInterrupt
        result = replace(result, status=Status.OPTIMAL)
    if verbose:
        print(summary(result), file=log)
    return result
