"""Applies the rules until none does anything, and restores the duals afterwards."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._deadline import check_time
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.presolve.coefficients import with_tight_coefficients
from pdbb._solver.presolve.column_rules import fix_dominated_columns
from pdbb._solver.presolve.row_rules import absorb_forcing_rows, absorb_singleton_rows, drop_redundant_rows
from pdbb._solver.presolve.state import PresolveState

RULES = (drop_redundant_rows, absorb_singleton_rows, absorb_forcing_rows, fix_dominated_columns)
MOST_ROUNDS = 12


class Presolved(NamedTuple):
    model: Model
    state: PresolveState | None = None

    def original_duals(self, duals: Floats, is_ray: bool = False) -> Floats:
        """Each absorbed row, last first, takes the price that its columns put on bounds they never had."""
        if self.state is None:
            return duals
        restored = np.zeros(len(self.state.is_kept))
        restored[self.state.is_kept] = duals
        reduced = self.state.model.cost * (not is_ray) - self.state.rows.T @ restored
        for row, columns, coefficients, may_rise, may_fall in reversed(self.state.absorbed):
            check_time()
            ratios = reduced[columns] / coefficients
            restored[row] = may_rise * max(ratios.max(), 0) + may_fall * min(ratios.min(), 0)
            span = slice(*self.state.rows.indptr[row : row + 2])
            reduced[self.state.column[span]] -= restored[row] * self.state.value[span]
        return restored


def presolve(model: Model, monitor: Monitor) -> Presolved:
    """An assignment model is left as it is: the rules would find little, at the cost of several passes."""
    if model.all_grouped or not model.columns or (model.lower > model.upper).any():
        return Presolved(model)
    state = PresolveState(model)
    for _ in range(MOST_ROUNDS):
        monitor.poll()
        if not sum(rule(state) for rule in RULES):
            break
    lower, upper = (
        np.concatenate([state.lower, state.row_lower]),
        np.concatenate([state.upper, state.row_upper]),
    )
    smaller = model.within(lower, upper).with_only_rows(state.is_kept)
    return Presolved(with_tight_coefficients(smaller) if smaller.integer.any() else smaller, state)
