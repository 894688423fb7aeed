"""What a case is made of, once it has been checked."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbb._tables.columns.schema import Arrays


class Parts(NamedTuple):
    """Pickles hold them in this order, and those of format 1 only the first four."""

    plots: Arrays
    varieties: Arrays
    yields: Arrays | None
    settings: dict[str, Any]
    periods: Arrays | None = None
    ripening: Arrays | None = None
    blank_replant: NDArray[np.object_] | None = None  # by plot: what its blank means without seasons, or ""
