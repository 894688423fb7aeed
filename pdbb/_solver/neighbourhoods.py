"""Looks for better points with a small tree over what the best point and a relaxed one disagree on
(Danna, Rothberg and Le Pape, 2005), or with no point yet, over the relaxed one's roundings (Berthold, 2014).
"""

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.domain import Domain
from pdbb._solver.counts import with_counts
from pdbb._solver.model import Model
from pdbb._solver.presolve import presolve
from pdbb._solver.tree import Tree

NODES_OF_REPAIR = 300  # an assignment model's own heuristic has these to itself
AGREEMENT = 0.02
LEAST_FIXED = 0.4  # of the integer columns
FEWEST_NODES, MOST_NODES = 60, 600


class Neighbourhoods:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._next_search = NODES_OF_REPAIR if tree.diver is None else 0.0

    def search_if_due(self) -> None:
        tree = self._tree
        if tree.visited < self._next_search or tree.point is None or tree.is_done:
            return
        self._next_search = 1.3 * tree.visited + 2 * FEWEST_NODES
        near, tree.point = self._around(tree.point), None
        if near is None:
            return
        small = Tree(*with_counts(presolve(near, tree.monitor).model, 0), tree.monitor, bounds_problem=False)
        small.plant(tree.queue.bound, None)
        while not small.is_done and small.visited < min(FEWEST_NODES + tree.visited / 10, MOST_NODES):
            small.plunge()

    def _around(self, point: Floats) -> Model | None:
        model, columns, best = self._tree.model, self._tree.integers, self._tree.incumbent.x
        values, domain = point[columns], Domain(model)
        lower, upper = np.floor(values + AGREEMENT), np.ceil(values - AGREEMENT)
        if best is not None:
            differs = (lower < upper) | (best[model.origin[columns]] != lower)
            lower[differs], upper[differs] = -np.inf, np.inf
        if (lower == upper).sum() < LEAST_FIXED * len(columns):
            return None
        domain.lower[columns] = np.maximum(domain.lower[columns], lower)
        domain.upper[columns] = np.minimum(domain.upper[columns], upper)
        return model.within(domain.lower, domain.upper) if domain.propagate() else None
