"""What a plunge or a dive seldom needs, and so leaves to Python: other methods for a node, and its points."""

import math
from functools import cached_property

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.ipm.relaxation import Relaxation
from pdbb._core.mip.node_solver import CompiledNodeSolver
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._core.tolerances import ACCEPTABLE_ERROR, DOUBTFUL_GAP, LP_TOLERANCE
from pdbb._solver.lp.backends import choose_backend
from pdbb._solver.lp.certificates import least_violation
from pdbb._solver.lp.exact import solve_exactly
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.mip.core import Core
from pdbb._solver.monitor import Monitor

VERDICTS = (Outcome.SOLVED, Outcome.CUT_OFF, Outcome.INFEASIBLE)


class NodeSolver(CompiledNodeSolver):
    """Where the simplex fails or lags, the interior-point method takes the node. Where both leave a doubt,
    rational arithmetic does if the model is small.

    Any way its bound and reduced costs are priced on the model's own data.
    """

    def __init__(self, core: Core, monitor: Monitor) -> None:
        model, tuning = core.model, settings.tree
        groups, interior_work = model.matrix.groups, tuning.usual_iterations * model.matrix.entries
        most_pivots = int(interior_work // groups) if groups >= tuning.many_groups else -1
        # A domain propagates more slowly, but knows that each group adds one of its columns to a row.
        propagator = None if core.is_pure_choice else core.new_propagator()
        self._smallest_cost = monitor.incumbent.checker.cost_range[0]
        super().__init__(model, propagator, monitor.poll, most_pivots, self._smallest_cost)
        self._model, self._monitor, self._may_be_exact = model, monitor, True
        self.needs_basis = model.matrix.entries > tuning.most_cold_entries
        self.cutoff = monitor.incumbent.cutoff
        monitor.count_set_up(model)

    def count_work(self) -> None:
        """Add what it has done to the monitor's counts."""
        self._monitor.count_simplex(self.simplex)
        self._monitor.count_work(self.take_work())

    def find_basis(self) -> int:
        """For the domain, by the interior-point method and crossover. Returns the former's Outcome."""
        if (outcome := self._solve_by_interior()) != Outcome.SOLVED:
            return outcome
        self.simplex.cross_over(self._interior.values, self._interior.duals)
        self.needs_basis = False
        return outcome

    def solve_otherwise(self, outcome: int) -> int:
        """After an Outcome of the simplex that leaves the domain unsettled. Returns the new one."""
        if outcome not in VERDICTS or self.bound == -math.inf:
            outcome, lp = self._solve_by_interior(), self._interior
            doubt = DOUBTFUL_GAP * (abs(lp.objective) + self._smallest_cost)
            if outcome in VERDICTS and (outcome != Outcome.SOLVED or lp.objective - lp.bound <= doubt):
                return outcome
        if exact := self._solve_exactly():
            self._adopt(exact)
            return exact.outcome
        return outcome

    def is_infeasible(self) -> bool:
        """A second try at a proof, for a domain on which the iteration failed."""
        if not self.domain.propagate(0):
            return True
        node = self._model.within(self.domain.lower, self.domain.upper)
        return least_violation(node, self._monitor)[0] is not None

    def offer(self, values: Floats) -> bool:
        """Offer a point of the model to the incumbent. Returns whether it is feasible."""
        is_feasible = self._monitor.incumbent.offer(self._model, values)
        self.cutoff = self._monitor.incumbent.cutoff
        return is_feasible

    def offer_rounded(self) -> bool:
        """Offer `values` with the integers rounded and the rest solved for. Returns whether that holds."""
        model, simplex, held = self._model, self.simplex, self._held
        columns, rounded = np.flatnonzero(model.integer), self.values.copy()
        rounded[columns] = np.rint(rounded[columns])
        if len(columns) == model.columns:
            return self.offer(rounded)
        held.lower[:], held.upper[:] = self.domain.lower, self.domain.upper
        held.lower[columns] = held.upper[columns] = rounded[columns]
        if not held.propagate():
            return False
        simplex.lower[:], simplex.upper[:] = held.lower, held.upper
        if (outcome := simplex.solve()) == Outcome.INFEASIBLE:
            return False
        if outcome == Outcome.SOLVED:
            simplex.settle()
            if self.offer(simplex.values):
                return True
        self._by_interior(held, math.inf)
        lp = self._interior
        return lp.bound < math.inf and lp.error <= ACCEPTABLE_ERROR and self.offer(lp.values)

    def settle_leaf(self, bound: float, is_solved: bool) -> float:
        """The best bound to be had on a domain whose integers are all fixed, and whose `bound` is too low.

        `is_solved` says that its point was found feasible.
        """
        if exact := self._solve_exactly():
            bound = max(bound, exact.bound)
            is_solved = bound < math.inf and self.offer(exact.values)
        return bound if bound >= self.cutoff or is_solved or not self.is_infeasible() else math.inf

    @cached_property
    def _held(self) -> Domain:
        return Domain(self._model)

    @cached_property
    def _interior(self) -> Relaxation:
        return Relaxation(choose_backend(self._model), self._monitor.poll)

    def _solve_by_interior(self) -> int:
        """The method needs the rows' ranges, which a propagator does not give the domain."""
        if not self.domain.propagate(0):
            self.bound = math.inf
            return Outcome.INFEASIBLE
        outcome = self._by_interior(self.domain, self.cutoff)
        self._adopt(self._interior)
        return outcome

    def _by_interior(self, domain: Domain, cutoff: float) -> int:
        interior = self._interior
        try:
            return interior.solve(domain, LP_TOLERANCE, cutoff)
        finally:
            self._monitor.count_interior(interior)

    def _solve_exactly(self) -> LpSolution | None:
        """Once that has taken too much work, it is not tried again."""
        if not self._may_be_exact:
            return None
        found = solve_exactly(self._model, self._monitor, self.domain.lower, self.domain.upper)
        self._may_be_exact = found is not None and found.outcome != Outcome.UNBOUNDED
        return found if self._may_be_exact else None

    def _adopt(self, lp: Relaxation | LpSolution) -> None:
        """Make this the answer for the domain."""
        self.values[:], self.reduced[:], self.bound, self.is_basic = lp.values, lp.reduced, lp.bound, False
        self.is_accurate = not isinstance(lp, Relaxation) or lp.error <= ACCEPTABLE_ERROR
