"""The interface of a branching rule."""

from typing import TYPE_CHECKING
from weakref import proxy

from pdbb._solver.mip.nodes import Solved

if TYPE_CHECKING:
    from pdbb._solver.mip.tree import Tree


class BranchingRule:
    """The first rule that chooses a variable decides, and then each may revise the choice.

    Variables are numbered as in a Domain: the columns, then the rows.
    """

    def __init__(self, tree: "Tree") -> None:
        self.tree: Tree = proxy(tree)  # a cycle would keep its workspace until the collector ran

    def choose(self, node: Solved) -> int | None:
        """One that is fractional at the node."""
        return None

    def revise(self, variable: int, node: Solved) -> int:
        """`tree.lp` may be overwritten."""
        return variable
