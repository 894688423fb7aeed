"""The interface of a primal heuristic: the moments at which the search lets it look for a point."""

from typing import TYPE_CHECKING

from pdbb._solver.mip.nodes import Solved
from pdbb._solver.mip.root import Root
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

if TYPE_CHECKING:
    from pdbb._solver.mip.tree import Tree


class Heuristic:
    """It overrides the moments that suit it, and offers what it finds to `monitor.incumbent`.

    One instance serves a search through its restarts. A sub-MIP has instances of its own.
    """

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor

    def at_root(self, root: Root) -> None:
        """Once the root's relaxation is solved."""

    def before_cuts(self, core: Model, basis: bytes) -> None:
        """Before each round of cuts, with an optimal basis."""

    def begin_tree(self, tree: "Tree") -> None:
        self.tree = tree

    def at_node(self, node: Solved) -> None:
        """Before a node is branched on. `tree.lp` may be overwritten."""

    def between_plunges(self) -> None:
        """In the main tree only."""
