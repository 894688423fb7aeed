from pdbb._arrays import Floats, Indices
from pdbb._core.model.data import RowData

class Propagator:
    lower: Floats
    upper: Floats
    work: float
    free_integers: int
    def __init__(self, rows: RowData) -> None: ...
    def tighten(self) -> bool: ...
    def fix_in_order(self, columns: Indices, values: Floats, most_free: int) -> tuple[Floats, Floats]: ...
