"""Rules that drop rows. Each returns whether it dropped any. A row that looks impossible is left in
place, for the solver to prove it so.
"""

import math

import numpy as np

from pdbb._core.tolerances import BOUND_TOLERANCE, LARGEST_REMAINDER, LONG_SUM_ROUNDING, NEGLIGIBLE_MOVE
from pdbb._solver.presolve.state import PostsolveStep, PresolveState


def drop_redundant_rows(state: PresolveState) -> bool:
    least, most = state.ends()
    below, above = (np.minimum(state.error(terms), LARGEST_REMAINDER) for terms in (least, most))
    is_redundant = (
        state.is_kept
        & (state.row_sums(least) >= state.row_lower - below)
        & (state.row_sums(most) <= state.row_upper + above)
    )
    state.is_kept &= ~is_redundant
    return bool(is_redundant.any())


def absorb_singleton_rows(state: PresolveState) -> bool:
    """A row with one open column is a bound on it."""
    is_open = (state.lower < state.upper)[state.column]
    fixed_terms = state.value * np.where(is_open, 0, state.lower[state.column])
    rest, error, before = state.row_sums(fixed_terms), state.error(fixed_terms), state.is_kept.sum()
    for i in np.flatnonzero(state.is_kept & state.has_no_group & (state.row_sums(is_open) == 1)).tolist():
        columns, values = state.open_entries(i)
        if not len(columns):
            continue
        j, a = columns[0], values[0]
        low, high = sorted(((state.row_lower[i] - rest[i]) / a, (state.row_upper[i] - rest[i]) / a))
        tolerance = error[i] / abs(a)
        if tolerance > NEGLIGIBLE_MOVE * max(min(abs(low), abs(high)), 1):
            continue
        if state.model.integer[j]:
            tolerance += min(BOUND_TOLERANCE, BOUND_TOLERANCE / abs(a))  # so that the row is met as closely
            low, high = np.ceil(low - tolerance), np.floor(high + tolerance)
        raises, lowers = low > state.lower[j], high < state.upper[j]
        low, high = max(low, state.lower[j]), min(high, state.upper[j])
        tolerance += LONG_SUM_ROUNDING * min(abs(low), abs(high))
        if state.row_lower[i] > state.row_upper[i] or (math.isfinite(tolerance) and low > high + tolerance):
            continue
        if math.isfinite(tolerance) and high - low <= tolerance:  # prefer the bound that the column came with
            low = high = low if lowers else high
        state.lower[j], state.upper[j], state.is_kept[i] = low, high, False
        state.absorbed.append(
            PostsolveStep(i, columns, values, *((raises, lowers) if a > 0 else (lowers, raises)))
        )
    return bool(state.is_kept.sum() < before)


def absorb_forcing_rows(state: PresolveState) -> bool:
    """A row that can only just be met fixes all its columns."""
    before, was_open = state.is_kept.sum(), (state.lower < state.upper)[state.column]
    counts = state.row_sums(was_open)
    for terms, side, sign in zip(state.ends(), (state.row_upper, state.row_lower), (1, -1), strict=True):
        total = state.row_sums(terms)
        room = np.subtract(side, total, out=np.full(len(side), np.inf), where=np.isfinite(side))
        error = state.error(terms)
        is_forcing = (np.abs(room) <= error) & (state.row_lower <= state.row_upper)
        for i in np.flatnonzero(is_forcing & state.is_kept & state.has_no_group).tolist():
            columns, values = state.open_entries(i)
            if not len(columns) == counts[i] > 0:  # another row has moved it: look again next round
                continue
            if error[i] <= NEGLIGIBLE_MOVE * np.abs(values).min():
                forced = np.where(sign * values > 0, state.lower[columns], state.upper[columns])
                state.lower[columns] = state.upper[columns] = forced
                state.is_kept[i] = False
                state.absorbed.append(PostsolveStep(i, columns, values, sign < 0, sign > 0))
    return bool(state.is_kept.sum() < before)
