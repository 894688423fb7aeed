"""Strong branching, until a variable's pseudocosts are reliable (Achterberg, Koch and Martin, 2005)."""

import math
from typing import TYPE_CHECKING

from pdbb._core.settings import settings
from pdbb._core.tolerances import STRONG_BRANCHING_TOLERANCE
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.nodes import DOWN, UP, Solved

if TYPE_CHECKING:
    from pdbb._solver.mip.tree import Tree


class StrongBranching(BranchingRule):
    def __init__(self, tree: "Tree") -> None:
        super().__init__(tree)
        self._work, self._trials, self._suits = 0.0, 0, not tree.structure.is_integer_assignment

    def revise(self, variable: int, node: Solved) -> int:
        """Solve both children of the favourites whose record is short."""
        tree, monitor, pseudocosts = self.tree, self.tree.monitor, self.tree.pseudocosts
        if not self._suits or not -math.inf < node.bound < tree.incumbent.cutoff:
            return variable
        free_work = settings.tree.free_trials * self._work / max(self._trials, 1)
        excess = self._work - settings.tree.strong_share * monitor.work
        needed = settings.tree.reliable_trials if excess <= free_work and tree.bounds_problem else 1
        candidates, scores = pseudocosts.ranked(tree.candidates, node.values, STRONG_BRANCHING_TOLERANCE)
        best, idle, before = 0.0, 0, monitor.work
        for candidate, score in zip(
            candidates[: settings.tree.most_trials].tolist(), scores.tolist(), strict=False
        ):
            if pseudocosts.trials_of(candidate) < needed:
                with monitor.statistics.timing("strong_branching"):
                    score, self._trials = self._tried(candidate, node), self._trials + 1
            variable, best, idle = (candidate, score, 0) if score > best else (variable, best, idle + 1)
            if best == math.inf or idle >= (settings.tree.lookahead if needed > 1 else 2):
                break
        self._work += monitor.work - before
        return variable

    def _tried(self, variable: int, node: Solved) -> float:
        """Its score, which is infinite if a child can be dropped."""
        tree, domain, gains = self.tree, self.tree.domain, []
        saved, (below, step, distance) = domain.save(), domain.split(variable, node.values[variable])
        for side, limit, length in ((DOWN, below, distance), (UP, below + step, 1 - distance)):
            tree.monitor.poll()
            domain.restrict(variable, side == UP, limit)
            estimate, bound = tree.solver.trial(domain, node.basis) if domain.propagate() else (math.inf,) * 2
            domain.load(saved)
            gains.append(max(min(estimate, tree.incumbent.cutoff) - node.bound, 0))
            if bound < math.inf:
                tree.pseudocosts.record(variable, side, length, gains[-1])
            if bound >= tree.incumbent.cutoff:
                tree.monitor.statistics.count_found()
                return math.inf
        return tree.pseudocosts.score(*gains)
