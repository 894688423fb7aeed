"""A linear program, from its model to a checked answer."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.linalg.scaling import equilibrate
from pdbb._core.model.pricing import complete_duals
from pdbb._core.tolerances import (
    ACCEPTABLE_GAP,
    LONG_SUM_ROUNDING,
    LP_TOLERANCE,
    OBJECTIVE_FLOOR,
    RETRY_REGULARISATIONS,
    RETRY_TOLERANCE,
)
from pdbb._problem import Problem
from pdbb._result import Status
from pdbb._solver.lp.certificates import has_descent_ray, least_violation
from pdbb._solver.lp.relaxed import Relaxed, relax
from pdbb._solver.lp.sifting import relax_root
from pdbb._solver.model import Model, whole_matrix
from pdbb._solver.monitor import Monitor


def solve_linear(model: Model, monitor: Monitor) -> tuple[Status, Floats | None]:
    """The status and, if it is optimal, the coupling rows' duals."""
    incumbent = monitor.incumbent
    for found in _attempts(model, monitor):
        if found.outcome == Outcome.INFEASIBLE:
            return Status.INFEASIBLE, None
        # Only a converged point is offered: a diverging one is so large that any row looks met, relatively.
        if found.outcome == Outcome.SOLVED and (
            incumbent.offer(found.model, found.values) or incumbent.offer(found.model, _snapped(found))
        ):
            size = abs(found.objective) + OBJECTIVE_FLOOR * float(np.abs(found.model.cost).max(initial=0))
            if abs(found.objective - found.bound) <= ACCEPTABLE_GAP * size or not found.model.cost.any():
                return Status.OPTIMAL, found.duals

    is_feasible = math.isfinite(incumbent.objective)
    if not is_feasible:
        costless = replace(model, cost=np.zeros(model.columns))
        attempt = relax(costless, monitor, LP_TOLERANCE)
        if attempt.outcome == Outcome.INFEASIBLE:
            return Status.INFEASIBLE, None
        is_feasible = attempt.outcome == Outcome.SOLVED and incumbent.offer(model, attempt.values)
    if not is_feasible:
        is_infeasible, point = least_violation(model, monitor)
        if is_infeasible:
            return Status.INFEASIBLE, None
        is_feasible = point is not None and incumbent.offer(model, point)
    if is_feasible and has_descent_ray(model, monitor):
        return Status.UNBOUNDED, None
    return Status.ITERATION_LIMIT if found.outcome == Outcome.EXHAUSTED else Status.NUMERICAL_ERROR, None


def _snapped(found: Relaxed) -> Floats:
    """With the columns that are all but at a bound put there: a row of such columns alone is only noise."""
    model, scale = found.model, equilibrate(found.model.matrix)[1]
    values = found.values[: model.columns]
    noise = LONG_SUM_ROUNDING * scale * np.abs(values / scale).max(initial=0)
    for bound in (model.lower[: model.columns], model.upper[: model.columns]):
        values = np.where(np.abs(values - bound) <= noise, bound, values)
    return values


def _attempts(model: Model, monitor: Monitor) -> Iterator[Relaxed]:
    yield relax_root(model, monitor, LP_TOLERANCE)
    # Scaling can hide a row's error, and regularisation can hold back a value that must grow very large.
    for regularisation in RETRY_REGULARISATIONS:
        yield relax(model, monitor, RETRY_TOLERANCE, bounds_problem=True, regularisation=regularisation)


def full_duals(problem: Problem, coupling: Flags, coupling_duals: Floats) -> tuple[Floats, Floats]:
    """Every row's dual and every column's reduced cost, in the problem's own sense.

    A group's dual is the least reduced cost among its columns that may be chosen.
    """
    sign = -1.0 if problem.maximize else 1.0
    duals = np.zeros(len(coupling))
    duals[coupling] = coupling_duals
    reduced = complete_duals(
        whole_matrix(problem), problem.c, sign, problem.upper, coupling.view(np.uint8), duals
    )
    return sign * duals + 0.0, reduced
