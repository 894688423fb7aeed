"""Rules that act on columns."""

from dataclasses import replace

import numpy as np

from pdbb._solver.model import Model
from pdbb._solver.presolve.state import State


def fix_dominated_columns(state: State) -> bool:
    """A column that no row holds back goes to its cheaper bound. Returns whether any did."""
    model, n = state.model, state.model.columns
    floored = (state.is_kept & np.isfinite(state.row_lower))[state.row]
    capped = (state.is_kept & np.isfinite(state.row_upper))[state.row]
    is_positive, changed = state.value > 0, False
    for sign, holds, bound, other in (
        (1, np.where(is_positive, floored, capped), state.lower, state.upper),
        (-1, np.where(is_positive, capped, floored), state.upper, state.lower),
    ):
        moves = (np.bincount(state.column, holds, n) == 0) & (sign * model.cost >= 0) & np.isfinite(bound)
        moves &= state.lower < state.upper
        moves[: model.matrix.grouped] = False
        other[moves] = bound[moves]
        changed |= bool(moves.any())
    return changed


def with_tight_coefficients(model: Model) -> Model:
    """In a one-sided row, no integer's coefficient need exceed the most by which the row can be broken.

    The integer points stay the same, and a "big M" becomes as small as it can be.
    """
    state, n = State(model), model.columns
    least, most = state.ends()
    value, lower, upper = state.value.copy(), model.lower.copy(), model.upper.copy()
    error = model.row_error.copy()
    for sign, terms, side, opposite in ((1, most, upper[n:], lower[n:]), (-1, least, lower[n:], upper[n:])):
        is_one_sided = np.isfinite(side) & np.isinf(opposite)
        excess = sign * (state.row_sums(terms) - np.where(is_one_sided, side, 0))
        excess = np.where(is_one_sided & (excess > 1e4 * state.error(terms)), excess, np.inf)[state.row]
        shrinks = model.integer[state.column] & (np.abs(state.value) > 1.001 * excess)
        value[shrinks] = np.copysign(excess[shrinks], state.value[shrinks])
        change = np.zeros(len(value))
        change[shrinks] = terms[shrinks] * (value[shrinks] / state.value[shrinks] - 1)
        side += state.row_sums(change)
        error += 1e-15 * state.row_sums(np.abs(change))
    if (value == state.value).all():
        return model
    state.rows.data = value
    return replace(
        model, matrix=model.matrix_of(state.rows.tocsc()), lower=lower, upper=upper, row_error=error
    )
