from pdbb._core.mip.node_solver import CompiledNodeSolver
from pdbb._core.mip.pseudocosts import Pseudocosts
from pdbb._core.model.data import BranchingRule

class Branching:
    pseudocosts: Pseudocosts
    trial_allowance: float
    def __init__(self, solver: CompiledNodeSolver, rule: BranchingRule) -> None: ...
    def take_counts(self) -> dict[str, float]: ...
