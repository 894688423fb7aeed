"""Building a case's model and solving it, both under one time limit."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.blocks import using_threads
from pdbb._deadline import OutOfTime, until
from pdbb._options import Options
from pdbb._result import Generated, Result, SparsePoint, Status, nothing_found
from pdbb._solver.persistent import GeneratorSolver
from pdbb.cane._model.limit import WHOLE_TOLERANCE, Limit
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._model.program import Program
from pdbb.cane._model.vectors import planting_of

LimitName: TypeAlias = tuple[str, str, int]  # its key, its side and its season
# The duals of each limit's rows, for the objective minimised. They suit any case that is much the same.
LimitPrices: TypeAlias = dict[LimitName, Floats]


def limit_name(limit: Limit) -> LimitName:
    """Return what identifies a limit from one program to the next."""
    return limit.key, limit.side, limit.season


class Relaxation(NamedTuple):
    """A fractional planting, and the duals of all the program's `rows` for the objective minimised."""

    planting: Planting
    duals: Floats


@dataclass(frozen=True, eq=False)
class Solved:
    """A program and what the solver found for it.

    `result` has no x, and there is no program if the time ran out before it was built.
    """

    result: Result
    program: Program | None = None
    found: Generated = Generated()  # noqa: RUF009 (it is a tuple)
    is_relaxed: bool = False
    prices: LimitPrices | None = None  # of its root, from which a like case may be solved

    @property
    def planting(self) -> Planting | None:
        return self._planting_at(self.found.point, self.is_relaxed)

    @property
    def nearest(self) -> Planting | None:
        """The planting that came nearest, if the search stopped with no plan."""
        return self._planting_at(self.found.nearest, fractional=False)

    def relaxation(self) -> Relaxation | None:
        """Return the answer if it is a relaxation with duals, or else the search's root if that was kept."""
        program, point, duals = self.program, self.found.root, self.found.root_duals
        if program is not None and self.result.duals is not None:
            point, duals = self.found.point, program.sense * self.result.duals[len(program.units) :]
        if program is None or point is None or duals is None:
            return None
        return Relaxation(program.planting_at(point, fractional=True), program.on_all_rows(duals))

    def _planting_at(self, point: SparsePoint | None, fractional: bool) -> Planting | None:
        return None if self.program is None or point is None else self.program.planting_at(point, fractional)


def build_and_solve(
    build: Callable[[], Program], options: Mapping[str, Any], prices: LimitPrices | None = None
) -> Solved:
    """Solve the program that `build` gives, with the options of `pdbb.solve`. `start` may also be a Planting.

    The time limit covers both steps. The solve begins at `prices`, if those of a similar program are given.
    """
    started, start = time.perf_counter(), options.get("start")
    checked = Options(**{name: value for name, value in options.items() if name != "start"})
    deadline = math.inf if checked.time_limit is None else started + checked.time_limit
    try:
        # A start is the best plan so far, and only the model can check it.
        with until(deadline if start is None else math.inf), using_threads(checked.thread_count):
            program = build()
            start = None if start is None else _point_of(program, start)
            program.counts  # noqa: B018 (it is worked out here, under the time limit)
    except OutOfTime:
        return Solved(nothing_found(Status.TIME_LIMIT, started))
    except KeyboardInterrupt:
        return Solved(nothing_found(Status.INTERRUPTED, started))
    left = None if checked.time_limit is None else max(deadline - time.perf_counter(), 0)
    if (tolerance := checked.feasibility_tolerance) is not None:  # a plan's limits are never looser
        options = {**options, "feasibility_tolerance": min(tolerance, WHOLE_TOLERANCE)}
    solver = GeneratorSolver(program, None if prices is None else _by_shared_row(program, prices))
    result = solver.solve(**{**options, "time_limit": left, "start": start})
    found, result = result._generated or Generated(), replace(result, _generated=None)
    return Solved(result, program, found, bool(checked.relax), _by_limit(program, solver.prices))


def _by_limit(program: Program, duals: Floats | None) -> LimitPrices | None:
    """Return the duals of the shared rows under the names of their limits."""
    if duals is None:
        return None
    duals = program.on_all_rows(duals)
    return {limit_name(limit): duals[span] for limit, span in program.rows.spans.items()}


def _by_shared_row(program: Program, prices: LimitPrices) -> Floats:
    """Return the prices as duals of the shared rows. A limit that is new, or has other rows, begins at 0."""
    duals = np.zeros(program.rows.count)
    for limit, span in program.rows.spans.items():
        if len(known := prices.get(limit_name(limit), duals[:0])) == len(duals[span]):
            duals[span] = known
    return np.asarray(duals[program.is_kept])


def _point_of(program: Program, start: Any) -> SparsePoint:
    """Return a start as the solver's point.

    A vector that is no plan becomes a point with no column, which the solver refuses with its warning.
    """
    planting = start if isinstance(start, Planting) else planting_of(program, start)
    if planting is not None:
        return program.point_of(planting)
    nothing = np.zeros(0, np.int32)
    return SparsePoint(nothing, nothing, np.zeros(0), np.zeros(len(program.listed_part.c)))
