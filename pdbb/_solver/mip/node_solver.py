"""Solves a node's relaxation by the dual simplex, from its parent's basis."""

import math
from functools import cached_property
from typing import TypeAlias

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.ipm.relaxation import Relaxation
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import ACCEPTABLE_ERROR, DOUBTFUL_GAP, LP_TOLERANCE
from pdbb._solver.lp.backends import choose_backend
from pdbb._solver.lp.exact import solve_exactly
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

VERDICTS = (Outcome.SOLVED, Outcome.CUT_OFF, Outcome.INFEASIBLE)
NodeLp: TypeAlias = Simplex | Relaxation | LpSolution


class NodeSolver:
    """Where the simplex fails or lags, the interior-point method takes the node. Where both leave a doubt,
    rational arithmetic does if the model is small. `lp` is whichever solved it.

    Any way its bound and reduced costs are priced on the model's own data.
    """

    def __init__(self, model: Model, monitor: Monitor) -> None:
        self._model, self._monitor = model, monitor
        self._simplex, self._rounded = Simplex(model, monitor.poll), Domain(model)
        self.lp: NodeLp = self._simplex
        self._may_be_exact = True
        self._usual_pivots, self._needs_basis = 20.0, model.matrix.entries > settings.tree.most_cold_entries
        groups, interior_work = model.matrix.groups, settings.tree.usual_iterations * model.matrix.entries
        self._most_pivots = interior_work // groups if groups >= settings.tree.many_groups else -1

    @cached_property
    def _interior(self) -> Relaxation:
        return Relaxation(choose_backend(self._model), self._monitor.poll)

    @property
    def is_accurate(self) -> bool:
        """Whether `lp.values` meet the rows."""
        return not isinstance(self.lp, Relaxation) or self.lp.error <= ACCEPTABLE_ERROR

    def basis(self) -> bytes:
        return self._simplex.save_basis()

    def solve(self, domain: Domain, basis: bytes | None = None) -> int:
        """The Outcome. Without a basis, it goes on from the last."""
        cutoff, simplex = self._monitor.incumbent.cutoff, self._simplex
        if self._needs_basis and basis is None:
            if (outcome := self._by_interior(domain, cutoff)) != Outcome.SOLVED:
                return outcome
            simplex.lower[:], simplex.upper[:] = domain.lower, domain.upper
            simplex.cross_over(self._interior.values, self._interior.duals)
        self._needs_basis, before = False, simplex.pivots
        outcome = self._by_simplex(domain, basis, cutoff, self._most_pivots)
        self._usual_pivots += 0.05 * (simplex.pivots - before - self._usual_pivots)
        if outcome not in VERDICTS or simplex.bound == -math.inf:
            outcome = self._by_interior(domain, cutoff)
        lp = self.lp
        room = DOUBTFUL_GAP * (abs(lp.objective) + self._monitor.incumbent.checker.cost_range[0])
        is_settled = outcome in VERDICTS and (outcome != Outcome.SOLVED or lp.objective - lp.bound <= room)
        return outcome if is_settled or not (exact := self.solve_exactly(domain)) else exact.outcome

    def solve_exactly(self, domain: Domain) -> LpSolution | None:
        """Make `lp` the exact answer. Once that has taken too much work, it is not tried again."""
        if not self._may_be_exact:
            return None
        found = solve_exactly(self._model, self._monitor, domain.lower, domain.upper)
        if found is None or found.outcome == Outcome.UNBOUNDED:
            self._may_be_exact = False
            return None
        self.lp = found
        return found

    def trial(self, domain: Domain, basis: bytes) -> tuple[float, float]:
        """A quick estimate of the domain's optimum, and a bound on it."""
        most = int(
            min(settings.tree.fewest_trial_pivots + 2 * self._usual_pivots, settings.tree.most_trial_pivots)
        )
        outcome, bound = (
            self._by_simplex(domain, basis, self._monitor.incumbent.cutoff, most),
            self._simplex.bound,
        )
        return max(self._simplex.estimate, bound) if outcome == Outcome.EXHAUSTED else bound, bound

    def offer_rounded(self, domain: Domain, values: Floats) -> bool:
        """Offer the point with its integers rounded and the rest solved for. Returns whether it holds."""
        model, incumbent, held = self._model, self._monitor.incumbent, self._rounded
        columns, rounded = np.flatnonzero(model.integer), values.copy()
        rounded[columns] = np.rint(values[columns])
        if len(columns) == model.columns:
            return incumbent.offer(model, rounded)
        held.load(domain.save())
        held.lower[columns] = held.upper[columns] = rounded[columns]
        if not held.propagate() or (outcome := self._by_simplex(held, None, math.inf)) == Outcome.INFEASIBLE:
            return False
        if outcome == Outcome.SOLVED:
            self._simplex.settle()
            if incumbent.offer(model, self._simplex.values):
                return True
        self._by_interior(held, math.inf)
        return self.lp.bound < math.inf and self.is_accurate and incumbent.offer(model, self.lp.values)

    def _by_simplex(self, domain: Domain, basis: bytes | None, cutoff: float, most_pivots: int = -1) -> int:
        self.lp = simplex = self._simplex
        if basis is not None and basis != simplex.save_basis():
            simplex.restore_basis(basis)
        simplex.lower[:], simplex.upper[:] = domain.lower, domain.upper
        try:
            return simplex.solve(cutoff, most_pivots)
        finally:
            self._monitor.count_simplex(simplex)

    def _by_interior(self, domain: Domain, cutoff: float) -> int:
        self.lp = interior = self._interior
        try:
            return interior.solve(domain, LP_TOLERANCE, cutoff)
        finally:
            self._monitor.count_interior(interior)
