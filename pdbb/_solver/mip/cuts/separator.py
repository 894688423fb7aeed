"""What a cut separator is given, and what it returns."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.tolerances import INTERIOR_DISTANCE, LOOSE_INTEGRALITY_TOLERANCE, TIGHT_ROW_TOLERANCE
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

MOST_ROWS_TRIED = 600
LEAST_EFFICACY = 2e-3  # a cut's distance from the point


class Cut(NamedTuple):
    """Σ coefficients × x[columns] ≤ side."""

    columns: np.ndarray
    coefficients: Floats
    side: float
    source: int = -1  # the side of a row that it came from; those of one source are kept together

    def efficacy(self, values: Floats) -> float:
        """Its distance from a point that breaks it."""
        norm = float(np.linalg.norm(self.coefficients)) or 1.0
        return float(self.coefficients @ values[self.columns] - self.side) / norm


class SeparationPoint:
    """A relaxed point of a model, with what separators commonly need to know of it."""

    def __init__(self, model: Model, values: Floats, monitor: Monitor) -> None:
        n = model.columns
        self.model, self.values, self.x, self._monitor = model, values, values[:n], monitor
        self.rows, self.columns = model.sparse.tocsr(), model.sparse
        self.lower, self.upper = model.lower[:n], model.upper[:n]
        tolerance = TIGHT_ROW_TOLERANCE * (1 + np.abs(values[n:]))
        self.is_tight = {
            1: model.upper[n:] - values[n:] < tolerance,
            -1: values[n:] - model.lower[n:] < tolerance,
        }
        self._find_variable_upper_bounds()
        self.depth = np.where(model.integer, 0, np.minimum(self.x - self.lower, self.ceiling_value - self.x))

    def promising_sides(self) -> Iterator[tuple[int, int, Cut]]:
        """Of the rows that hold a fractional integer, or a column that one bounds: (row, sign, terms)."""
        is_split = self.model.integer & (np.abs(self.x - np.rint(self.x)) > LOOSE_INTEGRALITY_TOLERANCE)
        is_split |= (self.slope != 0) & is_split[self.switch]
        for i in np.flatnonzero(abs(self.rows) @ is_split.astype(float))[:MOST_ROWS_TRIED].tolist():
            self._monitor.poll()
            for sign in (1, -1):
                row = self.side(i, sign)
                if row.side < np.inf and not (len(row.columns) == 2 and self.slope[row.columns].any()):
                    yield i, sign, row

    def side(self, i: int, sign: int) -> Cut:
        model, span = self.model, slice(self.rows.indptr[i], self.rows.indptr[i + 1])
        bound = model.upper[model.columns + i] if sign > 0 else -model.lower[model.columns + i]
        return Cut(
            self.rows.indices[span],
            sign * self.rows.data[span],
            bound + model.row_error[i],
            2 * i + (sign < 0),
        )

    def _find_variable_upper_bounds(self) -> None:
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
        order = order[value[order] <= self.upper[column[order]] + INTERIOR_DISTANCE]
        order = order[np.isfinite(value[order])]
        for target, source in zip(
            (self.switch, self.slope, self.constant, self.ceiling_value),
            (switch, slope, constant, value),
            strict=True,
        ):
            target[column[order]] = source[order]  # the last, and so the tightest, stays


# Its cuts must hold for every integer point of the model. The loop keeps the deepest.
Separator: TypeAlias = Callable[[SeparationPoint], Iterable[Cut]]
