from pdbb._arrays import Floats
from pdbb._core.mip.branching import Branching
from pdbb._core.mip.conflicts import Conflicts
from pdbb._core.mip.enumeration import Enumeration
from pdbb._core.mip.node_solver import CompiledNodeSolver
from pdbb._core.mip.nodes import OpenNodes
from pdbb._core.model.data import BranchingRule

class Worker:
    nodes: OpenNodes
    branching: Branching
    visited: int
    is_plunging: bool
    dropped_bound: float
    leaf_bound: float
    first_solved: tuple[float, Floats, Floats, bytes] | None
    def __init__(
        self,
        solver: CompiledNodeSolver,
        rule: BranchingRule,
        conflicts: Conflicts,
        enumeration: Enumeration | None,
        stage_depth: int,
    ) -> None: ...
    def take_turn(self, work: float, most_nodes: int, least_bound: float, resumes: bool) -> None: ...
