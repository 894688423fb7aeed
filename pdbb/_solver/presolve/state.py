"""What the presolve rules read and change."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Floats, ranges
from pdbb._core.tolerances import LONG_SUM_ROUNDING
from pdbb._deadline import check_time
from pdbb._solver.model import Model


class AbsorbedRows(NamedTuple):
    """Dropped rows that now act through their columns' bounds. Their duals must take over those prices.

    Row k has the entries from `starts[k]` on. No two have a column in common.
    """

    rows: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    coefficients: Floats
    may_rise: Flags | bool  # whether the dual may be positive, because the row's lower bound is what acts
    may_fall: Flags | bool


class PresolveState:
    def __init__(self, model: Model) -> None:
        n, matrix = model.columns, model.matrix
        self.model = model
        self.lower, self.upper = model.lower[:n].copy(), model.upper[:n].copy()
        self.row_lower, self.row_upper = model.lower[n:], model.upper[n:]
        self.is_kept = np.ones(matrix.rows, bool)
        self.absorbed: list[AbsorbedRows] = []
        self.rows = model.sparse.tocsr()
        # The matrix's entries, by rows.
        self.row = np.repeat(np.arange(matrix.rows), np.diff(self.rows.indptr))
        self.column, self.value = self.rows.indices, self.rows.data
        self.has_no_group = self.row_sums(self.column < matrix.grouped) == 0

    def row_sums(self, entries: Floats | Flags) -> Floats:
        check_time()
        return np.bincount(self.row, entries, len(self.is_kept)).astype(float)

    def ends(self) -> tuple[Floats, Floats]:
        """Each entry's least and greatest term."""
        at_lower, at_upper = self.value * self.lower[self.column], self.value * self.upper[self.column]
        return np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)

    def error(self, terms: Floats) -> Floats:
        """How far rounding may move each row's sum of these terms against its bounds."""
        return self.model.row_error + LONG_SUM_ROUNDING * self.row_sums(
            np.where(np.isinf(terms), 0, np.abs(terms))
        )

    def open_entries(self, row: int) -> tuple[np.ndarray, Floats]:
        """The row's columns that are not fixed, and their coefficients."""
        check_time()
        span = slice(self.rows.indptr[row], self.rows.indptr[row + 1])
        is_open = self.lower[self.column[span]] < self.upper[self.column[span]]
        return self.column[span][is_open], self.value[span][is_open]

    def original_duals(self, duals: Floats, is_ray: bool) -> Floats:
        restored = np.zeros(len(self.is_kept))
        restored[self.is_kept] = duals
        return restored + self.absorbed_duals(self.model.cost * (not is_ray) - self.rows.T @ restored)

    def absorbed_duals(self, reduced: Floats) -> Floats:
        """Each absorbed row, last first, takes the price that its columns put on bounds they never had.

        `reduced` are the columns' reduced costs under the other rows. They are changed.
        """
        duals = np.zeros(len(self.is_kept))
        for rows, starts, columns, coefficients, may_rise, may_fall in reversed(self.absorbed):
            check_time()
            ratios = reduced[columns] / coefficients
            duals[rows] = may_rise * np.maximum.reduceat(ratios, starts).clip(min=0)
            duals[rows] += may_fall * np.minimum.reduceat(ratios, starts).clip(max=0)
            firsts = self.rows.indptr[rows]
            entries = ranges(firsts, self.rows.indptr[rows + 1] - firsts)
            np.subtract.at(reduced, self.column[entries], duals[self.row[entries]] * self.value[entries])
        return duals
