"""Pseudocost branching on the integer columns."""

from pdbb._core.tolerances import INTEGRALITY_TOLERANCE
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.nodes import Solved


class PseudocostBranching(BranchingRule):
    def choose(self, node: Solved) -> int | None:
        return self.tree.pseudocosts.choose(self.tree.integers, node.values, INTEGRALITY_TOLERANCE)
