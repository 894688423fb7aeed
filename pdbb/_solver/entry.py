"""`solve`, which checks its arguments and sends each kind of problem its way."""

import time
from collections.abc import Callable
from dataclasses import replace

from numpy.typing import ArrayLike

from pdbb._arrays import Floats, distinct
from pdbb._errors import InputError
from pdbb._options import LazyRows, Options
from pdbb._problem import Problem, finite_vector
from pdbb._result import Progress, Result, SparsePoint, Status, nothing_found, with_point
from pdbb._solver.columns.generator import ColumnGenerator
from pdbb._solver.dispatch import solve_generated, solve_listed
from pdbb._solver.log import Log
from pdbb._solver.memory import Memory
from pdbb._solver.monitor import Call
from pdbb._solver.semicontinuous import IndicatorForm
from pdbb._unlisted import UnlistedProblem


def solve(
    problem: Problem | UnlistedProblem | ColumnGenerator,
    gap: float = 1e-4,
    time_limit: float | None = None,
    node_limit: int | None = None,
    threads: int | None = None,
    relax: bool = False,
    method: str = "exact",
    start: ArrayLike | SparsePoint | None = None,
    callback: Callable[[Progress], object] | None = None,
    crossover: bool = True,
    feasibility_tolerance: float | None = None,
    *,
    verbose: bool = False,
    lazy: LazyRows | None = None,
    solutions: int = 1,
) -> Result:
    """Solve a linear or mixed-integer program.

    The same input gives the same answer on the same machine, unless a time limit stops the solve. Solves may
    run in several threads at once, on the same problem too. Ctrl-C ends a solve with the status `interrupted`
    and the best point so far.

    Args:
        problem: A `Problem` or an `UnlistedProblem`.
        gap: The search stops once `abs(objective - bound) / abs(objective)` is this small. 0 means 1e-9. LPs
            are always solved to 1e-9.
        time_limit: The most seconds to take, or None for no limit. It takes effect within about a second or
            one iteration.
        node_limit: The most nodes to search, or None for no limit. The root counts, but the nodes of the
            heuristics' own searches do not.
        threads: The most threads to use, or None for the cores at hand. The answer does not depend on it.
        relax: Whether to ignore integrality.
        method: Either `"exact"`, or `"paper"` to fix every binary that is 0.85 or more in the relaxation,
            which may miss the optimum.
        start: A feasible point for the search to beat, or for an `UnlistedProblem` a choice for each unit.
            One that is not feasible is ignored, with a warning.
        callback: A function that is called with a `Progress` when there is a better point, and about ten
            times a second, always on the caller's thread. A true return stops the solve, as Ctrl-C does.
        crossover: Whether to move the answer of an LP or a relaxation to a vertex, with basic duals. If that
            fails or runs out of time, the interior answer stands.
        feasibility_tolerance: How far any row may be off, from 1e-12 to 1e-2. With None, a row that has
            continuous terms may be off by about 1e-7, and a row of whole numbers is met exactly.
        verbose: Whether to print a log, which also goes to the logger `pdbb`.
        lazy: A function `lazy(x)` for rows that are too many to write down. It is called on the caller's
            thread, with each better point of an integer program and each optimum of an LP. It returns None to
            accept the point, or `(A, lower, upper)` of rows that the point breaks, which must hold for every
            point that it would accept. Only a point that it accepted is ever reported.
        solutions: How many of an integer program's best points to find, for `Result.solutions`. They differ
            in their integer columns, or in which semi-continuous columns are 0. No point that is left out
            beats the last by more than the gap.

    Returns:
        A `Result`, whose `status` says how the solve ended. An infeasible or unbounded model raises nothing.

    Raises:
        InputError: An argument is bad, or `lazy` returns bad rows. For an `UnlistedProblem`, also if `lazy`
            or `solutions` is given, or if its functions give bad numbers or disagree.
    """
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
        verbose=verbose,
        lazy=lazy,
        solutions=solutions,
    )
    return solve_from(None, problem, options, start)


def solve_from(
    memory: Memory | None,
    problem: Problem | UnlistedProblem | ColumnGenerator,
    options: Options,
    start: ArrayLike | SparsePoint | None = None,
) -> Result:
    """Solve as `solve` does, but from what earlier solves left in `memory`, and update that."""
    started = time.perf_counter()
    if not isinstance(problem, Problem | UnlistedProblem | ColumnGenerator):
        raise InputError(f"problem must be a pdbb.Problem or UnlistedProblem, not {type(problem).__name__}")
    maximize = (problem.listed_part if isinstance(problem, ColumnGenerator) else problem).maximize
    call = Call(options, started, Log(bool(options.verbose), started, -1.0 if maximize else 1.0), memory)
    try:
        if isinstance(problem, Problem):
            point = None if start is None else finite_vector("start", start, len(problem.c))
            call.log.problem(problem)
            result = _solve_problem(problem, call, point)
        elif isinstance(problem, UnlistedProblem):
            from pdbb._solver.columns.user_columns import UserColumns

            columns = UserColumns(problem)
            result = columns.reported(_solve_generator(columns, call, columns.point_of(start)))
        else:
            assert start is None or isinstance(start, SparsePoint)
            result = _solve_generator(problem, call, start)
    except KeyboardInterrupt:  # before the method began, or before its point had passed the last checks
        result = nothing_found(Status.INTERRUPTED, started)
    call.log.result(result)
    return result


def _solve_generator(generator: ColumnGenerator, call: Call, start: SparsePoint | None) -> Result:
    """Solve the problem of a generator, after refusing the options that need listed columns."""
    if call.options.lazy is not None or call.options.solutions > 1:
        raise InputError("lazy and solutions need a pdbb.Problem, whose columns are listed")
    call.log.units(generator.counts, len(generator.listed_part.row_lower))
    return solve_generated(generator, call, start)


def _solve_problem(problem: Problem, call: Call, start: Floats | None) -> Result:
    """Solve a Problem. Semi-continuous columns get indicators, which the caller's functions never see."""
    if not distinct(problem.semicontinuous).any():
        return _in_rounds(problem, call, start, None)
    form, callback = IndicatorForm(problem, bool(call.options.relax)), call.options.callback

    def report(progress: Progress) -> object:
        """Pass the progress on to the callback, with its point in the caller's columns."""
        shown = with_point(replace(progress), lambda: None if progress.x is None else form.shown(progress.x))
        return None if callback is None else callback(shown)

    if callback is not None:
        call = replace(call, options=replace(call.options, callback=report))
    start = None if start is None else form.extend(start)
    return form.restore(_in_rounds(form.problem, call, start, form))


def _in_rounds(problem: Problem, call: Call, start: Floats | None, form: IndicatorForm | None) -> Result:
    """Solve in one round, or in several for `lazy` or `solutions`. `form` made the problem, if given."""
    if call.options.lazy is None and call.options.solutions == 1:
        return solve_listed(problem, call, start)
    from pdbb._solver.rounds import Rounds

    return Rounds(problem, call, form).run(start)
