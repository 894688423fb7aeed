"""What the rules that substitute share: columns leave the model, each through an equation of its own."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.row_parts import take_rows
from pdbb._core.tolerances import (
    HEAVIEST_TERM,
    LARGEST_SWAMPING,
    LEAST_CANCELLED_SHARE,
    PRODUCT_ROUNDING,
    SUM_ROUNDING,
)
from pdbb._deadline import check_time
from pdbb._solver.model import Model, Substitution, covering_remainders


def substituted(model: Model, rows: np.ndarray, columns: np.ndarray, sides: Floats) -> Model:
    """Without these ungrouped columns, given that each one's row equals its side.

    The rows are sorted, and none has an entry in another's column. Each stays, to keep its column's bounds.
    Nothing is done if an entry of another row would all but cancel, or if an entry or a cost would be lost
    in the rounding of a far larger one.
    """
    matrix, n = model.matrix, model.columns
    is_pivot_row, stays = np.zeros(matrix.rows, bool), np.ones(n, bool)
    is_pivot_row[rows], stays[columns] = True, False
    kept = np.flatnonzero(stays).astype(np.int32)
    smaller, leaving = _without(matrix, kept), as_sparse(matrix.take(columns.astype(np.int32))).tocsr()
    pivots, rest = leaving[rows].diagonal(), as_sparse(take_rows(smaller, is_pivot_row)).tocsr()

    multipliers = sp.diags_array(1.0 * ~is_pivot_row) @ leaving @ sp.diags_array(1 / pivots)
    multipliers.eliminate_zeros()
    shift, error = multipliers @ sides, model.row_error.copy()
    error += abs(multipliers) @ (error[rows] + SUM_ROUNDING * np.abs(sides))
    row_lower, row_upper = model.lower[n:] - shift, model.upper[n:] - shift
    terms = pivots * np.array([model.lower[columns], model.upper[columns]])
    terms.sort(axis=0)
    # A far bound's rounding moves only its own side, and outwards. The other side may be exact, and bind.
    is_far = np.abs(terms) > HEAVIEST_TERM
    outwards = np.where(is_far & np.isfinite(terms), PRODUCT_ROUNDING * np.abs(terms), 0)
    row_lower[rows], row_upper[rows] = sides - terms[1] - outwards[1], sides - terms[0] + outwards[0]
    error[rows] += SUM_ROUNDING * np.abs(np.where(is_far, 0, terms)).max(axis=0)
    if multipliers.nnz:
        change = (multipliers @ rest).tocsc()
        difference = as_sparse(smaller) - change
        is_entry = abs(difference) > SUM_ROUNDING * abs(change)
        if is_entry.sum() > (abs(difference) > LEAST_CANCELLED_SHARE * abs(change)).sum():
            return model
        if _swamps(as_sparse(smaller), change):
            return model
        smaller = model.matrix_of(sp.csc_array(difference.multiply(is_entry)))

    prices, cost = model.cost[columns] / pivots, model.cost[kept]
    if _swamps_a_cost(cost, prices, rest):
        return model
    has_own_costs = cost.any()
    cost -= rest.T @ prices
    if has_own_costs or len(rows) > 1:  # on a column with no bound, what cancelling leaves would be a ray
        cost[np.abs(cost) <= SUM_ROUNDING * (abs(rest).T @ np.abs(prices))] = 0
    origin, bounds = model.origin[kept], (model.lower[columns], model.upper[columns])
    step = Substitution(model.origin[columns], pivots, rest, origin, sides, *bounds, model.integer[columns])
    return replace(
        model,
        matrix=smaller,
        cost=cost,
        offset=model.offset + float(prices @ sides),
        lower=np.concatenate([model.lower[:n][stays], row_lower]),
        upper=np.concatenate([model.upper[:n][stays], row_upper]),
        integer=model.integer[stays],
        row_error=covering_remainders(error, row_lower, row_upper) if model.integer.any() else error,
        row_steps=np.zeros(matrix.rows),
        origin=origin,
        substitutions=(*model.substitutions, step),
        problem_columns=max(model.problem_columns, int(model.origin.max()) + 1),
    )


def _swamps(entries: "sp.csc_array[np.float64]", changes: "sp.csc_array[np.float64]") -> bool:
    """Whether an entry and its change are so unlike in size that their sum loses the smaller."""
    ratios = abs(changes.multiply(entries.power(-1))).data
    return bool(((ratios > LARGEST_SWAMPING) | (ratios * LARGEST_SWAMPING < 1)).any())


def _swamps_a_cost(cost: Floats, prices: Floats, rest: "sp.csr_array[np.float64]") -> bool:
    """Likewise, for a column's own cost and those that it takes over through the rows."""
    if len(prices) == 1 and not cost.any():
        return False
    parts = np.abs(rest.data * np.repeat(prices, np.diff(rest.indptr)))
    largest, smallest = np.abs(cost), np.where(cost == 0, np.inf, np.abs(cost))
    np.maximum.at(largest, rest.indices, parts)
    np.minimum.at(smallest, rest.indices[parts > 0], parts[parts > 0])
    return bool((largest > LARGEST_SWAMPING * smallest).any())


def keeps_whole(rows: "sp.csr_array[np.float64]", pivots: Floats, sides: Floats, integer: Flags) -> Flags:
    """For each of these equations, whether its pivot's column is whole whenever the other integers are."""
    row = np.repeat(np.arange(len(pivots)), np.diff(rows.indptr))
    ratios = rows.data / pivots[row]
    is_uneven = ~integer[rows.indices] | (ratios != np.rint(ratios))
    return np.asarray(
        (np.bincount(row, is_uneven, len(pivots)) == 0) & (sides / pivots == np.rint(sides / pivots))
    )


def as_sparse(matrix: Matrix) -> "sp.csc_array[np.float64]":
    check_time()
    return sp.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.rows, matrix.columns))


def _without(matrix: Matrix, kept: np.ndarray) -> Matrix:
    if len(kept) and kept[-1] >= len(kept):
        return matrix.take(kept, matrix.group_starts)
    end = matrix.indptr[len(kept)]  # only the last columns leave, so nothing need be copied
    parts = matrix.indptr[: len(kept) + 1], matrix.indices[:end], matrix.data[:end]
    return Matrix(matrix.rows, *parts, matrix.group_starts)
