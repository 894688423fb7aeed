import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._core.linalg.matrix import Matrix

def find_groups(
    matrix: Matrix, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats
) -> tuple[Indices, Indices, Indices]: ...
def disjoint_rows(by_row: sp.csr_array[np.float64], order: np.ndarray) -> Indices: ...
