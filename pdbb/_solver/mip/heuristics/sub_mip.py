"""RINS and RENS: a small tree over a neighbourhood of a relaxed point."""

from abc import abstractmethod

import numpy as np

from pdbb._arrays import Floats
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


class SubMip(Heuristic):
    """It starts from the first node of a plunge, whose bound is the lowest of all."""

    _last_node: NodeView | None = None

    @abstractmethod
    def neighbourhood(self, model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Bounds on the model's integer columns, from the relaxed point's roundings down and up."""

    def fit(self) -> float:
        return settings.sub_mip.assignment_fit if self.structure.is_integer_assignment else 1.0

    def is_ready(self, node: NodeView | None) -> bool:
        return node is not None and node.starts_later_plunge and node is not self._last_node

    def expected_work(self) -> float:
        tuning = settings.work
        return settings.sub_mip.fewest_nodes * (tuning.a_call + tuning.a_node)

    def take_turn(self, node: NodeView | None) -> None:
        assert node is not None
        self._last_node, model, tuning = node, node.model, settings.sub_mip
        columns, domain = np.flatnonzero(model.integer), Domain(model)
        values = node.solved.values[columns]
        roundings = np.floor(values + NEIGHBOURHOOD_TOLERANCE), np.ceil(values - NEIGHBOURHOOD_TOLERANCE)
        lower, upper = self.neighbourhood(model, *roundings)
        self.monitor.count_set_up(model)
        if (lower == upper).sum() < tuning.least_fixed * len(columns):
            return
        domain.lower[columns] = np.maximum(domain.lower[columns], lower)
        domain.upper[columns] = np.minimum(domain.upper[columns], upper)
        if not domain.propagate():
            return
        near = presolve(model.within(domain.lower, domain.upper), self.monitor).model
        self.monitor.count_work(settings.work.a_sub_mip)
        tree = partial_tree(near, self.structure, self.monitor)
        tree.start(node.least_bound)
        most_nodes = min(tuning.fewest_nodes + tuning.node_share * node.visited, tuning.most_nodes)
        while not tree.is_done and tree.visited < most_nodes:
            tree.plunge()


class Rins(SubMip):
    """Relaxation-induced neighbourhood search (Danna, Rothberg and Le Pape, 2005).

    It fixes the columns on which the incumbent and the relaxed point agree.
    """

    name = "rins"

    @property
    def budget(self) -> Budget:
        return settings.sub_mip.rins_budget

    def fit(self) -> float:
        return super().fit() * (self.monitor.incumbent.support is not None)

    def neighbourhood(self, model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        best = self.monitor.incumbent.values_in(model)
        assert best is not None
        differs = (lower < upper) | (best[model.integer] != lower)
        return np.where(differs, -np.inf, lower), np.where(differs, np.inf, upper)


class Rens(SubMip):
    """Relaxation-enforced neighbourhood search (Berthold, 2014).

    It searches the roundings of the relaxed point, while there is no incumbent.
    """

    name = "rens"

    @property
    def budget(self) -> Budget:
        return settings.sub_mip.rens_budget

    def fit(self) -> float:
        return super().fit() * (self.monitor.incumbent.support is None)

    def neighbourhood(self, model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        return lower, upper
