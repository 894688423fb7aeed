"""Building a case's model and solving it, both under one time limit."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import pdbb
from pdbb._arrays import Flags
from pdbb._deadline import OutOfTime, until
from pdbb._options import Options
from pdbb._result import Result, Status
from pdbb._solver import solve_unlisted
from pdbb.cane._case.case import Case
from pdbb.cane._model.limit import WHOLE_TOLERANCE, Limit
from pdbb.cane._model.prescriptions import has_calendar
from pdbb.cane._model.program import Program
from pdbb.cane._model.unlisted import UnlistedProgram

MOST_LISTED = 50_000  # prescriptions with seasons or periods: more are quicker to price than to list


def build_and_solve(
    case: Case,
    options: Mapping[str, Any],
    limits: Sequence[Limit] | None = None,
    objective: str | None = None,
    planted: Flags | None = None,
) -> Result:
    """`options` are those of `pdbb.solve`; the others, of `Program`."""
    started = time.perf_counter()
    limit = Options(**{name: value for name, value in options.items() if name != "start"}).time_limit
    deadline = math.inf if limit is None else started + limit
    try:
        # A start is the best plan so far, and only the model can check it.
        with until(deadline if options.get("start") is None else math.inf):
            program = Program(case, limits, objective, planted)
            is_listed = len(program.catalogue) <= MOST_LISTED or not has_calendar(case)
            problem = program.listed() if is_listed else None
    except OutOfTime:
        return _nothing_found(Status.TIME_LIMIT, started)
    except KeyboardInterrupt:
        return _nothing_found(Status.INTERRUPTED, started)
    left = None if limit is None else max(deadline - time.perf_counter(), 0)
    if (tolerance := options.get("feasibility_tolerance")) is not None:  # a plan's limits are never looser
        options = {**options, "feasibility_tolerance": min(tolerance, WHOLE_TOLERANCE)}
    options = {**options, "time_limit": left}
    return (
        solve_unlisted(UnlistedProgram(program), **options)
        if problem is None
        else pdbb.solve(problem, **options)
    )


def _nothing_found(status: Status, started: float) -> Result:
    seconds = time.perf_counter() - started
    return Result(status=status, objective=None, bound=None, gap=None, iterations=0, nodes=0, seconds=seconds)
