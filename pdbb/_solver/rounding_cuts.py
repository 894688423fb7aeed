"""Mixed-integer rounding cuts from sums of tight rows (Marchand and Wolsey, 2001)."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._solver.model import Model

MOST_ROWS_SUMMED = 5
MOST_DIVISORS = 6
LONGEST_SUM = 1000
LEAST_FRACTION, MOST_FRACTION = 0.01, 0.999  # of the side that is rounded down
INSIDE = 1e-5  # a value further than this from its bounds is worth eliminating or rounding


class Cut(NamedTuple):
    """Σ coefficients × x[columns] ≤ side."""

    columns: np.ndarray
    coefficients: Floats
    side: float

    def efficacy(self, values: Floats) -> float:
        """Its distance from a point that breaks it."""
        norm = float(np.linalg.norm(self.coefficients)) or 1.0
        return float(self.coefficients @ values[self.columns] - self.side) / norm


class Rounder:
    """Separates one point of a model."""

    def __init__(self, model: Model, values: Floats) -> None:
        n = model.columns
        self.model, self.x = model, values[:n]
        self.rows, self.columns = model.sparse.tocsr(), model.sparse
        self.lower, self.upper = model.lower[:n], model.upper[:n]
        slip = 1e-6 * (1 + np.abs(values[n:]))
        self.is_tight = {1: model.upper[n:] - values[n:] < slip, -1: values[n:] - model.lower[n:] < slip}
        self._find_ceilings()
        self.depth = np.where(model.integer, 0, np.minimum(self.x - self.lower, self.ceiling_value - self.x))

    def side(self, i: int, sign: int) -> Cut:
        model, span = self.model, slice(self.rows.indptr[i], self.rows.indptr[i + 1])
        bound = model.upper[model.columns + i] if sign > 0 else -model.lower[model.columns + i]
        return Cut(self.rows.indices[span], sign * self.rows.data[span], bound + model.row_error[i])

    def _find_ceilings(self) -> None:
        """Each continuous column's tightest bound x ≤ slope × switch + constant, from rows of two entries."""
        n, integer = self.model.columns, self.model.integer
        self.switch, self.slope = np.zeros(n, int), np.zeros(n)
        self.constant, self.ceiling_value = self.upper.copy(), self.upper.copy()
        pairs = np.flatnonzero(np.diff(self.rows.indptr) == 2)
        first = self.rows.indptr[pairs]
        is_mixed = integer[self.rows.indices[first]] != integer[self.rows.indices[first + 1]]
        pairs, first = pairs[is_mixed], first[is_mixed]
        own = first + integer[self.rows.indices[first]]
        other = 2 * first + 1 - own
        column, switch, a = self.rows.indices[own], self.rows.indices[other], self.rows.data[own]
        side = np.where(a > 0, self.model.upper[n + pairs], self.model.lower[n + pairs])
        slope, constant = -self.rows.data[other] / a, side / a + self.model.row_error[pairs] / np.abs(a)
        value = slope * self.x[switch] + constant
        order = np.argsort(-value, kind="stable")
        order = order[value[order] <= self.upper[column[order]] + INSIDE]
        order = order[np.isfinite(value[order])]
        for target, source in zip(
            (self.switch, self.slope, self.constant, self.ceiling_value),
            (switch, slope, constant, value),
            strict=True,
        ):
            target[column[order]] = source[order]  # the last, and so the tightest, stays

    def cut_from(self, i: int, sign: int, least_efficacy: float) -> Cut | None:
        row, used = self.side(i, sign), {i}
        while len(row.columns) <= LONGEST_SUM:
            cut = self._round(row)
            if cut and cut.efficacy(self.x) > least_efficacy:
                return cut
            if len(used) == MOST_ROWS_SUMMED or (summed := self._eliminate(row, used)) is None:
                return None
            row = summed
        return None

    def _eliminate(self, row: Cut, used: set[int]) -> Cut | None:
        """Add a tight row that cancels the continuous column deepest inside its bounds."""
        depth = self.depth[row.columns]
        for k in np.argsort(-depth, kind="stable")[:2]:
            if depth[k] < INSIDE:
                return None
            j, a = row.columns[k], row.coefficients[k]
            span = slice(self.columns.indptr[j], self.columns.indptr[j + 1])
            for i, b in zip(
                self.columns.indices[span].tolist(), self.columns.data[span].tolist(), strict=True
            ):
                sign, weight = (-1 if a * b > 0 else 1), abs(a / b)
                if i not in used and self.is_tight[sign][i] and 1e-4 < weight < 1e4:
                    used.add(i)
                    added = self.side(i, sign)
                    summed = _merged(
                        row.columns, row.coefficients, added.columns, weight * added.coefficients
                    )
                    kept = summed[0] != j
                    return Cut(summed[0][kept], summed[1][kept], row.side + weight * added.side)
        return None

    def _round(self, row: Cut) -> Cut | None:
        # Each continuous column becomes its distance s ≥ 0 from its nearer bound.
        is_integer = self.model.integer[row.columns]
        flows, a = row.columns[~is_integer], row.coefficients[~is_integer]
        above, below = self.x[flows] - self.lower[flows], self.ceiling_value[flows] - self.x[flows]
        from_top = (below < above - INSIDE) | ((below < above + INSIDE) & (a > 0))
        base = np.where(from_top, self.constant[flows], self.lower[flows])
        slope = self.slope[flows] * from_top
        columns, weights = _merged(
            row.columns[is_integer], row.coefficients[is_integer], self.switch[flows], a * slope
        )
        # Likewise each integer column.
        flipped = self.upper[columns] - self.x[columns] < self.x[columns] - self.lower[columns]
        origin, direction = (
            np.where(flipped, self.upper[columns], self.lower[columns]),
            np.where(flipped, -1, 1),
        )
        if not (np.isfinite(base).all() and np.isfinite(origin).all()):
            return None
        side = row.side - a @ base - weights @ origin
        side += 1e-12 * (abs(row.side) + np.abs(a) @ np.abs(base) + np.abs(weights) @ np.abs(origin))
        distance, weights = direction * (self.x[columns] - origin), direction * weights
        helps = (a > 0) == from_top  # an s whose coefficient is negative; the others are dropped
        relief = float(np.abs(a[helps]) @ np.where(from_top, below, above)[helps])

        found = _best_rounding(weights, distance, side, relief, float(a[helps] @ a[helps]))
        if found is None:
            return None
        rounded, rounded_side, scale = found
        a, rounded = scale * a[helps], direction * rounded
        columns, coefficients = _merged(columns, rounded, self.switch[flows[helps]], -a * slope[helps])
        rounded_side += rounded @ origin + a @ base[helps]
        return self._cleaned(
            Cut(np.concatenate([columns, flows[helps]]), np.concatenate([coefficients, a]), rounded_side)
        )

    def _cleaned(self, cut: Cut) -> Cut | None:
        """Without the tiny coefficients that would spoil the factor, and with room for rounding."""
        size = np.abs(cut.coefficients)
        tiny = size < 1e-6 * size.max(initial=0)
        columns, small = cut.columns[tiny], cut.coefficients[tiny]
        side = cut.side - small @ np.where(small > 0, self.lower[columns], self.upper[columns])
        if not size.any() or not np.isfinite(side):
            return None
        side += 1e-12 * (abs(side) + size @ np.abs(self.x[cut.columns]))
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
    inside = np.flatnonzero((distance > INSIDE) & (np.abs(weights) > 1e-6))
    sizes = np.abs(weights[inside[np.argsort(-distance[inside], kind="stable")[:MOST_DIVISORS]]])
    divisors = np.outer(sizes, (1, 0.5, 0.25, 0.125)).ravel()
    fraction = (side / divisors) % 1
    is_safe = (fraction > LEAST_FRACTION) & (fraction < MOST_FRACTION) & (abs(side) < 1e7 * divisors)
    if not is_safe.any():
        return None
    divisors, fraction = divisors[is_safe], fraction[is_safe, None]
    quotients = weights / divisors[:, None]
    rounded = np.floor(quotients) + np.maximum(quotients % 1 - fraction, 0) / (1 - fraction)
    sides, scales = np.floor(side / divisors), 1 / (divisors * (1 - fraction[:, 0]))
    norms = np.sqrt((rounded**2).sum(axis=1) + scales**2 * relief_norm) + 1e-12
    efficacy = (rounded @ distance - scales * relief - sides) / norms
    best = int(efficacy.argmax())
    return (rounded[best], float(sides[best]), float(scales[best])) if efficacy[best] > 1e-5 else None
