"""What a cut separator is given, and what it returns."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.rounding import Rounding
from pdbb._core.settings import settings
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import INTERIOR_DISTANCE, LOOSE_INTEGRALITY_TOLERANCE, TIGHT_ROW_TOLERANCE
from pdbb._solver.mip.cuts.implications import Implications
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.rowwise import RowWise


class Cut(NamedTuple):
    """Σ coefficients × x[columns] ≤ side."""

    columns: np.ndarray
    coefficients: Floats
    side: float


class SeparationPoint:
    """A vertex of a model's relaxation, with what separators commonly need to know of it."""

    def __init__(
        self, model: Model, simplex: Simplex, own_rows: int, implications: Implications, monitor: Monitor
    ) -> None:
        """The coupling rows after the first `own_rows` are earlier cuts."""
        n, self.rows = model.columns, RowWise(model)
        self.model, self.simplex, self.implications, self.monitor = model, simplex, implications, monitor
        self.x = simplex.values[:n].copy()
        self.values = np.append(self.x, np.asarray(self.rows.sparse @ self.x))
        self.is_split = model.integer & (np.abs(self.x - np.rint(self.x)) > LOOSE_INTEGRALITY_TOLERANCE)
        activity = self.values[n:]
        self.slack = np.minimum(self.rows.upper[n:] - activity, activity - self.rows.lower[n:])
        self.is_tight = self.slack <= TIGHT_ROW_TOLERANCE * (1 + np.abs(activity))
        self.is_own = np.ones(len(activity), bool)
        self.is_own[own_rows : model.matrix.rows] = False

    def rounding(self) -> Rounding:
        longest = int(settings.cuts.longest + settings.cuts.longest_share * self.model.columns)
        return Rounding(self.rows, self.values, *self.variable_bounds, longest)

    @cached_property
    def variable_bounds(self) -> tuple[Indices, Floats, Floats]:
        """Each continuous column's tightest bounds base + slope × switch, from rows of two entries."""
        n, rows, matrix = self.model.columns, self.rows, self.rows.sparse
        switches, bases, slopes = np.full((2, n), -1, np.int32), np.zeros((2, n)), np.zeros((2, n))
        pairs = np.flatnonzero(rows.lengths == 2)
        first = matrix.indptr[pairs]
        own = first + rows.is_integer[matrix.indices[first]]
        column, switch = matrix.indices[own], matrix.indices[2 * first + 1 - own]
        is_bound = (
            ~rows.is_integer[column] & rows.is_binary[switch] & (rows.lower[column] < rows.upper[column])
        )
        a = matrix.data[own]
        slope = -matrix.data[2 * first + 1 - own] / a
        for side, sign, simple in ((0, -1, rows.lower), (1, 1, rows.upper)):
            base = np.where(sign * a > 0, rows.upper[n + pairs], rows.lower[n + pairs]) / a
            bound = sign * (base + slope * self.x[switch])
            order = np.flatnonzero(
                is_bound & np.isfinite(bound) & (bound <= sign * simple[column] + INTERIOR_DISTANCE)
            )
            order = order[np.argsort(-bound[order], kind="stable")]
            for target, source in ((switches, switch), (bases, base), (slopes, slope)):
                target[side, column[order]] = source[order]  # the last, and so the tightest, stays
        return switches, bases, slopes

    def count_in_rows(self, is_counted: np.ndarray) -> Floats:
        return np.bincount(self.rows.row, is_counted[self.rows.sparse.indices], len(self.slack)).astype(float)


# Its cuts must hold for every integer point of the model. The loop keeps the deepest.
Separator: TypeAlias = Callable[[SeparationPoint], Iterable[Cut]]
