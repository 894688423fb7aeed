"""Building a case's model and solving it, both under one time limit."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import pdbb
from pdbb._deadline import OutOfTime, until
from pdbb._options import Options
from pdbb._result import Result, Status
from pdbb.cane._case.case import Case
from pdbb.cane._model.limits import WHOLE_TOLERANCE, Limit
from pdbb.cane._model.program import build_problem


def build_and_solve(
    case: Case,
    options: Mapping[str, Any],
    limits: Sequence[Limit] | None = None,
    objective: str | None = None,
) -> Result:
    """`options` are those of `pdbb.solve`; the others, of `build_problem`."""
    started = time.perf_counter()
    limit = Options(**{name: value for name, value in options.items() if name != "start"}).time_limit
    deadline = math.inf if limit is None else started + limit
    try:
        # A start is the best plan so far, and only the model can check it.
        with until(deadline if options.get("start") is None else math.inf):
            problem = build_problem(case, limits, objective)
    except OutOfTime:
        return _nothing_found(Status.TIME_LIMIT, started)
    except KeyboardInterrupt:
        return _nothing_found(Status.INTERRUPTED, started)
    left = None if limit is None else max(deadline - time.perf_counter(), 0)
    if (tolerance := options.get("feasibility_tolerance")) is not None:  # a plan's limits are never looser
        options = {**options, "feasibility_tolerance": min(tolerance, WHOLE_TOLERANCE)}
    return pdbb.solve(problem, **{**options, "time_limit": left})


def _nothing_found(status: Status, started: float) -> Result:
    seconds = time.perf_counter() - started
    return Result(status=status, objective=None, bound=None, gap=None, iterations=0, nodes=0, seconds=seconds)
