from pdbb._arrays import Floats, Indices
from pdbb._core.linalg.matrix import Matrix

def find_groups(
    matrix: Matrix, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats
) -> tuple[Indices, Indices, Indices]: ...
