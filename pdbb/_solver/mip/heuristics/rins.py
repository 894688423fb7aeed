"""Relaxation-induced neighbourhood search (Danna, Rothberg and Le Pape, 2005).

It fixes the columns on which the incumbent and a relaxed point agree, and a small tree searches the rest.
"""

import numpy as np

from pdbb._core.model.domain import Domain
from pdbb._core.settings import Budget, settings
from pdbb._core.tolerances import NEIGHBOURHOOD_TOLERANCE
from pdbb._solver.mip.counts import with_counts
from pdbb._solver.mip.heuristics.diving import Diving
from pdbb._solver.mip.heuristics.heuristic import Heuristic, Search
from pdbb._solver.mip.heuristics.repair import RoundAndRepair
from pdbb._solver.mip.heuristics.scheduler import Scheduler
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.mip.tree import Tree
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.presolve import presolve
from pdbb._solver.structure import Structure


def partial_tree(model: Model, structure: Structure, monitor: Monitor) -> Tree:
    """A tree that bounds nothing of the problem, with the heuristics that need only its nodes."""
    scheduler = Scheduler((RoundAndRepair, Diving), Search(monitor, structure))
    return Tree(*with_counts(model, 0), structure, monitor, scheduler.run, bounds_problem=False)


class Rins(Heuristic):
    """It starts from the first node of a plunge, whose bound is the lowest of all."""

    name = "rins"

    _last_node: NodeView | None = None

    @property
    def budget(self) -> Budget:
        return settings.rins.budget

    def fit(self) -> float:
        return float(self.monitor.incumbent.support is not None)

    def is_ready(self, node: NodeView | None) -> bool:
        return node is not None and node.starts_later_plunge and node is not self._last_node

    def expected_work(self) -> float:
        tuning = settings.work
        return settings.rins.fewest_nodes * (tuning.a_call + tuning.a_node)

    def take_turn(self, node: NodeView | None) -> None:
        assert node is not None
        self._last_node, model, tuning = node, node.model, settings.rins
        best, domain = self.monitor.incumbent.values_in(model), Domain(model)
        assert best is not None
        is_near = np.abs(node.solved.values[: model.columns] - best) <= NEIGHBOURHOOD_TOLERANCE
        fixed = np.flatnonzero(model.integer & is_near)
        self.monitor.count_set_up(model)
        if len(fixed) < tuning.least_fixed * model.integer.sum():
            return
        domain.lower[fixed] = domain.upper[fixed] = best[fixed]
        if not domain.propagate():
            return
        near = presolve(model.within(domain.lower, domain.upper), self.monitor).model
        self.monitor.count_work(settings.work.a_sub_mip)
        tree = partial_tree(near, self.structure, self.monitor)
        tree.start(node.least_bound)
        most_nodes = min(tuning.fewest_nodes + tuning.node_share * node.visited, tuning.most_nodes)
        while not tree.is_done and tree.visited < most_nodes:
            tree.plunge()
