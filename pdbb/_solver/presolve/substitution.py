"""What the rules that substitute share: columns leave the model, each through an equation of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.row_parts import eliminated
from pdbb._core.settings import settings
from pdbb._core.tolerances import HEAVIEST_TERM, LARGEST_SWAMPING, PRODUCT_ROUNDING, SUM_ROUNDING
from pdbb._deadline import check_time
from pdbb._solver.model import Model, Substitution, as_sparse, covering_remainders, with_only_columns


class PivotRows(NamedTuple):
    """How a substitution changed the duals. A pivot's row passed its column's cost and entries on."""

    prices: Floats  # by row: its pivot column's cost over the pivot, or 0
    multipliers: "sp.csc_array[np.float64]"  # square: each row lost these multiples of the pivots' rows

    def original_duals(self, duals: Floats, is_ray: bool) -> Floats:
        return np.asarray(duals + self.prices * (not is_ray) - self.multipliers.T @ duals)

    def new_duals(self, duals: Floats) -> Floats:
        """The reverse of `original_duals`."""
        return np.asarray(duals - self.prices + self.multipliers.T @ duals)


def substituted(
    model: Model, rows: np.ndarray, columns: np.ndarray, sides: Floats, most_fill: float | None = None
) -> tuple[Model, PivotRows] | None:
    """Without these side columns, given that each one's row equals its side.

    None of the rows has an entry in another's column. Each stays, to keep its column's bounds. None if
    that would lose digits, or multiply the entries by more than `most_fill`.
    """
    check_time()
    matrix, n, m = model.matrix, model.columns, model.matrix.rows
    stays = np.ones(n, bool)
    stays[columns] = False
    kept, leaving = np.flatnonzero(stays).astype(np.int32), matrix.take(columns.astype(np.int32))
    pivot_row = np.repeat(rows, np.diff(leaving.indptr))
    is_pivot = leaving.indices == pivot_row
    pivots, prices = leaving.data[is_pivot], np.zeros(m)
    prices[rows] = model.cost[columns] / pivots
    ratios = (leaving.data / np.repeat(pivots, np.diff(leaving.indptr)))[~is_pivot]
    multipliers = sp.csc_array((ratios, (leaving.indices[~is_pivot], pivot_row[~is_pivot])), shape=(m, m))

    smaller: Matrix | None = (rest := with_only_columns(matrix, kept, matrix.group_starts))
    if multipliers.nnz:
        indptr, indices = multipliers.indptr.astype(np.int32), multipliers.indices.astype(np.int32)
        most_entries = (most_fill or settings.presolve.most_fill) * matrix.entries
        smaller = eliminated(rest, Matrix(m, indptr, indices, multipliers.data), most_entries)
    if smaller is None or (cost := _costs_after(model.cost[kept], prices, rest)) is None:
        return None

    row_sides, error = np.zeros(m), model.row_error.copy()
    row_sides[rows] = sides
    shift = multipliers @ row_sides
    error += abs(multipliers) @ (error + SUM_ROUNDING * np.abs(row_sides))
    row_lower, row_upper = model.lower[n:] - shift, model.upper[n:] - shift
    bounds = model.lower[columns], model.upper[columns]
    terms = np.sort(pivots * np.array(bounds), axis=0)
    # A far bound's rounding moves only its own side, and outwards. The other side may be exact, and bind.
    is_far = np.abs(terms) > HEAVIEST_TERM
    outwards = np.where(is_far & np.isfinite(terms), PRODUCT_ROUNDING * np.abs(terms), 0)
    row_lower[rows], row_upper[rows] = sides - terms[1] - outwards[1], sides - terms[0] + outwards[0]
    error[rows] += SUM_ROUNDING * np.abs(np.where(is_far, 0, terms)).max(axis=0)

    origin, names, integer = model.origin[kept], model.origin[columns], model.integer[columns]
    step = Substitution(names, pivots, as_sparse(rest), rows, origin, sides, *bounds, integer)
    reduced = replace(
        model,
        matrix=smaller,
        cost=cost,
        offset=model.offset + float(prices[rows] @ sides),
        lower=np.concatenate([model.lower[:n][stays], row_lower]),
        upper=np.concatenate([model.upper[:n][stays], row_upper]),
        integer=model.integer[stays],
        row_error=covering_remainders(error, row_lower, row_upper) if model.integer.any() else error,
        row_steps=np.zeros(m),
        origin=origin,
        substitutions=(*model.substitutions, step),
    )
    return reduced, PivotRows(prices, multipliers)


def independent_pivots(
    side_block: "sp.coo_array[np.float64]", merits: Floats
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of entries that can be substituted together, preferring those of high merit.

    `merits` are by entry, and 0 rules one out.
    """
    rows, columns = side_block.coords
    chosen = np.flatnonzero(merits > 0)
    # Ties are broken at random, so that a third of a chain of equations can go at once.
    chosen = chosen[np.lexsort((np.random.default_rng(0).random(len(chosen)), -merits[chosen]))]
    for line in (rows, columns):
        chosen = chosen[np.sort(np.unique(line[chosen], return_index=True)[1])]
    row_rank, column_rank = (np.full(size, -1) for size in side_block.shape)
    row_rank[rows[chosen]] = column_rank[columns[chosen]] = np.arange(len(chosen))
    meetings = np.array([row_rank[rows], column_rank[columns]])
    losers = meetings[:, (meetings >= 0).all(axis=0) & (meetings[0] != meetings[1])].max(axis=0, initial=0)
    chosen = np.delete(chosen, losers)
    return rows[chosen], columns[chosen]


def _costs_after(cost: Floats, prices: Floats, matrix: Matrix) -> Floats | None:
    """cost − matrixᵀ prices. None if a part of a column's cost would be lost in the rounding of another."""
    if not prices.any():
        return cost
    A = as_sparse(matrix)
    if np.count_nonzero(prices) == 1 and not cost.any():
        return np.asarray(-(A.T @ prices))
    entries = np.flatnonzero((prices != 0)[matrix.indices[: matrix.entries]])
    owner = np.repeat(np.arange(len(cost), dtype=np.int32), np.diff(matrix.indptr))[entries]
    parts = np.abs(matrix.data[entries] * prices[matrix.indices[entries]])
    largest, smallest = np.abs(cost), np.where(cost == 0, np.inf, np.abs(cost))
    np.maximum.at(largest, owner, parts)
    np.minimum.at(smallest, owner, parts)
    if (largest > LARGEST_SWAMPING * smallest).any():
        return None
    cost = cost - A.T @ prices
    # On a column with no bound, what cancelling leaves would be a ray.
    return np.where(np.abs(cost) <= SUM_ROUNDING * np.bincount(owner, parts, len(cost)), 0, cost)


def keeps_whole(rows: "sp.csr_array[np.float64]", pivots: Floats, sides: Floats, integer: Flags) -> Flags:
    """For each of these equations, whether its pivot's column is whole whenever the other integers are."""
    row = np.repeat(np.arange(len(pivots)), np.diff(rows.indptr))
    ratios = rows.data / pivots[row]
    is_uneven = ~integer[rows.indices] | (ratios != np.rint(ratios))
    return np.asarray(
        (np.bincount(row, is_uneven, len(pivots)) == 0) & (sides / pivots == np.rint(sides / pivots))
    )
