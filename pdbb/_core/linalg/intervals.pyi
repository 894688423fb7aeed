import numpy as np
from numpy.typing import NDArray

def interval_of(starts: np.ndarray, values: np.ndarray) -> NDArray[np.int64]: ...
