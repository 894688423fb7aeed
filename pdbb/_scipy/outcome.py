"""A solve, and the fields that both functions return."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pdbb._adapters import solve_for_library
from pdbb._problem import Problem
from pdbb._result import Result, Status
from pdbb._solver.monitor import iteration_limit
from pdbb._wording import ending

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

CODES = {  # with the words that SciPy's messages begin with
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.NODE_LIMIT: (1, "Node limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.FEASIBLE: (4, "Numerical difficulties encountered."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties encountered."),
}


def is_mixed(problem: Problem) -> bool:
    return bool(problem.integer.any() or problem.semicontinuous.any())


def outcome(problem: Problem, maxiter: int | None = None, **options: Any) -> Result:
    """As in SciPy, `maxiter` limits only an LP, and an LP that is not solved has no point."""
    if is_mixed(problem):
        return solve_for_library(problem, **options)
    before = iteration_limit.set(math.inf if maxiter is None else maxiter)
    try:
        result = solve_for_library(problem, **options)
    finally:
        iteration_limit.reset(before)
    if result.status == Status.OPTIMAL:
        return result
    return replace(result, x=None, objective=None, duals=None, reduced_costs=None)


def common_fields(result: Result) -> dict[str, Any]:
    code, words = CODES[result.status]
    return {
        "x": result.x,
        "fun": result.objective,
        "status": code,
        "success": code == 0,
        "message": f"{words} (pdbb status {ending(result)})",
    }


def search_fields(result: Result) -> dict[str, Any]:
    """Of a search that found a point."""
    return {
        "mip_node_count": result.nodes,
        "mip_dual_bound": -float("inf") if result.bound is None else result.bound,
        "mip_gap": float("inf") if result.gap is None else result.gap,
    }


def as_scipy_result(fields: dict[str, Any]) -> "OptimizeResult[Any]":
    from scipy.optimize import OptimizeResult

    return OptimizeResult(fields)  # type: ignore[call-arg]  # a dict, which the stubs call a Mapping
