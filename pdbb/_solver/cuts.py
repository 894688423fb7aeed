"""Strengthens a model with rounds of cuts, keeping only those that bind."""

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats
from pdbb._core.covers import lifted_cover
from pdbb._core.iteration import Outcome
from pdbb._solver.heuristic import at_vertex
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.relaxed import Relaxed, relax
from pdbb._solver.rounding_cuts import Cut, Rounder

MOST_ROUNDS = 30
MOST_ROWS_TRIED, MOST_CUTS_A_ROUND = 600, 200
LEAST_EFFICACY = 2e-3  # a cut's distance from the point
TOLERANCE = 1e-8


def with_cuts(model: Model, monitor: Monitor, bounds_problem: bool = False) -> Relaxed:
    """The relaxation of the model with cuts as its last rows."""
    uncut = found = relax(model, monitor, TOLERANCE, bounds_problem=bounds_problem)
    first_bound, idle_rounds = found.bound, 0
    cuts: list[Cut] = []
    for _ in range(MOST_ROUNDS):
        if found.outcome != Outcome.SOLVED or found.bound >= monitor.incumbent.cutoff or idle_rounds == 3:
            break
        new = _separate(model, at_vertex(found.model, found.values)[: len(model.lower)], monitor)
        if not new:
            break
        before = found.bound
        found = relax(_extended(model, cuts + new), monitor, TOLERANCE, bounds_problem=bounds_problem)
        if found.outcome not in (Outcome.SOLVED, Outcome.INFEASIBLE):  # these cuts upset the iteration
            break
        cuts += new
        if found.outcome == Outcome.SOLVED:
            activities = found.values[len(model.lower) :]
            cuts = [
                cut
                for cut, activity in zip(cuts, activities, strict=True)
                if activity > cut.side - 1e-4 * max(1, 1e-3 * abs(cut.side))
            ]
        is_progress = found.bound - before > 0.01 * (found.bound - first_bound) + 1e-7 * abs(before)
        idle_rounds = 0 if is_progress else idle_rounds + 1
    return relax(_extended(model, cuts), monitor, TOLERANCE, bounds_problem=bounds_problem) if cuts else uncut


def _extended(model: Model, cuts: list[Cut]) -> Model:
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    entries = (
        np.concatenate([cut.coefficients for cut in cuts]),
        np.concatenate([cut.columns for cut in cuts]),
    )
    rows = sp.csr_array((*entries, starts), shape=(len(cuts), model.columns))
    return model.with_rows(rows, np.full(len(cuts), -np.inf), np.array([cut.side for cut in cuts]))


def _separate(model: Model, values: Floats, monitor: Monitor) -> list[Cut]:
    """The deepest cuts from the rows that hold a fractional integer, or a column that one bounds."""
    n, rounder, found = model.columns, Rounder(model, values), []
    is_split = model.integer & (np.abs(values[:n] - np.rint(values[:n])) > 1e-4)
    is_split |= (rounder.slope != 0) & is_split[rounder.switch]
    for i in np.flatnonzero(abs(rounder.rows) @ is_split.astype(float))[:MOST_ROWS_TRIED].tolist():
        monitor.poll()
        for sign in (1, -1):
            row = rounder.side(i, sign)
            if row.side == np.inf or (len(row.columns) == 2 and rounder.slope[row.columns].any()):
                continue
            found.append(_cover(model, row, values))
            if rounder.is_tight[sign][i] and not model.is_pure_choice:
                found.append(rounder.cut_from(i, sign, LEAST_EFFICACY))
    distinct = {
        (frozenset(cut.columns.tolist()), round(cut.efficacy(values), 9)): cut for cut in found if cut
    }
    depths = sorted((depth for _, depth in distinct), reverse=True)[:MOST_CUTS_A_ROUND]
    return [cut for (_, depth), cut in distinct.items() if depth >= max(depths[-1], LEAST_EFFICACY)]


def _cover(model: Model, row: Cut, values: Floats) -> Cut | None:
    """Binaries with a negative weight are complemented, and other columns stand at their lightest."""
    lower, upper = model.lower[row.columns], model.upper[row.columns]
    is_binary = model.integer[row.columns] & (lower == 0) & (upper == 1)
    lightest = row.coefficients * np.where(row.coefficients > 0, lower, upper)
    columns, weights = row.columns[is_binary], row.coefficients[is_binary]
    capacity = row.side - lightest.sum() + 1e-9 * (np.abs(lightest).sum() + np.abs(weights).sum())
    if not 0 <= capacity < np.inf:
        return None
    flipped = weights < 0
    found = lifted_cover(np.abs(weights), np.where(flipped, 1 - values[columns], values[columns]), capacity)
    if found is None:
        return None
    coefficients, side = found
    present = coefficients != 0
    signed = np.where(flipped, -coefficients, coefficients)
    return Cut(columns[present], signed[present], side - float(coefficients[flipped].sum()))
