"""Rules that act on columns."""

import numpy as np

from pdbb._solver.presolve.state import PresolveState


def fix_unlocked_columns(state: PresolveState) -> bool:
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
