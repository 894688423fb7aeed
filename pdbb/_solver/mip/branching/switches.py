"""In an assignment model with a few other integers, those first: each concerns many groups."""

from typing import TYPE_CHECKING

from pdbb._core.tolerances import LOOSE_INTEGRALITY_TOLERANCE
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.nodes import Solved

if TYPE_CHECKING:
    from pdbb._solver.mip.tree import Tree


class SwitchBranching(BranchingRule):
    def __init__(self, tree: "Tree") -> None:
        super().__init__(tree)
        is_switch = (tree.integers >= tree.model.matrix.grouped) & tree.structure.is_integer_assignment
        self._switches = tree.integers[is_switch]

    def choose(self, node: Solved) -> int | None:
        return self.tree.pseudocosts.choose(self._switches, node.values, LOOSE_INTEGRALITY_TOLERANCE)
