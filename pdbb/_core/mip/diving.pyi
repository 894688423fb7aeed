from pdbb._arrays import Floats, Indices
from pdbb._core.mip.node_solver import CompiledNodeSolver

class Dive:
    def __init__(self, solver: CompiledNodeSolver, seed: int) -> None: ...
    def begin(self, record: bytes) -> bool: ...
    def descend(
        self,
        columns: Indices,
        threshold: Floats,
        weight: Floats,
        batch: float,
        patient_work: float,
        most_work: float,
    ) -> bool: ...
