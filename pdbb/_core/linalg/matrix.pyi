import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.row_sums import RowSums

class Matrix:
    rows: int
    columns: int
    groups: int
    grouped: int
    entries: int
    indptr: Indices
    indices: Indices
    data: Floats
    group_starts: Indices
    def __init__(
        self, rows: int, indptr: Indices, indices: Indices, data: Floats, group_starts: Indices | None = None
    ) -> None: ...
    def exact_sums(self, columns: Indices, values: Floats) -> RowSums: ...
    def activities(self, columns: Indices, values: Floats) -> tuple[Floats, Floats]: ...
    def signatures(self, row_scales: Floats) -> Floats: ...
    def directions(self, sources: Indices, targets: Indices) -> np.ndarray: ...
    def group_sizes(self, row_scales: Floats) -> Floats: ...
    def columns_below(self, values: Floats, ceilings: Floats) -> Indices: ...
    def take(
        self, columns: Indices, group_starts: Indices | None = None, new_row: Indices | None = None
    ) -> Matrix: ...
