import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags

def odd_sums(parities: NDArray[np.uint8], most: int) -> Flags: ...
