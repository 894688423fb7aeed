import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Indices
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.mip.rounding import Rounding

def round_paths(
    rounding: Rounding, by_column: Matrix, first_rows: Indices, is_usable: NDArray[np.uint8], most_rows: int
) -> None: ...
