"""Solving a linear program again after a change, by the simplex from the basis that was optimal before.

The simplex works on the whole problem, without presolve, so that any change is a change of its own data. It
has a budget, since after a large change the interior-point method is quicker.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.simplex.simplex import Simplex
from pdbb._deadline import check_time
from pdbb._problem import Problem
from pdbb._result import Status
from pdbb._solver.checker import ProblemChecker
from pdbb._solver.lp.certificates import refutes
from pdbb._solver.lp.linear import full_duals, is_optimal
from pdbb._solver.lp.simplex import AT_LOWER, BASIC, solution_of
from pdbb._solver.memory import KeptSimplex, Memory, PollRelay, Vertex
from pdbb._solver.model import Model, build_model
from pdbb._solver.monitor import Monitor


def solve_from_basis(
    checker: ProblemChecker, memory: Memory, monitor: Monitor
) -> tuple[Status, Floats | None, Floats | None] | None:
    """Solve the checker's LP from the memory's basis. Return the status, duals and reduced costs.

    It returns None if there is no basis, or if the simplex reaches no checked answer within its budget.
    """
    problem = checker.problem
    if memory.vertex is None:
        return None
    kept = _brought_up_to_date(memory, problem)
    simplex, model = kept.simplex, kept.model
    work_a_pivot = model.matrix.entries / 2 + 3 * (len(model.lower) + model.matrix.groups) + 500
    with _polling(kept, monitor), monitor.statistics.timing("hot_start"):
        try:
            outcome = _optimise(kept, memory.vertex, int(memory.hot_start_work / work_a_pivot))
        finally:
            monitor.count_simplex(simplex)
        monitor.log.say(f"Simplex from the last basis: {monitor.pivots:,} pivots")
        if outcome == Outcome.SOLVED:
            simplex.settle()
            if is_optimal(solution_of(simplex, model, outcome), monitor):
                memory.failed_hot_starts = 0
                return Status.OPTIMAL, *full_duals(problem, kept.coupling, simplex.duals)
    if outcome == Outcome.INFEASIBLE and refutes(
        model.widened(checker.allowances[kept.coupling]), simplex.duals
    ):
        return Status.INFEASIBLE, None, None
    kept.has_basis = False
    if outcome == Outcome.EXHAUSTED:
        memory.failed_hot_starts += 1
    monitor.abandon_attempt()
    return None


def optimal_basis(problem: Problem, memory: Memory) -> NDArray[np.uint8] | None:
    """Return the last LP's optimal basis, as a state for each column and then each row, or else None."""
    assert memory.vertex is not None
    kept = _brought_up_to_date(memory, problem)
    return _basis_by_problem(kept) if _optimise(kept, memory.vertex, -1) == Outcome.SOLVED else None


@contextmanager
def _polling(kept: KeptSimplex, monitor: Monitor) -> Iterator[None]:
    """Make the kept simplex poll this solve's monitor during the block."""
    kept.relay.poll = monitor.poll
    try:
        monitor.poll()
        yield
    finally:
        kept.relay.poll = check_time


def _optimise(kept: KeptSimplex, vertex: Vertex, most_pivots: int) -> int:
    """Run the simplex from its basis, or else cross over from the vertex. Return the Outcome."""
    had_basis, kept.has_basis = kept.has_basis, False  # in case a stop leaves it halfway
    if had_basis:
        outcome = kept.simplex.solve(most_pivots=most_pivots)
    else:
        (rows, columns), model = kept.problem.A.shape, kept.model
        x, duals = padded(vertex.x, columns)[model.origin], padded(vertex.duals, rows)[kept.coupling]
        outcome = kept.simplex.cross_over(np.append(x, model.activity(x)), duals, most_pivots)
    # Bounds that contradict each other end a crossover before it has a basis.
    kept.has_basis = had_basis or outcome == Outcome.SOLVED
    return outcome


