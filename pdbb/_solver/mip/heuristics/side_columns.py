"""Prepares a model with side columns for a local search, which changes one choice at a time.

- Integer side columns are held.
- A continuous one that is between its bounds in the relaxation, such as a stock or the least of several
  totals, is written in terms of a row that binds. It then moves with the plan, and that row keeps its bounds.
- A deviation, which eases one row at a cost, stays. The local searches pay for it as they go.
- The others are held where they are.
"""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._core.tolerances import INTERIOR_DISTANCE
from pdbb._solver.model import Model, as_sparse
from pdbb._solver.monitor import Monitor
from pdbb._solver.presolve.substitution import independent_pivots, substituted


class GroupModel(NamedTuple):
    """A model with no side columns but deviations, and the same rows as before.

    `duals` are those rows', and `is_kept` says which grouped columns are left.
    """

    model: Model
    duals: Floats
    is_kept: Flags


def on_groups_alone(
    model: Model, side_values: Floats, binding: Floats, duals: Floats, monitor: Monitor
) -> GroupModel | None:
    """Fix or substitute the side columns, or return None if that leaves no point.

    `side_values`, `duals` and `binding` (from `binding_sides`) describe a relaxed point. Integers are rounded
    in the direction that fewer rows lock.
    """
    grouped = model.matrix.grouped
    side = slice(grouped, model.columns)
    rounded = np.rint(side_values + 0.499 * np.sign(model.lock_balance[side]))
    values = np.where(model.integer[side], rounded, side_values).clip(model.lower[side], model.upper[side])
    row_lower, row_upper = model.lower[model.columns :], model.upper[model.columns :]
    sides = np.select([binding < 0, binding > 0], [row_lower, row_upper], np.nan)
    for _ in range(settings.local_search.substitution_rounds):
        monitor.count_work(settings.work.a_substitution_round)
        rows, places = _pivots(model, values, sides, duals)
        fill = settings.local_search.most_fill
        if not (rows.size and (found := substituted(model, rows, grouped + places, sides[rows], fill))):
            break
        smaller, step = found
        sides -= step.multipliers @ np.nan_to_num(sides)
        sides[rows] = np.nan
        model, duals, values = smaller, step.new_duals(duals), np.delete(values, places)
    domain = Domain(model)
    held = grouped + np.flatnonzero(~are_deviations(model, values))
    domain.lower[held] = domain.upper[held] = values[held - grouped]
    if not domain.propagate():
        return None
    return GroupModel(
        model.within(domain.lower, domain.upper), duals, (domain.lower < domain.upper)[:grouped]
    )


def are_deviations(model: Model, values: Floats) -> Flags:
    """Flag the unused side columns that ease one row without limit, at a cost.

    They count only if each finite side of the row has one.
    """
    matrix, n, side = model.matrix, model.columns, slice(model.matrix.grouped, model.columns)
    may_be = (np.diff(matrix.indptr[matrix.grouped :]) == 1) & ~model.integer[side] & (model.cost[side] > 0)
    may_be &= (model.lower[side] == 0) & np.isinf(model.upper[side]) & (values <= INTERIOR_DISTANCE)
    places = np.flatnonzero(may_be)
    places = places[np.argsort(model.cost[side][places] / np.abs(matrix.data[matrix.indptr[side][places]]))]
    rows, raises = matrix.indices[matrix.indptr[side][places]], matrix.data[matrix.indptr[side][places]] > 0
    cheapest = np.unique(2 * rows + raises, return_index=True)[1]
    cheapest = cheapest[np.isfinite(np.where(raises, model.lower[n + rows], model.upper[n + rows])[cheapest])]
    eased = np.bincount(rows[cheapest], minlength=matrix.rows)
    is_soft = eased == np.isfinite([model.lower[n:], model.upper[n:]]).sum(axis=0)
    return np.isin(np.arange(len(values)), places[cheapest[is_soft[rows[cheapest]]]])


def binding_sides(model: Model, activity: Floats) -> Floats:
    """Return for each row -1 if its lower side binds, 1 if its upper side does, and else 0."""
    lower, upper = model.lower[model.columns :], model.upper[model.columns :]
    size = np.abs([model.survey.least, model.survey.most, activity]).max(axis=0)
    below, above = activity - lower, upper - activity
    binds = (lower == upper) | (np.minimum(below, above) <= INTERIOR_DISTANCE * size)
    return np.asarray(np.where(below < above, -1.0, 1.0) * binds)


def _pivots(model: Model, values: Floats, sides: Floats, duals: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Choose the next substitutions, and return their rows and their indices among the side columns.

    Columns between their bounds go first. No rounding meets an equation, so one that has no such column gives
    up its cheapest.
    """
    n, side = model.columns, np.arange(model.matrix.grouped, model.columns, dtype=np.int32)
    block = as_sparse(model.matrix.take(side)).tocoo()
    (row, place), lower, upper = block.coords, model.lower[side], model.upper[side]
    is_inside = np.minimum(values - lower, upper - values) > INTERIOR_DISTANCE * (1 + np.abs(values))
    is_equation = (model.lower[n:] == model.upper[n:])[row]
    may_move = (~model.integer[side] & (lower < upper))[place] & ~np.isnan(sides[row])
    if (inside := may_move & is_inside[place]).any():
        worth = np.abs(duals[row] * block.data)
        return independent_pivots(block, inside * (1 + is_equation + worth / (worth.max() or 1)))
    price = np.abs((model.cost[side] - block.T @ duals)[place] / block.data)
    return independent_pivots(block, (may_move & is_equation) * (2 - price / (price.max(initial=0) or 1)))
