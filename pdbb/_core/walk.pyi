from pdbb._arrays import Floats, Indices
from pdbb._solver.model import Model

class Walk:
    best: Indices
    objective: float
    def __init__(self, model: Model, duals: Floats, choice: Indices, cost_unit: float) -> None: ...
    def run(self, steps: int, good_enough: float) -> None: ...
