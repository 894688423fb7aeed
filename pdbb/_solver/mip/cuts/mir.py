"""Mixed-integer rounding cuts from sums of tight rows (Marchand and Wolsey, 2001)."""

from collections.abc import Iterator

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.tolerances import (
    AGGREGATION_RANGE,
    CUT_COEFFICIENT_RANGE,
    DERIVED_ROUNDING,
    INTERIOR_DISTANCE,
    LARGEST_ROUNDED_SIDE,
    LEAST_MIR_VIOLATION,
)
from pdbb._solver.mip.cuts.separator import LEAST_EFFICACY, Cut, SeparationPoint

MOST_ROWS_SUMMED = 5
MOST_DIVISORS = 6
LONGEST_SUM = 1000
LEAST_FRACTION, MOST_FRACTION = 0.01, 0.999  # of the side that is rounded down


def mir_cuts(point: SeparationPoint) -> Iterator[Cut]:
    for i, sign, row in () if point.model.is_binary_gub else point.promising_sides():
        if point.is_tight[sign][i] and (cut := _aggregate_and_round(point, i, sign)):
            yield cut._replace(source=row.source)


def _aggregate_and_round(point: SeparationPoint, i: int, sign: int) -> Cut | None:
    row, used = point.side(i, sign), {i}
    while len(row.columns) <= LONGEST_SUM:
        cut = _round(point, row)
        if cut and cut.efficacy(point.x) > LEAST_EFFICACY:
            return cut
        if len(used) == MOST_ROWS_SUMMED or (summed := _eliminate(point, row, used)) is None:
            return None
        row = summed
    return None


def _eliminate(point: SeparationPoint, row: Cut, used: set[int]) -> Cut | None:
    """Add a tight row that cancels the continuous column deepest inside its bounds."""
    depth = point.depth[row.columns]
    for k in np.argsort(-depth, kind="stable")[:2]:
        if depth[k] < INTERIOR_DISTANCE:
            return None
        j, a = row.columns[k], row.coefficients[k]
        span = slice(point.columns.indptr[j], point.columns.indptr[j + 1])
        for i, b in zip(point.columns.indices[span].tolist(), point.columns.data[span].tolist(), strict=True):
            sign, weight = (-1 if a * b > 0 else 1), abs(a / b)
            if (
                i not in used
                and point.is_tight[sign][i]
                and 1 / AGGREGATION_RANGE < weight < AGGREGATION_RANGE
            ):
                used.add(i)
                added = point.side(i, sign)
                summed = _merged(row.columns, row.coefficients, added.columns, weight * added.coefficients)
                kept = summed[0] != j
                return Cut(summed[0][kept], summed[1][kept], row.side + weight * added.side)
    return None


def _round(point: SeparationPoint, row: Cut) -> Cut | None:
    # Each continuous column becomes its distance s ≥ 0 from its nearer bound.
    is_integer = point.model.integer[row.columns]
    flows, a = row.columns[~is_integer], row.coefficients[~is_integer]
    above, below = point.x[flows] - point.lower[flows], point.ceiling_value[flows] - point.x[flows]
    from_top = (below < above - INTERIOR_DISTANCE) | ((below < above + INTERIOR_DISTANCE) & (a > 0))
    base = np.where(from_top, point.constant[flows], point.lower[flows])
    slope = point.slope[flows] * from_top
    columns, weights = _merged(
        row.columns[is_integer], row.coefficients[is_integer], point.switch[flows], a * slope
    )
    # Likewise each integer column.
    flipped = point.upper[columns] - point.x[columns] < point.x[columns] - point.lower[columns]
    origin, direction = (
        np.where(flipped, point.upper[columns], point.lower[columns]),
        np.where(flipped, -1, 1),
    )
    if not (np.isfinite(base).all() and np.isfinite(origin).all()):
        return None
    side = row.side - a @ base - weights @ origin
    side += DERIVED_ROUNDING * (abs(row.side) + np.abs(a) @ np.abs(base) + np.abs(weights) @ np.abs(origin))
    distance, weights = direction * (point.x[columns] - origin), direction * weights
    helps = (a > 0) == from_top  # an s whose coefficient is negative; the others are dropped
    relief = float(np.abs(a[helps]) @ np.where(from_top, below, above)[helps])

    found = _best_rounding(weights, distance, side, relief, float(a[helps] @ a[helps]))
    if found is None:
        return None
    rounded, rounded_side, scale = found
    a, rounded = scale * a[helps], direction * rounded
    columns, coefficients = _merged(columns, rounded, point.switch[flows[helps]], -a * slope[helps])
    rounded_side += rounded @ origin + a @ base[helps]
    return _cleaned(
        point, Cut(np.concatenate([columns, flows[helps]]), np.concatenate([coefficients, a]), rounded_side)
    )


def _cleaned(point: SeparationPoint, cut: Cut) -> Cut | None:
    """Without the tiny coefficients that would spoil the factor, and with room for rounding."""
    size = np.abs(cut.coefficients)
    tiny = size < CUT_COEFFICIENT_RANGE * size.max(initial=0)
    columns, small = cut.columns[tiny], cut.coefficients[tiny]
    side = cut.side - small @ np.where(small > 0, point.lower[columns], point.upper[columns])
    if not size.any() or not np.isfinite(side):
        return None
    side += DERIVED_ROUNDING * (abs(side) + size @ np.abs(point.x[cut.columns]))
    return Cut(cut.columns[~tiny], cut.coefficients[~tiny], float(side))


def _merged(
    columns: np.ndarray, values: Floats, more: np.ndarray, more_values: Floats
) -> tuple[np.ndarray, Floats]:
    present = more_values != 0
    if not present.any():
        return columns[values != 0], values[values != 0]
    merged, places = np.unique(np.concatenate([columns, more[present]]), return_inverse=True)
    sums = np.bincount(places, np.concatenate([values, more_values[present]]))
    return merged[sums != 0], sums[sums != 0]


def _best_rounding(
    weights: Floats, distance: Floats, side: float, relief: float, relief_norm: float
) -> tuple[Floats, float, float] | None:
    """Round Σ weights × z − relief ≤ side by the best divisor: (weights, side, relief's scale)."""
    inside = np.flatnonzero((distance > INTERIOR_DISTANCE) & (np.abs(weights) > CUT_COEFFICIENT_RANGE))
    sizes = np.abs(weights[inside[np.argsort(-distance[inside], kind="stable")[:MOST_DIVISORS]]])
    divisors = np.outer(sizes, (1, 0.5, 0.25, 0.125)).ravel()
    fraction = (side / divisors) % 1
    is_safe = (
        (fraction > LEAST_FRACTION)
        & (fraction < MOST_FRACTION)
        & (abs(side) < LARGEST_ROUNDED_SIDE * divisors)
    )
    if not is_safe.any():
        return None
    divisors, fraction = divisors[is_safe], fraction[is_safe, None]
    quotients = weights / divisors[:, None]
    rounded = np.floor(quotients) + np.maximum(quotients % 1 - fraction, 0) / (1 - fraction)
    sides, scales = np.floor(side / divisors), 1 / (divisors * (1 - fraction[:, 0]))
    norms = np.sqrt((rounded**2).sum(axis=1) + scales**2 * relief_norm) + DERIVED_ROUNDING
    efficacy = (rounded @ distance - scales * relief - sides) / norms
    best = int(efficacy.argmax())
    return (
        (rounded[best], float(sides[best]), float(scales[best]))
        if efficacy[best] > LEAST_MIR_VIOLATION
        else None
    )
