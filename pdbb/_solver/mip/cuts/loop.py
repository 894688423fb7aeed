"""Strengthens a model with rounds of cuts, keeping only those that bind."""

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.tolerances import CUT_SLACK_TOLERANCE, LEAST_BOUND_PROGRESS, NODE_TOLERANCE
from pdbb._solver.lp.relaxed import LpSolution, relax
from pdbb._solver.mip.cuts.knapsack import knapsack_cuts
from pdbb._solver.mip.cuts.mir import mir_cuts
from pdbb._solver.mip.cuts.separator import LEAST_EFFICACY, Cut, SeparationPoint, Separator
from pdbb._solver.mip.vertices import at_vertex
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

SEPARATORS: tuple[Separator, ...] = (knapsack_cuts, mir_cuts)
MOST_ROUNDS, MOST_CUTS_A_ROUND = 30, 200


def with_cuts(model: Model, monitor: Monitor, bounds_problem: bool = False) -> LpSolution:
    """The relaxation of the model with cuts as its last rows."""
    uncut = found = relax(model, monitor, NODE_TOLERANCE, bounds_problem=bounds_problem)
    first_bound, idle_rounds = found.bound, 0
    cuts: list[Cut] = []
    for _ in range(MOST_ROUNDS):
        if found.outcome != Outcome.SOLVED or found.bound >= monitor.incumbent.cutoff or idle_rounds == 3:
            break
        new = _separate(model, at_vertex(found.model, found.values)[: len(model.lower)], monitor)
        if not new:
            break
        before = found.bound
        found = relax(_extended(model, cuts + new), monitor, NODE_TOLERANCE, bounds_problem=bounds_problem)
        if found.outcome not in (Outcome.SOLVED, Outcome.INFEASIBLE):  # these cuts upset the iteration
            break
        cuts += new
        if found.outcome == Outcome.SOLVED:
            activities = found.values[len(model.lower) :]
            cuts = [
                cut
                for cut, activity in zip(cuts, activities, strict=True)
                if activity > cut.side - CUT_SLACK_TOLERANCE * max(1, 1e-3 * abs(cut.side))
            ]
        is_progress = found.bound - before > 0.01 * (found.bound - first_bound) + LEAST_BOUND_PROGRESS * abs(
            before
        )
        idle_rounds = 0 if is_progress else idle_rounds + 1
    return (
        relax(_extended(model, cuts), monitor, NODE_TOLERANCE, bounds_problem=bounds_problem)
        if cuts
        else uncut
    )


def _extended(model: Model, cuts: list[Cut]) -> Model:
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    entries = (
        np.concatenate([cut.coefficients for cut in cuts]),
        np.concatenate([cut.columns for cut in cuts]),
    )
    rows = sp.csr_array((*entries, starts), shape=(len(cuts), model.columns))
    return model.with_rows(rows, np.full(len(cuts), -np.inf), np.array([cut.side for cut in cuts]))


def _separate(model: Model, values: Floats, monitor: Monitor) -> list[Cut]:
    """The deepest cuts of all the separators."""
    point = SeparationPoint(model, values, monitor)
    found = sorted((cut for separator in SEPARATORS for cut in separator(point)), key=lambda cut: cut.source)
    distinct = {(frozenset(cut.columns.tolist()), round(cut.efficacy(values), 9)): cut for cut in found}
    depths = sorted((depth for _, depth in distinct), reverse=True)[:MOST_CUTS_A_ROUND]
    return [cut for (_, depth), cut in distinct.items() if depth >= max(depths[-1], LEAST_EFFICACY)]
