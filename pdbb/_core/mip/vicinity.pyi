import numpy as np

from pdbb._arrays import Indices
from pdbb._core.model.data import RowData

def nearest_first(rows: RowData, is_used: np.ndarray, longest: int, focus: float, seed: int) -> Indices: ...
