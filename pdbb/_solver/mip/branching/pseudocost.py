"""Pseudocost branching on the integer columns."""

from typing import TYPE_CHECKING

from pdbb._core.simplex.primal_push import PrimalPush
from pdbb._core.tolerances import (
    ACCEPTABLE_ERROR,
    EARLY_INTEGRALITY_TOLERANCE,
    INTEGRALITY_TOLERANCE,
    LOOSE_INTEGRALITY_TOLERANCE,
)
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.vertices import has_small_gub_form

if TYPE_CHECKING:
    from pdbb._solver.mip.tree import Tree


class PseudocostBranching(BranchingRule):
    def __init__(self, tree: "Tree") -> None:
        super().__init__(tree)
        self._push = (
            PrimalPush(tree.model) if has_small_gub_form(tree.model) and tree.model.matrix.rows else None
        )

    def choose(self, is_early: bool) -> int | None:
        tree, choose, values = self.tree, self.tree.pseudocosts.choose, self.tree.lp.values
        if is_early:  # once the counts are whole, the exact solve may leave nothing to branch on
            return None if tree.counts.size else choose(tree.integers, values, EARLY_INTEGRALITY_TOLERANCE)
        if self._push is not None and tree.lp.error <= ACCEPTABLE_ERROR:
            self._push.push(tree.domain, values)
            if (count := choose(tree.counts, values, LOOSE_INTEGRALITY_TOLERANCE)) is not None:
                return count
        return choose(tree.integers, values, INTEGRALITY_TOLERANCE)
