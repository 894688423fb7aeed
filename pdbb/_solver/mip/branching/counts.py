"""Branching on counts: how many groups choose a column of one class."""

from pdbb._core.tolerances import EARLY_INTEGRALITY_TOLERANCE, LOOSE_INTEGRALITY_TOLERANCE
from pdbb._solver.mip.branching.rule import BranchingRule


class CountBranching(BranchingRule):
    def choose(self, is_early: bool) -> int | None:
        tolerance = EARLY_INTEGRALITY_TOLERANCE if is_early else LOOSE_INTEGRALITY_TOLERANCE
        return self.tree.pseudocosts.choose(self.tree.counts, self.tree.lp.values, tolerance)
