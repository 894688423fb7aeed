"""Solves the relaxation at a node as cheaply as it can be solved."""

import math

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.ipm.relaxation import Relaxation
from pdbb._core.model.domain import Domain
from pdbb._core.tolerances import (
    ACCEPTABLE_ERROR,
    FINEST_NODE_TOLERANCE,
    GAP_SHARE,
    LP_TOLERANCE,
    NODE_TOLERANCE,
)
from pdbb._deadline import check_time
from pdbb._solver.lp.backends import choose_backend
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

FEWEST_ALTERNATIVES = 120.0


class NodeSolver:
    """Given the parent's prices, it starts from them, and tries the columns that they leave nearly tied
    before the rest. Either way `lp` ends with a bound and reduced costs for the whole domain.
    """

    def __init__(self, model: Model, monitor: Monitor) -> None:
        self.lp = Relaxation(choose_backend(model), monitor.poll)
        self.tolerance = min(max(GAP_SHARE * monitor.options.gap, FINEST_NODE_TOLERANCE), NODE_TOLERANCE)
        self._model, self._monitor = model, monitor
        self._near = Domain(model)
        self._alternatives = max(FEWEST_ALTERNATIVES, 4.0 * model.matrix.rows)  # how many to try first

    def solve(self, domain: Domain, prices: Floats | None, gap: float, early_gap: float) -> int:
        """The Outcome. `gap` is how far the prices may be from optimal."""
        if prices is None:
            return self._run(domain, None, 0, early_gap)
        alternatives = int(self._alternatives) + 1
        while 2 * alternatives < self._model.columns - self._model.matrix.groups:
            outcome = self._solve_near(domain, prices, gap, early_gap, alternatives)
            self._alternatives *= 1.2 if outcome is None else 0.99
            if outcome is not None:
                return outcome
            alternatives *= 4
        outcome = self._run(domain, prices, gap if gap < math.inf else 0, early_gap)
        if self.lp.error > ACCEPTABLE_ERROR and outcome != Outcome.CUT_OFF:
            return self._run(domain, None, 0, early_gap)
        return outcome

    def offer_rounded(self, domain: Domain, values: Floats) -> bool:
        """Offer the point with its integers rounded and the rest solved for. Returns whether it holds."""
        model, incumbent, rounded = self._model, self._monitor.incumbent, values.copy()
        columns = np.flatnonzero(model.integer)
        rounded[columns] = np.rint(values[columns])
        if len(columns) == model.columns:
            return incumbent.offer(model, rounded)
        self._near.load(domain.save())
        self._near.lower[columns] = self._near.upper[columns] = rounded[columns]
        if not self._near.propagate():
            return False
        self.lp.solve(self._near, min(self.tolerance, LP_TOLERANCE))
        self._monitor.iterations += self.lp.iterations
        is_solved = self.lp.bound < math.inf and self.lp.error <= ACCEPTABLE_ERROR
        return is_solved and incumbent.offer(model, self.lp.values)

    def _solve_near(
        self, domain: Domain, prices: Floats, gap: float, early_gap: float, alternatives: int
    ) -> int | None:
        """None if a column that was left out matters."""
        lp, cutoff = self.lp, self._monitor.incumbent.cutoff
        check_time()
        lp.reprice(domain, prices)
        rank = self._model.matrix.groups + alternatives
        room = float(np.partition(lp.reduced[: self._model.columns], rank)[rank])
        check_time()
        if not (self._near.copy_near(domain, lp.reduced, room) and self._near.propagate(0)):
            return None
        outcome = self._run(self._near, prices, min(gap, alternatives * room / 2), early_gap)
        if outcome == Outcome.INFEASIBLE:
            return outcome if lp.proves_infeasible(domain, lp.duals) else None
        near_bound = lp.bound
        lp.reprice(domain, lp.duals)
        if lp.bound >= cutoff:
            return Outcome.CUT_OFF
        is_solved = outcome in (Outcome.SOLVED, Outcome.STOPPED_EARLY)
        return outcome if is_solved and near_bound - lp.bound <= self.tolerance * abs(near_bound) else None

    def _run(self, domain: Domain, prices: Floats | None, gap: float, early_gap: float) -> int:
        check_time()
        try:
            return self.lp.solve(
                domain, self.tolerance, self._monitor.incumbent.cutoff, early_gap, prices, gap
            )
        finally:
            self._monitor.iterations += self.lp.iterations
