"""One solve: hands a problem or a generator to the right method, and turns the outcome into a Result."""

import inspect
import math
import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import TypeAlias

import numpy as np

from pdbb._arrays import Flags, Floats, Names, distinct
from pdbb._core.blocks import using_threads
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.settings import settings
from pdbb._core.tolerances import INTEGRALITY_TOLERANCE, LP_TOLERANCE
from pdbb._deadline import OutOfTime, until
from pdbb._problem import Problem
from pdbb._result import Generated, Result, SparsePoint, Status
from pdbb._solver.blas_threads import single_threaded_blas
from pdbb._solver.checker import Checker, ProblemChecker, UnlistedChecker
from pdbb._solver.columns.clusters import ClusterColumns, WindowListing
from pdbb._solver.columns.generator import ColumnGenerator, Listing, Ties, point_at, support_of
from pdbb._solver.columns.quotas import UnitRelaxation
from pdbb._solver.columns.source import TooMany
from pdbb._solver.columns.stored import StoredColumns
from pdbb._solver.columns.unlisted import UnlistedColumns, is_better_listed
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.lp.hot_start import padded, solve_from_basis
from pdbb._solver.lp.linear import finished, full_duals, solve_linear
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.lp.sifting import relax_problem
from pdbb._solver.memory import Memory, Proof, Vertex
from pdbb._solver.mip.integer import solve_integer
from pdbb._solver.model import Model, build_model
from pdbb._solver.monitor import Call, Monitor, Stop
from pdbb._solver.nearly_feasible import solve_within_tolerance
from pdbb._solver.presolve import Presolved, presolve, recognise

Verdict: TypeAlias = tuple[Status, Floats | None, Floats | None]  # with the duals and the reduced costs
Support: TypeAlias = tuple[Names, Floats]  # the columns of a point that are not 0, and their values


def solve_listed(problem: Problem, call: Call, start: Floats | None) -> Result:
    """Solve a problem that has no semi-continuous column, from what the call's memory holds, if it has one.

    With a memory, a `start` that is not feasible is repaired. Without one it is ignored, with a warning.
    """
    result, monitor, _ = _solve_listed(problem, replace(call, shows_x=True), start)
    if result.objective is not None:
        result = replace(result, x=monitor.incumbent.x())
    if call.memory is not None:
        _remember(call.memory, problem, result, monitor)
    return result


def solve_generated(generator: ColumnGenerator, call: Call, start: SparsePoint | None) -> Result:
    """Solve the problem of a generator. A small one is listed, as the search then has all its tools."""
    options, clusters = call.options, generator.clusters
    is_small = is_better_listed(generator, options.method == "paper")
    if clusters and (
        options.relax or not is_small or len(clusters.spans) > settings.structure.listed_clusters
    ):
        return _solve_by_cluster(generator, call, start)
    if is_small:
        with using_threads(options.thread_count):
            listing = WindowListing(generator) if clusters else Listing(generator)
        x = None if start is None else listing.x_of(start)
        call = _with_ties(
            call, generator, lambda point: _support(listing.x_of(point), listing.problem.integer)
        )
        result, monitor, nearest = _solve_listed(listing.problem, call, x)
        best = None if result.objective is None else monitor.incumbent.point
        found = Generated(best and listing.point_at(*best), nearest and listing.point_at(*nearest))
        return replace(result, _generated=found)

    call = _with_ties(call, generator, lambda point: support_of(generator, point))
    checker = UnlistedChecker(generator, bool(options.relax), options.feasibility_tolerance)
    monitor, roots = _monitor(checker, call, bool(options.relax)), list[LpSolution]()
    if start is not None and not options.relax:
        _offer_start(support_of(generator, start), monitor)
    result, nearest = _reported(monitor, lambda: _run_unlisted(generator, monitor, roots.append))
    best = None if result.objective is None else monitor.incumbent.point
    found = Generated(best and point_at(generator, *best), nearest and point_at(generator, *nearest))
    for root in roots:
        found = found._replace(
            root=point_at(generator, *root.model.support(root.values)), root_duals=root.duals
        )
    return replace(result, _generated=found)


