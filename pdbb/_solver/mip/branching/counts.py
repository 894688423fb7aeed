"""Branching on counts: how many groups choose a column of one class."""

from pdbb._core.tolerances import LOOSE_INTEGRALITY_TOLERANCE
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.nodes import Solved


class CountBranching(BranchingRule):
    def choose(self, node: Solved) -> int | None:
        return self.tree.pseudocosts.choose(self.tree.counts, node.values, LOOSE_INTEGRALITY_TOLERANCE)
