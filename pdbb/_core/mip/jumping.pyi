from pdbb._arrays import Floats
from pdbb._core.model.data import ModelData, RowData

class FeasibilityJump:
    x: Floats
    broken_rows: int
    work: float
    def __init__(self, model: ModelData, rows: RowData, start: Floats, seed: int) -> None: ...
    def run(self, work: float) -> None: ...