def is_linear(problem: Problem, relax: bool) -> bool:
    """Say whether the solve is of an LP, so that no column has to be whole."""
    return bool(relax or not distinct(problem.integer).any())


def _solve_listed(
    problem: Problem, call: Call, start: Floats | None
) -> tuple[Result, Monitor, Support | None]:
    """Solve a listed problem. Return the result without `x`, the monitor, and the nearest miss.

    The best point is in the monitor's incumbent.
    """
    options, memory = call.options, call.memory
    is_lp = is_linear(problem, options.relax)
    checker = ProblemChecker(problem, is_lp, options.feasibility_tolerance)
    monitor = _monitor(checker, call, is_lp)
    if start is not None and not is_lp:
        _offer_start(_support(start, problem.integer), monitor)
    if memory is not None and not is_lp:
        if memory.point is not None:
            last = padded(memory.point, len(problem.c)).clip(problem.lower, problem.upper)
            _offer_start(_support(last, problem.integer), monitor)
        monitor.raise_bound(memory.bound_for(problem, options.feasibility_tolerance))
    result, nearest = _reported(monitor, lambda: _run(checker, monitor, is_lp))
    return result, monitor, nearest


def _remember(memory: Memory, problem: Problem, result: Result, monitor: Monitor) -> None:
    """Keep the answer for the next solve. Prices, cuts and the simplex were kept where they were found."""
    options, sign = monitor.options, monitor.incumbent.sign
    if is_linear(problem, options.relax):
        if result.x is not None and result.duals is not None:
            memory.vertex = Vertex(result.x.copy(), sign * result.duals)
        return
    if result.x is not None:
        memory.point, finder = result.x.copy(), monitor.incumbent.found_by
        if finder in monitor.statistics.parts and finder != "start":
            memory.reward(finder, monitor.statistics.parts[finder]["work"])
    # After a restart, the bound is that of a model whose rows were moved.
    if result.bound is not None and not monitor.has_restarted:
        memory.proof = Proof(problem, options.feasibility_tolerance, sign * result.bound)


def _solve_by_cluster(tied: ColumnGenerator, call: Call, start: SparsePoint | None) -> Result:
    """Solve a generator with each cluster as one group, and give the answer by its own groups."""
    with using_threads(call.options.thread_count):
        columns = ClusterColumns(tied)
    result = solve_generated(columns, call, start and columns.joined(start))
    assert result._generated is not None
    *points, root_duals = result._generated
    point, nearest, root = (None if one is None else columns.spread(one) for one in points)
    duals = None if result.duals is None else columns.spread_duals(result.duals)
    return replace(
        result, duals=duals, reduced_costs=None, _generated=Generated(point, nearest, root, root_duals)
    )


def _with_ties(call: Call, generator: ColumnGenerator, support: Callable[[SparsePoint], Support]) -> Call:
    """Tell the call of any clusters behind a generator, whose points `support` gives to the search."""
    if isinstance(generator, ClusterColumns):
        return replace(call, ties=Ties(generator.tied, lambda point: support(generator.joined(point))))
    return replace(call, ties=Ties(generator, support)) if generator.clusters else call


def _monitor(checker: Checker, call: Call, is_lp: bool) -> Monitor:
    """Return a new monitor and incumbent for one solve."""
    return Monitor(call, Incumbent(checker, 0 if is_lp else call.options.gap))


