"""What RINS and RENS share: a small tree over a neighbourhood of a relaxed point, now and then."""

from abc import ABC, abstractmethod

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.model.domain import Domain
from pdbb._core.tolerances import NEIGHBOURHOOD_TOLERANCE
from pdbb._solver.mip.counts import with_counts
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.tree import Tree
from pdbb._solver.mip.vertices import has_small_gub_form
from pdbb._solver.presolve import presolve

NODES_OF_REPAIR = 300  # an assignment model's own heuristic has these to itself
LEAST_FIXED = 0.4  # of the integer columns
FEWEST_NODES, MOST_NODES = 60, 600


class SubMip(Heuristic, ABC):
    @abstractmethod
    def neighbourhood(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """Bounds on the integer columns, from the relaxed point's roundings. None if it does not apply."""

    def begin_tree(self, tree: Tree) -> None:
        super().begin_tree(tree)
        self._next_search = NODES_OF_REPAIR if has_small_gub_form(tree.model) else 0.0

    def between_plunges(self) -> None:
        tree = self.tree
        if tree.visited < self._next_search or tree.point is None or tree.is_done:
            return
        self._next_search = 1.3 * tree.visited + 2 * FEWEST_NODES
        values = tree.point[tree.integers]
        roundings = np.floor(values + NEIGHBOURHOOD_TOLERANCE), np.ceil(values - NEIGHBOURHOOD_TOLERANCE)
        if bounds := self.neighbourhood(*roundings):
            tree.point = None
            with self.monitor.statistics.timing(type(self).__name__.lower()):
                self._search(*bounds)

    def _search(self, lower: Floats, upper: Floats) -> None:
        tree, columns, domain = self.tree, self.tree.integers, Domain(self.tree.model)
        if (lower == upper).sum() < LEAST_FIXED * len(columns):
            return
        domain.lower[columns] = np.maximum(domain.lower[columns], lower)
        domain.upper[columns] = np.minimum(domain.upper[columns], upper)
        if not domain.propagate():
            return
        near = presolve(tree.model.within(domain.lower, domain.upper), self.monitor).model
        heuristics = [type(heuristic)(self.monitor) for heuristic in tree.heuristics]
        small = Tree(*with_counts(near, 0), self.monitor, heuristics, bounds_problem=False)
        small.start(tree.queue.bound)
        while not small.is_done and small.visited < min(FEWEST_NODES + tree.visited / 10, MOST_NODES):
            small.plunge()
