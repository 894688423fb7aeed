"""Mixed-integer rounding cuts from single rows, and from sums along paths of continuous columns."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.mip.aggregation import round_paths
from pdbb._core.settings import settings
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint

ROWS_BETWEEN_POLLS = 20


def mir_cuts(point: SeparationPoint) -> Iterator[Cut]:
    rows, tuning, switches = point.rows, settings.cuts, point.tightest_bounds[0]
    is_bound = (rows.lengths == 2) & (point.count_in_rows(switches.max(axis=0) >= 0) == 1)
    is_bound &= point.count_in_rows(rows.is_binary) == 1
    is_usable = point.is_own & point.is_tight & ~is_bound
    # Rows that are not reached this time come first in another round.
    first_rows = (
        np.random.default_rng(len(rows.lengths)).permutation(np.flatnonzero(is_usable)).astype(np.int32)
    )
    with point.rounding() as rounding:
        for first in range(0, len(first_rows), ROWS_BETWEEN_POLLS):
            point.monitor.poll()
            some = first_rows[first : first + ROWS_BETWEEN_POLLS]
            round_paths(rounding, rows.by_column, some, is_usable.view(np.uint8), tuning.path_rows)
            if rounding.steps > tuning.most_path_steps:
                break
    return map(Cut._make, rounding.cuts)