def _reported(monitor: Monitor, run: Callable[[], Verdict]) -> tuple[Result, Support | None]:
    """Call `run` under the solve's limits, and turn its verdict or its stop into a Result.

    The Result has no `x` yet. If there is no feasible point, the one that came nearest is returned too.
    """
    duals = reduced_costs = None
    try:
        with (
            using_threads(monitor.options.thread_count),
            single_threaded_blas(),
            until(monitor.deadline),
            np.errstate(all="ignore"),  # overflow is caught by the checks
        ):
            status, duals, reduced_costs = run()
    except Stop as stop:
        status = stop.status
    except OutOfTime:
        status = Status.TIME_LIMIT
    except TooMany:  # only listing every column was left to try
        status = Status.NUMERICAL_ERROR
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    if status != Status.OPTIMAL:
        monitor.incumbent.take_back()
    nearest = None if status in (Status.INFEASIBLE, Status.UNBOUNDED) else _nearest_miss(monitor)
    monitor.log_search(is_last=True)
    figures = asdict(monitor.progress())
    if status == Status.INFEASIBLE and monitor.incumbent.support is not None:
        status = Status.FEASIBLE  # a start meets the rows, but only within the tolerance
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        figures |= {"objective": None, "bound": None, "gap": None}
    result = Result(
        status=status,
        duals=duals,
        reduced_costs=reduced_costs,
        pivots=monitor.pivots,
        statistics=dict(monitor.statistics.parts),
        structure=monitor.structure,
        **figures,
    )
    return result, nearest


def _nearest_miss(monitor: Monitor) -> Support | None:
    """Return the point that came nearest in a search that has no feasible one.

    If it turns out to miss nothing, it becomes the incumbent instead, and None is returned.
    """
    if not monitor.nodes or (nearest := monitor.incumbent.nearest) is None:
        return None
    return None if monitor.incumbent.offer_support(*nearest) else nearest


def _run_unlisted(
    generator: ColumnGenerator, monitor: Monitor, keep_root: Callable[[LpSolution], None]
) -> Verdict:
    """Solve a generator's problem without listing it. `keep_root` gets the root LP if that is wanted."""
    if not generator.counts.all():
        return Status.INFEASIBLE, None, None
    source = UnlistedColumns(generator, bool(monitor.options.relax))
    monitor.describe(str(source.structure))
    if not monitor.options.relax:
        return solve_integer(source, monitor, keep_root if generator.wants_prices else None), None, None
    found = relax_problem(source, monitor, LP_TOLERANCE)
    if found.outcome == Outcome.SOLVED and (answer := finished(source, found, monitor)):
        return Status.OPTIMAL, source.full_duals(answer.duals), None
    if found.outcome == Outcome.INFEASIBLE:
        return Status.INFEASIBLE, None, None
    # A listed model has further ways to an answer.
    status, duals = solve_linear(StoredColumns(source.keeping(source.every_column())), monitor)
    if status != Status.OPTIMAL or duals is None:
        return status, None, None
    return status, source.full_duals(duals), None


def _run(checker: ProblemChecker, monitor: Monitor, is_lp: bool) -> Verdict:
    """Solve a listed problem: from the memory if it can, or else afresh.

    If that finds no point, the rows are widened by their tolerance before the problem is called infeasible.
    """
    problem, memory = checker.problem, monitor.memory
    if memory is not None and (verdict := _from_memory(checker, memory, monitor, is_lp)):
        monitor.describe(memory.structure)
        return verdict
    first_work = monitor.work
    model, coupling = build_model(problem, is_lp)
    reduced = _without_fixed_columns(model)
    del model  # each of these may be as large as the problem
    status, duals = _solve_model(reduced, monitor, is_lp)
    del reduced
    is_answered = status in (Status.OPTIMAL, Status.UNBOUNDED) or (
        not is_lp and math.isfinite(monitor.incumbent.objective)
    )
    if not is_answered and (allowances := checker.allowances[coupling]).any():
        status, duals = solve_within_tolerance(
            build_model(problem, is_lp)[0],
            allowances,
            duals,
            monitor,
            lambda model: _solve_model(_without_fixed_columns(model), monitor, is_lp),
        )
    if status != Status.OPTIMAL or duals is None:
        return status, None, None
    if memory is not None:
        least_work = settings.resolves.least_work_an_entry * problem.A.nnz
        memory.cold_work = max(monitor.work - first_work, least_work)
    return status, *full_duals(problem, coupling, duals)


