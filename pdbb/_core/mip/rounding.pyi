from pdbb._arrays import Floats, Indices
from pdbb._core.model.data import RowData

class Rounding:
    cuts: list[tuple[Indices, Floats, float]]
    steps: float
    def __init__(
        self, rows: RowData, values: Floats, switch: Indices, base: Floats, slope: Floats, longest: int
    ) -> None: ...
    def round_sum(self, multipliers: Floats, both_ways: bool) -> bool: ...
