"""Gomory's mixed-integer cuts, as roundings of the tableau's rows."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.settings import settings
from pdbb._solver.lp.simplex import BASIC
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint


def gomory_cuts(point: SeparationPoint) -> Iterator[Cut]:
    count, failures = len(point.model.lower), 0
    values, is_basic = (
        point.values[:count],
        np.frombuffer(point.simplex.save_basis(), np.uint8, count) == BASIC,
    )
    fraction = np.abs(values - np.rint(values)) * (point.rows.is_integer[:count] & is_basic)
    split = np.flatnonzero(fraction > settings.cuts.gomory_fraction)
    split = split[np.argsort(-fraction[split], kind="stable")[: settings.cuts.gomory_rows]]
    with point.rounding() as rounding:
        for variable in split.tolist():
            point.monitor.poll()
            is_found = rounding.round_sum(point.simplex.multipliers(variable), both_ways=True)
            if (failures := 0 if is_found else failures + 1) == settings.cuts.gomory_failures:
                break
    return map(Cut._make, rounding.cuts)
