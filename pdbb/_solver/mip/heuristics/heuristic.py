"""The interface of a primal heuristic, and what it is shown of the search."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from pdbb._core.settings import Budget
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.mip.root import Root
from pdbb._solver.monitor import Monitor
from pdbb._solver.structure import Structure


class Search(NamedTuple):
    """`root` is None in a search of a part of the problem, such as a sub-MIP.

    If it `bounds_problem`, a bound on the root's model is one on the problem, and `monitor.prove` takes it.
    """

    monitor: Monitor
    structure: Structure
    root: Root | None = None
    bounds_problem: bool = False


class Heuristic(ABC):
    """It looks for points in turns, and offers them to `monitor.incumbent`. The scheduler decides when.

    A turn should be short, and must add its work to the monitor's. The solvers of relaxations do that
    themselves. One instance serves a search through its restarts.

    A turn may run on another thread, beside the tree. So `monitor` is the heuristic's own, and it must change
    nothing that it is shown.
    """

    name: ClassVar[str]  # in the statistics

    def __init__(self, search: Search) -> None:
        self.monitor, self.structure, self.root, self.bounds_problem = search

    @property
    @abstractmethod
    def budget(self) -> Budget:
        """Its share of the work, from the settings."""

    def fit(self) -> float:
        """What its share is multiplied by now: 1 if the model's structure suits it, and 0 only if it has no
        use there, or none at this stage.
        """
        return 1.0

    def is_ready(self, node: NodeView | None) -> bool:
        """Whether it can take a turn here. There is no node before the tree begins."""
        return True

    def expected_work(self) -> float:
        """About the work of its next turn, which it must have earned first."""
        return 0.0

    @abstractmethod
    def take_turn(self, node: NodeView | None) -> None: ...
