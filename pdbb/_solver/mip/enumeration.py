"""Decides which nodes are small enough to settle by enumeration, learning from the ones that were not."""

import math

from pdbb._core.ipm.iteration import Outcome
from pdbb._core.mip.enumeration import Enumeration, Verdict
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._solver.mip.node_solver import NodeLp
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor


class NodeEnumeration:
    def __init__(self, model: Model, monitor: Monitor) -> None:
        self._model, self._monitor, self._incumbent = model, monitor, monitor.incumbent
        self._enumeration = Enumeration(model)
        self._largest = 40.0  # log₂ of the plans in the largest node worth a try

    def settle(self, domain: Domain, lp: NodeLp, outcome: int) -> bool:
        """Whether the node that `lp` has just solved is done with, once any better plan in it is taken."""
        enumeration, incumbent = self._enumeration, self._incumbent
        enumeration.remember(lp.duals, outcome == Outcome.INFEASIBLE)
        room = incumbent.cutoff - lp.bound
        if not 0 < room < math.inf:
            return False
        size = enumeration.size(domain, lp.reduced, room)
        if size > self._largest:
            self._largest += 0.01
            return False
        domain.fix_by_reduced_cost(lp.reduced, room)
        self._monitor.discard(incumbent.cutoff)
        while (
            verdict := enumeration.run(
                domain, lp.duals, cutoff := incumbent.cutoff, settings.tree.enumeration_steps
            )
        ) == Verdict.FOUND:
            incumbent.offer(self._model, enumeration.plan)
            if incumbent.cutoff == cutoff:
                return False
        self._monitor.count_work(settings.work.an_enumeration_step * enumeration.steps)
        if verdict == Verdict.UNDECIDED:
            self._largest -= 0.5
        elif size > self._largest - 3:
            self._largest += 0.3
        return verdict == Verdict.EMPTY
