"""A column with one entry is given by its row, if that is an equation or its cost presses it to a side.

The objective that modelling libraries write, one column that a row sets to the total, is such a column. The
rule never stores the whole matrix by rows, so it suits a model of any size.
"""

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._core.model.row_parts import grouped_ranges, take_rows
from pdbb._core.tolerances import LARGEST_REMAINDER, LONG_SUM_ROUNDING, SUBSTITUTION_PIVOT
from pdbb._solver.model import Model, as_sparse
from pdbb._solver.presolve.postsolve import Presolved
from pdbb._solver.presolve.substitution import keeps_whole, substituted
from pdbb._solver.structure import structure_of


def without_column_singletons(model: Model) -> Model:
    found = _substitute(Presolved(model), only_objective=False)
    return found.model if found else model


def without_objective_columns(before: Presolved) -> Presolved | None:
    """None if there are none."""
    return _substitute(before, only_objective=True)


def _substitute(before: Presolved, only_objective: bool) -> Presolved | None:
    model = before.model
    n, (rows, columns, pivots) = model.columns, _candidates(model)
    if not rows.size:
        return None
    prices, row_lower, row_upper = model.cost[columns] / pivots, model.lower[n + rows], model.upper[n + rows]
    is_objective = (prices != 0) & _are_totals(model, columns)
    if only_objective and not is_objective.any():
        return None
    sides, is_equation = np.where(prices > 0, row_lower, row_upper), row_lower == row_upper
    terms = np.sort(pivots * np.array([model.lower[columns], model.upper[columns]]), axis=0)
    may_fall, may_rise = np.isinf(terms)  # whether the column's term is never stopped by a bound of its own
    is_chosen = is_objective.copy()
    if not (is_objective & may_fall & may_rise & ~model.integer[columns]).all():
        least, most, error, largest, is_whole = _measure(model, rows, columns, pivots, sides)
        may_fall, may_rise = sides - most >= terms[0] - error, sides - least <= terms[1] + error
        if not only_objective:
            is_slack = (prices == 0) & ~model.integer[columns]
            is_free = np.where(is_equation, may_fall & may_rise, True)
            is_chosen |= (is_slack | is_free) & (np.abs(pivots) >= SUBSTITUTION_PIVOT * largest)
        is_chosen &= (is_equation | np.where(prices > 0, may_fall, may_rise)) & (
            is_whole | ~model.integer[columns]
        )
    if not is_chosen.any():
        return None
    if not (found := substituted(model, rows[is_chosen], columns[is_chosen], sides[is_chosen])):
        return None
    smaller, is_kept = found[0], np.ones(model.matrix.rows, bool)
    smaller.upper[smaller.columns + rows[is_chosen & may_fall]] = np.inf
    smaller.lower[smaller.columns + rows[is_chosen & may_rise]] = -np.inf
    is_kept[rows[is_chosen & may_fall & may_rise]] = False
    return before.then(*found).with_only_rows(is_kept)


def _are_totals(model: Model, columns: np.ndarray) -> Flags:
    """Whether singletons with a cost stand for the costs that the other columns, or the groups, lack."""
    grouped = model.matrix.grouped
    if model.cost[: min(grouped, 64)].any() or model.cost[:grouped].any():  # most that fail do so at once
        return np.zeros(len(columns), bool)
    if np.count_nonzero(model.cost[columns]) == np.count_nonzero(model.cost[grouped:]):
        return np.ones(len(columns), bool)
    return np.asarray(~model.integer[columns] & structure_of(model).is_large_assignment)


def _candidates(model: Model) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Rows, in order, each with its freest singleton and that one's entry."""
    matrix, n = model.matrix, model.columns
    columns = matrix.grouped + np.flatnonzero(np.diff(matrix.indptr[matrix.grouped :]) == 1)
    rows, pivots = matrix.indices[matrix.indptr[columns]], matrix.data[matrix.indptr[columns]]
    row_lower, row_upper, push = model.lower[n + rows], model.upper[n + rows], model.cost[columns] / pivots
    is_pressed = (push != 0) & np.isfinite(np.where(push > 0, row_lower, row_upper))
    fits = np.flatnonzero((row_lower == row_upper) | is_pressed)
    bounds = np.isfinite([model.lower[columns], model.upper[columns]]).sum(axis=0)
    fits = fits[np.argsort((bounds + 3 * model.integer[columns])[fits], kind="stable")]
    chosen = fits[np.unique(rows[fits], return_index=True)[1]]
    return rows[chosen], columns[chosen], pivots[chosen]


def _measure(
    model: Model, rows: np.ndarray, columns: np.ndarray, pivots: Floats, sides: Floats
) -> tuple[Floats, Floats, Floats, Floats, Flags]:
    """Of the rest of each row: its range, that range's error, its largest entry, and whether it is whole."""
    is_taken = np.zeros(model.matrix.rows, bool)
    is_taken[rows] = True
    part = take_rows(model.matrix, is_taken)
    grouped, count = part.grouped, len(rows)
    column = np.repeat(np.arange(grouped, model.columns), np.diff(part.indptr[grouped:]))
    row, value = part.indices[part.indptr[grouped] :], part.data[part.indptr[grouped] :]
    terms = np.sort(value * np.array([model.lower[column], model.upper[column]]), axis=0)
    terms[:, column == columns[row]] = 0
    ranges = grouped_ranges(part)
    least, most = (ranges[end] + np.bincount(row, terms[end], count) for end in (0, 1))
    size = np.bincount(row, np.abs(np.where(np.isinf(terms), 0, terms)).max(axis=0), count)
    largest, is_whole = np.zeros(count), np.zeros(count, bool)
    np.maximum.at(largest, part.indices, np.abs(part.data))
    if model.integer[columns].any():
        is_whole = keeps_whole(as_sparse(part).tocsr(), pivots, sides, model.integer)
    return (
        least,
        most,
        np.minimum(model.row_error[rows] + LONG_SUM_ROUNDING * size, LARGEST_REMAINDER),
        largest,
        is_whole,
    )
