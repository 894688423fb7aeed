"""Implied-bound cuts: a column's bound as a line between the two values of a binary."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.tolerances import CUT_COEFFICIENT_RANGE, DERIVED_ROUNDING, LEAST_EFFICACY
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint


def implied_bound_cuts(point: SeparationPoint) -> Iterator[Cut]:
    x, rows = point.x, point.rows
    for binary in np.flatnonzero(point.is_split & rows.is_binary).tolist():
        point.monitor.poll()
        for value in (0, 1):
            if (implied := point.implications.of(2 * binary + value)) is None:
                yield Cut(np.array([binary]), np.array([2.0 * value - 1]), value - 1.0)
                continue
            if not len(columns := implied.columns):
                continue
            share = x[binary] if value else 1 - x[binary]
            for sign, usual, narrow in ((1, rows.upper, implied.upper), (-1, rows.lower, implied.lower)):
                is_finite = np.isfinite(usual[columns])
                bounded, bound = columns[is_finite], sign * usual[columns[is_finite]]
                drop = bound - sign * narrow[is_finite]
                excess = sign * x[bounded] + drop * share - bound
                for k in np.flatnonzero(
                    (excess > LEAST_EFFICACY * (1 + drop)) & (drop < 1 / CUT_COEFFICIENT_RANGE)
                ):
                    side = bound[k] - drop[k] * (1 - value) + DERIVED_ROUNDING * (abs(bound[k]) + drop[k])
                    yield Cut(
                        np.array([bounded[k], binary]), np.array([sign, drop[k] * (2 * value - 1)]), side
                    )
