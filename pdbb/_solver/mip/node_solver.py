"""The Python side of a node's solver: the fallbacks that a plunge or a dive seldom needs."""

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
    """Solves the relaxations of nodes, and offers their points to the incumbent.

    It uses the simplex method. Where that fails or is slow, the interior-point method takes the node. Where
    both leave a doubt, a small model is solved in rational arithmetic. In every case the bound and the
    reduced costs are priced on the model's own data.
    """

    def __init__(self, core: Core, monitor: Monitor) -> None:
        model, tuning = core.model, settings.tree
        groups, interior_work = model.matrix.groups, tuning.usual_iterations * model.matrix.entries
        most_pivots = tuning.least_pivots + tuning.pivots_a_variable * (len(model.lower) + groups)
        if groups >= tuning.many_groups:
            most_pivots = int(interior_work // groups)
        # A domain propagates more slowly, but knows that each group adds one of its columns to a row.
        propagator = None if core.is_pure_choice else core.new_propagator()
        self._smallest_cost = monitor.incumbent.checker.cost_range[0]
        super().__init__(model, propagator, monitor.poll, most_pivots, self._smallest_cost)
        self._model, self._monitor, self._may_be_exact = model, monitor, True
        self.needs_basis = model.matrix.entries > tuning.most_cold_entries
        self.cutoff = monitor.incumbent.cutoff
        monitor.count_set_up(model)

    def count_work(self) -> None:
        """Add the pivots and the work since the last call to the monitor's counts."""
        self._monitor.count_simplex(self.simplex)
        self._monitor.count_work(self.take_work())

    def find_basis(self) -> int:
        """Find a first basis by the interior-point method and crossover, and return the former's Outcome."""
        if (outcome := self._solve_by_interior()) != Outcome.SOLVED:
            return outcome
        self.simplex.cross_over(self._interior.values, self._interior.duals)
        self.needs_basis = False
        return outcome

    def solve_otherwise(self, outcome: int) -> int:
        """Solve a node that the simplex left unsettled with this `outcome`, and return the new Outcome."""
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
        """Return whether propagation or an elastic LP proves the present domain infeasible."""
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
        """Round the integers of `values`, solve for the other columns, and offer that point.

        Returns whether it is feasible.
        """
        model, simplex, fixed = self._model, self.simplex, self._rounded_domain
        columns, rounded = np.flatnonzero(model.integer), self.values.copy()
        rounded[columns] = np.rint(rounded[columns])
        if len(columns) == model.columns:
            return self.offer(rounded)
        fixed.lower[:], fixed.upper[:] = self.domain.lower, self.domain.upper
        fixed.lower[columns] = fixed.upper[columns] = rounded[columns]
        if not fixed.propagate():
            return False
        simplex.lower[:], simplex.upper[:] = fixed.lower, fixed.upper
        if (outcome := simplex.solve()) == Outcome.INFEASIBLE:
            return False
        if outcome == Outcome.SOLVED:
            simplex.settle()
            if self.offer(simplex.values):
                return True
        self._by_interior(fixed, math.inf)
        lp = self._interior
        return lp.bound < math.inf and lp.error <= ACCEPTABLE_ERROR and self.offer(lp.values)

    def settle_leaf(self, bound: float, is_solved: bool) -> float:
        """Return the best provable bound of a node whose integers are all fixed.

        `bound` is the one known so far, which is too low to prune it. `is_solved` says that the node's point
        was found feasible.
        """
        if exact := self._solve_exactly():
            bound = max(bound, exact.bound)
            is_solved = bound < math.inf and self.offer(exact.values)
        if bound >= self.cutoff or is_solved:
            return bound
        return math.inf if self.is_infeasible() else bound

    @cached_property
    def _rounded_domain(self) -> Domain:
        return Domain(self._model)

    @cached_property
    def _interior(self) -> Relaxation:
        return Relaxation(choose_backend(self._model), self._monitor.poll)

    def _solve_by_interior(self) -> int:
        """Solve the present node by the interior-point method, adopt its answer, and return the Outcome."""
        if not self.domain.propagate(0):  # this also gives it the rows' ranges, which the method needs
            self.bound = math.inf
            return Outcome.INFEASIBLE
        outcome = self._by_interior(self.domain, self.cutoff)
        self._adopt(self._interior)
        return outcome

    def _by_interior(self, domain: Domain, cutoff: float) -> int:
        """Run the interior-point method on a domain, count its work, and return its Outcome."""
        interior = self._interior
        try:
            return interior.solve(domain, LP_TOLERANCE, cutoff)
        finally:
            self._monitor.count_interior(interior)

    def _solve_exactly(self) -> LpSolution | None:
        """Solve the node in rational arithmetic, or return None. After one failure it never tries again."""
        if not self._may_be_exact:
            return None
        found = solve_exactly(self._model, self._monitor, self.domain.lower, self.domain.upper)
        self._may_be_exact = found is not None and found.outcome != Outcome.UNBOUNDED
        return found if self._may_be_exact else None

    def _adopt(self, lp: Relaxation | LpSolution) -> None:
        """Take another method's solution as the answer for the present node."""
        self.values[:], self.reduced[:] = lp.values, lp.reduced
        self.bound, self.is_basic = lp.bound, False
        self.is_accurate = not isinstance(lp, Relaxation) or lp.error <= ACCEPTABLE_ERROR
