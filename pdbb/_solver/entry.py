"""`solve`: checks its arguments, hands the model to the right method, and reports."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pdbb._arrays import Flags, Floats, Indices, distinct
from pdbb._core.blocks import using_threads
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.tolerances import INTEGRALITY_TOLERANCE, LP_TOLERANCE
from pdbb._deadline import OutOfTime, until
from pdbb._errors import InputError
from pdbb._options import Options
from pdbb._problem import Problem, finite_vector
from pdbb._result import Progress, Result, Status
from pdbb._solver.blas_threads import single_threaded_blas
from pdbb._solver.checker import ProblemChecker, UnlistedChecker
from pdbb._solver.columns.quotas import UnitRelaxation
from pdbb._solver.columns.stored import StoredColumns
from pdbb._solver.columns.unlisted import RootRelaxation, UnlistedColumns, UnlistedProblem
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.lp.linear import finished, full_duals, solve_linear
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.lp.sifting import relax_root
from pdbb._solver.mip.search import solve_integer
from pdbb._solver.model import Model, build_model
from pdbb._solver.monitor import Monitor, Stop
from pdbb._solver.nearly_feasible import solve_within_tolerance
from pdbb._solver.presolve import Presolved, presolve, recognise
from pdbb._solver.semicontinuous import IndicatorForm

Verdict: TypeAlias = tuple[Status, Floats | None, Floats | None]  # with the duals and the reduced costs


def solve(
    problem: Problem,
    gap: float = 1e-4,
    time_limit: float | None = None,
    node_limit: int | None = None,
    threads: int | None = None,
    relax: bool = False,
    method: str = "exact",
    start: ArrayLike | None = None,
    callback: Callable[[Progress], object] | None = None,
    crossover: bool = True,
    feasibility_tolerance: float | None = None,
) -> Result:
    """Solve a linear or integer program.

    gap: stop once |objective − bound| / |objective| is this small; 0 means 1e-9.
    time_limit, node_limit: stop after these many seconds or nodes, with the best point so far.
    threads: the most threads to use; None for the cores at hand. The answer does not depend on it.
    relax: ignore integrality.
    method: "exact", or "paper" to fix every binary that is 0.85 or more in the relaxation.
    start: a feasible point to begin the search with. One that is not is ignored, with a warning.
    callback: called with a Progress now and then. A true return stops the solve, as Ctrl-C does.
    crossover: move an LP's answer to a vertex, with basic duals.
    feasibility_tolerance: how far any row may be off. By default 1e-7, but only if it has continuous terms.
    """
    started = time.perf_counter()
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a pdbb.Problem, not {type(problem).__name__}")
    options = Options(
        gap=gap,
        time_limit=time_limit,
        node_limit=node_limit,
        threads=threads,
        relax=relax,
        method=method,
        callback=callback,
        crossover=crossover,
        feasibility_tolerance=feasibility_tolerance,
    )
    point = None if start is None else finite_vector("start", start, len(problem.c))
    if not distinct(problem.semicontinuous).any():
        return _solve(problem, options, point, started)
    switched = IndicatorForm(problem)
    result = _solve(switched.problem, options, None if point is None else switched.extend(point), started)
    return switched.restore(result, bool(relax))


def solve_unlisted(
    problem: UnlistedProblem,
    start: ArrayLike | None = None,
    roots: list[RootRelaxation] | None = None,
    **arguments: Any,
) -> Result:
    """As `solve`, but without reduced costs. A search adds its root to `roots`, if it solves that."""
    started, options = time.perf_counter(), Options(**arguments)
    checker = UnlistedChecker(problem, bool(options.relax), options.feasibility_tolerance)
    monitor = Monitor(options, Incumbent(checker, 0 if options.relax else options.gap), started)
    if start is not None and not options.relax:
        _offer_start(finite_vector("start", start, checker.columns), True, monitor.incumbent)
    return _reported(monitor, lambda: _run_unlisted(problem, monitor, roots))


def _solve(problem: Problem, options: Options, start: Floats | None, started: float) -> Result:
    is_linear = bool(options.relax or not distinct(problem.integer).any())
    checker = ProblemChecker(problem, is_linear, options.feasibility_tolerance)
    monitor = Monitor(options, Incumbent(checker, 0 if is_linear else options.gap), started)
    if start is not None and not is_linear:
        _offer_start(start, problem.integer, monitor.incumbent)
    return _reported(monitor, lambda: _run(checker, monitor, is_linear))


def _reported(monitor: Monitor, run: Callable[[], Verdict]) -> Result:
    duals = reduced_costs = None
    try:
        with (
            using_threads(monitor.options.thread_count),
            single_threaded_blas(),
            until(monitor.deadline),
            np.errstate(all="ignore"),
        ):  # overflow is caught by the checks
            status, duals, reduced_costs = run()
    except Stop as stop:
        status = stop.status
    except OutOfTime:
        status = Status.TIME_LIMIT
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    if status != Status.OPTIMAL:
        monitor.incumbent.take_back()
    nearest = None if status in (Status.INFEASIBLE, Status.UNBOUNDED) else _nearest_miss(monitor)
    figures, x = asdict(monitor.progress()), monitor.incumbent.x
    if status == Status.INFEASIBLE and x is not None:  # a start that meets the rows only within tolerance
        status = Status.FEASIBLE
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        figures, x = figures | {"objective": None, "bound": None, "gap": None}, None
    return Result(
        status=status,
        x=x,
        duals=duals,
        reduced_costs=reduced_costs,
        pivots=monitor.pivots,
        statistics=dict(monitor.statistics.parts),
        structure=monitor.structure,
        _nearest=nearest,
        **figures,
    )


def _nearest_miss(monitor: Monitor) -> tuple[Indices, Floats] | None:
    """Of a search that has no point. One that turns out to miss nothing is taken as the incumbent instead."""
    if not monitor.nodes or (nearest := monitor.incumbent.nearest) is None:
        return None
    return None if monitor.incumbent.offer_support(*nearest) else nearest


def _run_unlisted(problem: UnlistedProblem, monitor: Monitor, roots: list[RootRelaxation] | None) -> Verdict:
    source = UnlistedColumns(problem, bool(monitor.options.relax))
    monitor.describe(str(source.structure))
    if not source.lengths.all():
        return Status.INFEASIBLE, None, None

    def keep(root: LpSolution) -> None:
        assert roots is not None
        roots.append(RootRelaxation(*root.model.support(root.values), root.duals.copy()))

    if not monitor.options.relax:
        return solve_integer(source, monitor, None if roots is None else keep), None, None
    found = relax_root(source, monitor, LP_TOLERANCE)
    if found.outcome == Outcome.SOLVED and (answer := finished(source, found, monitor)):
        return Status.OPTIMAL, source.full_duals(answer.duals), None
    return Status.INFEASIBLE if found.outcome == Outcome.INFEASIBLE else Status.NUMERICAL_ERROR, None, None


def _run(checker: ProblemChecker, monitor: Monitor, is_linear: bool) -> Verdict:
    problem = checker.problem
    model, coupling = build_model(problem, is_linear)
    reduced = _without_fixed_columns(model)
    del model
    status, duals = _solve_model(reduced, monitor, is_linear)
    del reduced
    is_answered = status in (Status.OPTIMAL, Status.UNBOUNDED) or (
        not is_linear and math.isfinite(monitor.incumbent.objective)
    )
    if not is_answered and (allowances := checker.allowances[coupling]).any():
        status, duals = solve_within_tolerance(
            build_model(problem, is_linear)[0],
            allowances,
            duals,
            monitor,
            lambda model: _solve_model(_without_fixed_columns(model), monitor, is_linear),
        )
    if status != Status.OPTIMAL or duals is None:
        return status, None, None
    return status, *full_duals(problem, coupling, duals)


def _solve_model(model: Model | None, monitor: Monitor, is_linear: bool) -> tuple[Status, Floats | None]:
    if model is None:
        return Status.INFEASIBLE, None
    monitor.poll()
    with monitor.statistics.timing("structure"):
        presolved, description, relaxation = recognise(model, monitor)
    monitor.describe(description)
    if relaxation is None:
        with monitor.statistics.timing("presolve"):
            further = presolve(presolved.model, monitor, is_first=True)
        presolved = presolved.then(further.model, *further.steps)
    status, duals = _solve_presolved(presolved, relaxation, monitor, is_linear)
    is_unsettled = status == Status.NUMERICAL_ERROR or (
        status == Status.FEASIBLE and monitor.options.method == "exact"
    )
    if is_unsettled and (relaxation or presolved.model is not model):  # their own rounding may be the cause
        return _solve_presolved(Presolved(model), None, monitor, is_linear)
    return status, duals


def _solve_presolved(
    presolved: Presolved, relaxation: UnitRelaxation | None, monitor: Monitor, is_linear: bool
) -> tuple[Status, Floats | None]:
    if not is_linear:
        return solve_integer(StoredColumns(presolved.model), monitor, units=relaxation), None
    if relaxation:
        presolved = presolved.then(relaxation.source.model, relaxation.step)
    status, duals = solve_linear(relaxation.source if relaxation else StoredColumns(presolved.model), monitor)
    return status, None if duals is None else presolved.original_duals(duals, status == Status.INFEASIBLE)


def _without_fixed_columns(model: Model) -> Model | None:
    """None if the bounds alone leave no point."""
    if not model.has_fixed_columns:
        return model
    if not model.matrix.groups and (model.lower <= model.upper).all():  # then nothing follows from them
        return model.within(model.lower, model.upper)
    return model.narrowed(model.lower[: model.columns], model.upper[: model.columns])


def _offer_start(start: Floats, integer: Flags | bool, incumbent: Incumbent) -> None:
    columns = np.flatnonzero(start).astype(np.int32)
    values, is_integer = start[columns], np.broadcast_to(integer, len(start))[columns]
    nearly_whole = is_integer & (np.abs(values - np.rint(values)) <= INTEGRALITY_TOLERANCE)
    if not incumbent.offer_support(columns, np.where(nearly_whole, np.rint(values), values)):
        warnings.warn("start is not feasible, and is ignored", stacklevel=4)
