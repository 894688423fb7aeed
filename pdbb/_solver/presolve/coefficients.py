"""Makes each "big M" as small as it can be. For integer programs only: it changes the relaxation."""

from dataclasses import replace

import numpy as np

from pdbb._core.settings import settings
from pdbb._core.tolerances import DERIVED_ROUNDING, LARGEST_IMPLIED_BOUND, PRODUCT_ROUNDING
from pdbb._solver.model import Model
from pdbb._solver.presolve.state import PresolveState

CAUTION = 1e4  # times the rounding error


def with_tight_coefficients(model: Model) -> Model:
    """In a one-sided row, no integer's coefficient need exceed the most by which the row can be broken."""
    state, n = PresolveState(model), model.columns
    for _ in range(settings.presolve.rounds_of_bounds * (not model.integer.all())):
        _imply_bounds(state)
    if (state.lower > state.upper).any():
        return model
    least, most = state.ends()
    value, lower, upper = state.value.copy(), model.lower.copy(), model.upper.copy()
    error = model.row_error.copy()
    for sign, terms, side, opposite in ((1, most, upper[n:], lower[n:]), (-1, least, lower[n:], upper[n:])):
        is_one_sided = np.isfinite(side) & np.isinf(opposite)
        excess = sign * (state.row_sums(terms) - np.where(is_one_sided, side, 0))
        excess = np.where(is_one_sided & (excess > 100 * CAUTION * state.error(terms)), excess, np.inf)
        shrinks = model.integer[state.column] & (np.abs(state.value) > 1.001 * excess[state.row])
        value[shrinks] = np.copysign(excess[state.row[shrinks]], state.value[shrinks])
        change = np.zeros(len(value))
        change[shrinks] = terms[shrinks] * (value[shrinks] / state.value[shrinks] - 1)
        side += state.row_sums(change)
        error += PRODUCT_ROUNDING * state.row_sums(np.abs(change))
    relied_on = state.column[(state.row_sums(value != state.value) > 0)[state.row]]
    if not relied_on.size:
        return model
    lower[relied_on], upper[relied_on] = state.lower[relied_on], state.upper[relied_on]
    state.rows.data = value
    matrix = model.matrix_of(state.rows.tocsc())
    return replace(model, matrix=matrix, lower=lower, upper=upper, row_error=error, row_steps=0 * error)


def _imply_bounds(state: PresolveState) -> None:
    """Narrow each continuous column to what its rows leave it."""
    model = state.model
    is_continuous = ~model.integer[state.column] & (state.column >= model.matrix.grouped)
    for terms, side, sign in zip(state.ends(), (state.row_upper, state.row_lower), (1, -1), strict=True):
        is_endless = np.isinf(terms)
        finite = np.where(is_endless, 0, terms)
        room = (
            side
            + sign * (CAUTION * state.error(terms) + DERIVED_ROUNDING * np.abs(side))
            - state.row_sums(finite)
        )
        limit = (room[state.row] + finite) / state.value
        counts = (
            is_continuous
            & (state.row_sums(is_endless)[state.row] == is_endless)
            & (np.abs(limit) < LARGEST_IMPLIED_BOUND)
        )
        is_ceiling = sign * state.value > 0
        np.minimum.at(state.upper, state.column[counts & is_ceiling], limit[counts & is_ceiling])
        np.maximum.at(state.lower, state.column[counts & ~is_ceiling], limit[counts & ~is_ceiling])
