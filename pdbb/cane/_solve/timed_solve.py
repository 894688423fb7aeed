"""Building a case's model and solving it, both under one time limit."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import pdbb
from pdbb._arrays import Flags
from pdbb._deadline import OutOfTime, until
from pdbb._options import Options
from pdbb._problem import Problem
from pdbb._result import Result, Status
from pdbb._solver import LinearGroups, RootRelaxation, solve_unlisted
from pdbb.cane._case.case import Case
from pdbb.cane._model.limit import WHOLE_TOLERANCE, Limit
from pdbb.cane._model.plot_kinds import plot_kinds
from pdbb.cane._model.prescriptions import has_calendar
from pdbb.cane._model.program import Program
from pdbb.cane._model.unlisted import UnlistedProgram

MOST_LISTED = 50_000  # prescriptions with seasons or periods: more are quicker to price than to list


def build_and_solve(
    case: Case,
    options: Mapping[str, Any],
    limits: Sequence[Limit] | None = None,
    objective: str | Limit | None = None,
    planted: Flags | None = None,
    roots: list[RootRelaxation] | None = None,
) -> Result:
    """Build the case's model and solve it, with the `options` of `pdbb.solve`.

    `limits`, `objective` and `planted` are passed to `Program`. A case that is priced on demand, and has no
    switches, adds its root's relaxation to `roots`. That spares solving it again to price its limits.
    """
    started = time.perf_counter()
    limit = Options(**{name: value for name, value in options.items() if name != "start"}).time_limit
    deadline = math.inf if limit is None else started + limit
    try:
        # A start is the best plan so far, and only the model can check it.
        with until(deadline if options.get("start") is None else math.inf):
            program = Program(case, limits, objective, planted)
            problem = _problem(program, options)
    except OutOfTime:
        return _nothing_found(Status.TIME_LIMIT, started)
    except KeyboardInterrupt:
        return _nothing_found(Status.INTERRUPTED, started)
    left = None if limit is None else max(deadline - time.perf_counter(), 0)
    if (tolerance := options.get("feasibility_tolerance")) is not None:  # a plan's limits are never looser
        options = {**options, "feasibility_tolerance": min(tolerance, WHOLE_TOLERANCE)}
    options = {**options, "time_limit": left}
    if isinstance(problem, Problem):
        return pdbb.solve(problem, **options)
    return solve_unlisted(problem, roots=roots if program.rows.link is None else None, **options)


def _problem(program: Program, options: Mapping[str, Any]) -> Problem | UnlistedProgram | LinearGroups:
    if has_calendar(program.case):
        return program.listed() if len(program.catalogue) <= MOST_LISTED else UnlistedProgram(program)
    # The paper's method fixes columns of the whole model, and a user's relaxation has every reduced cost.
    needs_all = options.get("method") == "paper" or (options.get("relax") and options.get("crossover", True))
    kinds = None if needs_all else plot_kinds(program)
    return program.listed() if kinds is None else kinds.problem


def _nothing_found(status: Status, started: float) -> Result:
    seconds = time.perf_counter() - started
    return Result(status=status, objective=None, bound=None, gap=None, iterations=0, nodes=0, seconds=seconds)
