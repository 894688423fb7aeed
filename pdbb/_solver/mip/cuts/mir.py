"""Mixed-integer rounding cuts from single rows, and from sums along paths of continuous columns."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.mip.aggregation import round_paths
from pdbb._core.settings import settings
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint

ROWS_BETWEEN_POLLS = 100


def mir_cuts(point: SeparationPoint) -> Iterator[Cut]:
    rows, rounding, switches = point.rows, point.rounding(), point.variable_bounds[0]
    is_bound = (rows.lengths == 2) & (point.count_in_rows(switches.max(axis=0) >= 0) == 1)
    is_bound &= point.count_in_rows(rows.is_binary) == 1
    is_usable = point.is_own & point.is_tight & ~is_bound
    first_rows = np.flatnonzero(is_usable)[: settings.cuts.mir_rows].astype(np.int32)
    for first in range(0, len(first_rows), ROWS_BETWEEN_POLLS):
        point.monitor.poll()
        round_paths(
            rounding, rows.by_column, first_rows[first : first + ROWS_BETWEEN_POLLS], is_usable.view(np.uint8)
        )
    return map(Cut._make, rounding.cuts)