def _from_memory(checker: ProblemChecker, memory: Memory, monitor: Monitor, is_lp: bool) -> Verdict | None:
    """Return a verdict that needs no fresh solve, or None if there is none.

    An LP's comes from its last basis. An integer program has one if the last bound still proves a point.
    """
    if is_lp:
        return solve_from_basis(checker, memory, monitor) if monitor.options.crossover else None
    if monitor.bound < monitor.incumbent.cutoff or not monitor.proves(monitor.bound, monitor.options.gap):
        return None
    monitor.log.say("The last bound still proves the last point")
    return Status.OPTIMAL, None, None


def _solve_model(model: Model | None, monitor: Monitor, is_lp: bool) -> tuple[Status, Floats | None]:
    """Recognise the model's structure, presolve it and solve it. Return the status and any duals.

    A `model` of None is one whose bounds alone leave no point.
    """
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
    monitor.log.model("Presolve leaves", presolved.model)
    status, duals = _solve_presolved(presolved, relaxation, monitor, is_lp)
    is_unsettled = status == Status.NUMERICAL_ERROR or (
        status == Status.FEASIBLE and monitor.options.method == "exact"
    )
    if is_unsettled and (relaxation or presolved.model is not model):  # their own rounding may be the cause
        return _solve_presolved(Presolved(model), None, monitor, is_lp)
    return status, duals


def _solve_presolved(
    presolved: Presolved, relaxation: UnitRelaxation | None, monitor: Monitor, is_lp: bool
) -> tuple[Status, Floats | None]:
    """Solve a presolved model, and return the status and the duals of the rows before presolve."""
    if not is_lp:
        return solve_integer(StoredColumns(presolved.model), monitor, units=relaxation), None
    if relaxation:
        presolved = presolved.then(relaxation.source.model, relaxation.step)
    status, duals = solve_linear(relaxation.source if relaxation else StoredColumns(presolved.model), monitor)
    return status, None if duals is None else presolved.original_duals(duals, status == Status.INFEASIBLE)


def _without_fixed_columns(model: Model) -> Model | None:
    """Return the model less its fixed columns, or None if the bounds alone leave no point."""
    if not model.has_fixed_columns:
        return model
    if not model.matrix.groups and (model.lower <= model.upper).all():  # then nothing follows from them
        return model.within(model.lower, model.upper)
    return model.narrowed(model.lower[: model.columns], model.upper[: model.columns])


def _support(x: Floats, integer: Flags) -> Support:
    """Return the nonzero columns of x and their values, with nearly whole integers rounded."""
    columns = np.flatnonzero(x).astype(np.int32)
    values = x[columns]
    nearly_whole = integer[columns] & (np.abs(values - np.rint(values)) <= INTEGRALITY_TOLERANCE)
    return columns, np.where(nearly_whole, np.rint(values), values)


def _offer_start(start: Support, monitor: Monitor) -> None:
    """Offer a start to the incumbent. One that is infeasible is kept for repair, or else warned of."""
    with monitor.statistics.timing("start"):
        if monitor.incumbent.offer_support(*start):
            return
    if monitor.memory is None or not monitor.memory.repairs_starts:
        warnings.warn("start is not feasible, and is ignored", stacklevel=_levels_inside())
    elif monitor.incumbent.stale_start is None:
        monitor.incumbent.stale_start = start


def _levels_inside() -> int:
    """Return the stack level of the first frame outside the solver, at which a warning should point."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals["__name__"].startswith("pdbb._solver"):
        frame, level = frame.f_back, level + 1
    return level
