"""Rules that drop rows. Each returns whether it dropped any. A row that looks impossible is left in
place, for the solver to prove it so.
"""

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.tolerances import BOUND_TOLERANCE, LARGEST_REMAINDER, LONG_SUM_ROUNDING, NEGLIGIBLE_MOVE
from pdbb._deadline import check_time
from pdbb._solver.presolve.state import AbsorbedRows, PresolveState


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
    is_singleton = state.is_kept & state.has_no_group & (state.row_sums(is_open) == 1)
    entries = np.flatnonzero(is_open & (is_singleton & (state.row_lower <= state.row_upper))[state.row])
    while entries.size:  # a column's rows take turns
        check_time()
        firsts = np.unique(state.column[entries], return_index=True)[1]
        _absorb_entries(state, entries[firsts], rest, error)
        entries = np.delete(entries, firsts)
        entries = entries[state.lower[state.column[entries]] < state.upper[state.column[entries]]]
    return bool(state.is_kept.sum() < before)


def _absorb_entries(state: PresolveState, entries: np.ndarray, rest: Floats, error: Floats) -> None:
    """Each is its row's only open one, and they are in different columns. `rest` and `error` are by row."""
    i, j, a = state.row[entries], state.column[entries], state.value[entries]
    low, high = np.sort((np.array([state.row_lower[i], state.row_upper[i]]) - rest[i]) / a, axis=0)
    tolerance, is_integer = error[i] / np.abs(a), state.model.integer[j]
    is_precise = tolerance <= NEGLIGIBLE_MOVE * np.minimum(np.abs(low), np.abs(high)).clip(min=1)
    tolerance += is_integer * BOUND_TOLERANCE / np.abs(a).clip(min=1)  # so that the row is met as closely
    low = np.where(is_integer, np.ceil(low - tolerance), low)
    high = np.where(is_integer, np.floor(high + tolerance), high)
    raises, lowers = low > state.lower[j], high < state.upper[j]
    low, high = np.maximum(low, state.lower[j]), np.minimum(high, state.upper[j])
    tolerance += LONG_SUM_ROUNDING * np.nan_to_num(np.minimum(np.abs(low), np.abs(high)), posinf=0)
    k = np.flatnonzero(is_precise & (low <= high + tolerance))
    point = np.where(lowers, low, high)  # of a column that is fixed: the bound that it came with
    state.lower[j[k]], state.upper[j[k]] = np.where(high - low <= tolerance, point, [low, high])[:, k]
    state.is_kept[i[k]] = False
    may_rise, may_fall = np.where(a > 0, [raises, lowers], [lowers, raises])[:, k]
    if k.size:
        state.absorbed.append(AbsorbedRows(i[k], np.arange(len(k)), j[k], a[k], may_rise, may_fall))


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
                row, start = np.array([i]), np.zeros(1, int)
                state.absorbed.append(AbsorbedRows(row, start, columns, values, sign < 0, sign > 0))
    return bool(state.is_kept.sum() < before)
