from pdbb._arrays import Floats, Indices
from pdbb._core.model.data import ModelData

class LocalSearch:
    best: Indices
    objective: float
    least_violation: float
    work: float
    def __init__(self, model: ModelData, duals: Floats, choice: Indices, cost_unit: float) -> None: ...
    def run(self, steps: int, good_enough: float) -> None: ...
