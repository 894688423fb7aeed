"""Rows that are multiples of one another become one."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from pdbb._core.tolerances import DERIVED_ROUNDING, NEGLIGIBLE_MOVE, PRODUCT_ROUNDING
from pdbb._solver.model import Model


def without_parallel_rows(model: Model) -> Model:
    n, A = model.columns, model.sparse.tocsr()
    rows = np.flatnonzero(np.diff(A.indptr) > 1)
    scale = np.ones(model.matrix.rows)
    scale[rows] = A.data[A.indptr[rows]]
    keys = np.asarray(A @ np.random.default_rng(0).uniform(1, 2, n))[rows] / scale[rows]
    order = np.argsort(keys, kind="stable")
    rows, keys = rows[order], keys[order]
    is_new = np.diff(keys, prepend=-np.inf) > DERIVED_ROUNDING * np.abs(keys)
    if is_new.all():
        return model
    copies, firsts = rows[~is_new], rows[is_new][is_new.cumsum() - 1][~is_new]
    ratios = scale[firsts] / scale[copies]
    differences = abs(A[firsts] - sp.diags_array(ratios) @ A[copies]) > PRODUCT_ROUNDING * abs(A[firsts])
    is_copy = differences.sum(axis=1) == 0
    copies, firsts, ratios = copies[is_copy], firsts[is_copy], ratios[is_copy]

    lower, upper, error = model.lower.copy(), model.upper.copy(), model.row_error.copy()
    sides = ratios * np.array([lower[n + copies], upper[n + copies]])
    np.maximum.at(lower, n + firsts, np.where(ratios > 0, *sides))
    np.minimum.at(upper, n + firsts, np.where(ratios > 0, *sides[::-1]))
    rounding = PRODUCT_ROUNDING * np.abs(np.where(np.isinf(sides), 0, sides)).max(axis=0)
    np.maximum.at(error, firsts, np.abs(ratios) * error[copies] + rounding * (np.abs(ratios) != 1))
    smallest = np.minimum.reduceat(np.abs(np.append(A.data, np.inf)), A.indptr[:-1])[firsts]
    is_equation = np.abs(upper[n + firsts] - lower[n + firsts]) <= np.minimum(
        2 * error[firsts], NEGLIGIBLE_MOVE * smallest
    )
    upper[n + firsts[is_equation]] = lower[n + firsts[is_equation]]
    # Crossed sides are left for the solver. A new range would hide its sides from the one-sided rules.
    is_spared = (lower > upper) | (
        (lower < upper) & np.isfinite(upper - lower) & np.isinf(model.upper - model.lower)
    )
    lower[is_spared], upper[is_spared] = model.lower[is_spared], model.upper[is_spared]
    is_kept = np.ones(model.matrix.rows, bool)
    is_kept[copies] = is_spared[n + firsts]
    if is_kept.all():
        return model
    return replace(model, lower=lower, upper=upper, row_error=error).with_only_rows(is_kept)
