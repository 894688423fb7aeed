from pdbb._arrays import Floats, Indices
from pdbb._core.mip.local_search import LocalSearch
from pdbb._core.model.data import ModelData

class Annealing(LocalSearch):
    temperature: float
    def __init__(
        self, model: ModelData, duals: Floats, choice: Indices, cost_unit: float, units: Floats, seed: int
    ) -> None: ...
    def survey(self) -> None: ...
