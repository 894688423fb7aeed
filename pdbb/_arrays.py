"""Names for the array types used throughout."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int32]


def require_room(size: int) -> None:
    """A MemoryError unless this many bytes are free, before a call that would hang or abort without them."""
    np.empty(size, np.uint8)


def distinct(values: np.ndarray) -> np.ndarray:
    """The values, or just one if they are one value broadcast."""
    return values[:1] if values.strides == (0,) else values
