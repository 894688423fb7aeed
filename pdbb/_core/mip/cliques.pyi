import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Floats

def heavy_cliques(is_edge: NDArray[np.uint8], weights: Floats) -> list[tuple[int, ...]]: ...
