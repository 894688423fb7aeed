"""Zero-half cuts: half the sum of some tight rows of integers, rounded down."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.mip.zero_half import odd_sums
from pdbb._core.settings import settings
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint


def zero_half_cuts(point: SeparationPoint) -> Iterator[Cut]:
    n, rows = point.model.columns, point.rows
    tight = np.flatnonzero(point.is_tight & rows.is_integer[n:] & (point.count_in_rows(point.is_split) > 0))
    tight = tight[np.argsort(rows.lengths[tight], kind="stable")[: settings.cuts.zero_half_rows]]
    is_inside = point.model.integer & (point.x > rows.lower[:n]) & (point.x < rows.upper[:n])
    is_inside &= point.is_split | ~rows.is_binary
    if not len(tight) or is_inside.sum() > settings.cuts.zero_half_columns:
        return iter(())
    matrix, activity = rows.sparse[tight], point.values[n + tight]
    sides = np.rint(activity) - matrix @ (np.rint(point.x) * ~is_inside)
    parities = np.column_stack([matrix[:, np.flatnonzero(is_inside)].toarray(), sides]) % 2
    signs = np.where(rows.upper[n + tight] - activity < activity - rows.lower[n + tight], 0.5, -0.5)
    point.monitor.count_work(settings.work.an_entry_rounded * parities.size)
    with point.rounding() as rounding:
        for is_summed in odd_sums(np.ascontiguousarray(parities, np.uint8), settings.cuts.zero_half_sums):
            multipliers = np.zeros(len(point.slack))
            multipliers[tight] = signs * is_summed
            rounding.round_sum(multipliers, both_ways=False)
    return map(Cut._make, rounding.cuts)