def padded(values: Floats, length: int) -> Floats:
    """Return the values cut or padded with zeros to this length, as rows or columns may have changed."""
    return np.append(values[:length], np.zeros(max(length - len(values), 0)))


def _brought_up_to_date(memory: Memory, problem: Problem) -> KeptSimplex:
    """Return the memory's simplex with this problem's data, rebuilt if the matrix or groups differ."""
    kept, memory.simplex = memory.simplex, None  # an interruption must not leave one that is half changed
    if kept is None or not _has_same_groups(problem, kept):
        kept = _built(problem, kept)
    model, origin = kept.model, kept.model.origin
    if problem.c is not kept.problem.c:
        model = replace(model, cost=problem.c[origin] * (-1.0 if problem.maximize else 1.0))
        kept.simplex.set_costs(model.cost)
    kept.problem, kept.model = problem, _with_bounds(model, problem, kept)
    kept.simplex.lower[:], kept.simplex.upper[:] = kept.model.lower, kept.model.upper
    # A group implies its columns' bound of 1. Left in, it would make most bases degenerate.
    grouped = slice(model.matrix.grouped)
    kept.simplex.upper[grouped][kept.model.lower[grouped] < kept.model.upper[grouped]] = np.inf
    memory.simplex = kept
    return kept


def _with_bounds(model: Model, problem: Problem, kept: KeptSimplex) -> Model:
    """Return the model with the problem's present bounds on its columns and coupling rows."""
    lower = np.append(problem.lower[model.origin], problem.row_lower[kept.coupling])
    upper = np.append(problem.upper[model.origin], problem.row_upper[kept.coupling])
    grouped = upper[: model.matrix.grouped]
    np.minimum(grouped, 1, out=grouped)
    return replace(model, lower=lower, upper=upper)


def _has_same_groups(problem: Problem, kept: KeptSimplex) -> bool:
    """Say whether the matrix is the same, and each group still chooses one of its columns from 0 to 1."""
    old, is_group = kept.problem, ~kept.coupling
    if problem.A is not old.A:
        return False
    for new_side, old_side in ((problem.row_lower, old.row_lower), (problem.row_upper, old.row_upper)):
        if (new_side != old_side)[is_group].any():
            return False
    if problem.lower is old.lower and problem.upper is old.upper:
        return True
    grouped = kept.model.origin[: kept.model.matrix.grouped]
    lower, upper = problem.lower[grouped], problem.upper[grouped]
    return bool((((lower == 0) | (lower == 1)) & ((upper == 0) | (upper >= 1))).all())


def _built(problem: Problem, earlier: KeptSimplex | None) -> KeptSimplex:
    """Build a simplex for the problem, on the earlier one's basis.

    New rows are basic, and new columns not.
    """
    model, coupling = build_model(problem, relax=True)
    relay = PollRelay()
    kept = KeptSimplex(problem, model, coupling, Simplex(model, relay), relay)
    if earlier is None or not earlier.has_basis:
        return kept
    (rows, columns), (old_rows, old_columns) = problem.A.shape, earlier.problem.A.shape
    old = _basis_by_problem(earlier)
    of_columns, of_rows = np.full(columns, AT_LOWER, np.uint8), np.full(rows, BASIC, np.uint8)
    of_columns[:old_columns], of_rows[:old_rows] = old[:old_columns][:columns], old[old_columns:][:rows]
    states = np.concatenate([of_columns[model.origin], of_rows[coupling], of_rows[~coupling]])
    kept.simplex.restore_basis(states.tobytes())
    kept.has_basis = True
    return kept


def _basis_by_problem(kept: KeptSimplex) -> NDArray[np.uint8]:
    """Return the basis in the problem's order. The simplex has grouped columns first, and groups last."""
    states, columns = np.frombuffer(kept.simplex.save_basis(), np.uint8), kept.model.columns
    rows = np.append(np.flatnonzero(kept.coupling), np.flatnonzero(~kept.coupling))
    basis = np.empty_like(states)
    basis[np.append(kept.model.origin, columns + rows)] = states
    return basis
