import numpy as np

from pdbb._arrays import Floats, Indices

def heavy_edge_matching(
    start: Indices, row: Indices, strength: Floats, weight: Floats, order: Indices, heaviest: float
) -> Indices: ...
def refine_separator(
    start: Indices, row: Indices, weight: Floats, side: np.ndarray, heaviest: float, patience: int
) -> float: ...
