"""Gomory's mixed-integer cuts, as roundings of the tableau's rows."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.settings import settings
from pdbb._solver.lp.simplex import BASIC
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint


def gomory_cuts(point: SeparationPoint) -> Iterator[Cut]:
    count, rounding = len(point.model.lower), point.rounding()
    values, is_basic = (
        point.values[:count],
        np.frombuffer(point.simplex.save_basis(), np.uint8, count) == BASIC,
    )
    fraction = np.abs(values - np.rint(values)) * (point.rows.is_integer[:count] & is_basic)
    split = np.flatnonzero(fraction > settings.cuts.gomory_fraction)
    for variable in split[np.argsort(-fraction[split], kind="stable")[: settings.cuts.gomory_rows]].tolist():
        point.monitor.poll()
        rounding.round_sum(point.simplex.multipliers(variable), both_ways=True)
    return map(Cut._make, rounding.cuts)
