"""A case as an integer program: a binary column per candidate, a row per unit, then the limits' rows."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats
from pdbb._deadline import check_time
from pdbb._problem import Problem, with_own_matrix
from pdbb._sizes import MOST_ENTRIES, check_count
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.candidates import Candidates, UnitAmounts, candidate_batches, column_count
from pdbb.cane._model.limits import Limit, limits_of
from pdbb.cane._model.measures import MEASURES
from pdbb.cane._model.prescriptions import Planting

NEGLIGIBLE_SHARE = 1e-9  # an interior-point method leaves a trace of every variety on every plot


class Rows:
    """Where some limits lie in the model. A floor and a ceiling on the same total share one ranged row."""

    def __init__(self, case: Case, limits: Sequence[Limit]) -> None:
        self.count = units = len(codes(case).units)
        self.spans: dict[Limit, slice] = {}
        self.distinct: list[Limit] = []
        shared: dict[str, slice] = {}
        for limit in limits:
            name = limit.key if limit.is_mean else limit.subject
            if name not in shared:
                shared[name] = slice(self.count, self.count + len(limit.setting))
                self.count = shared[name].stop
                self.distinct.append(limit)
            self.spans[limit] = shared[name]
        self.lower, self.upper = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        self.lower[:units] = self.upper[:units] = 1
        for limit, span in self.spans.items():
            (self.lower if limit.side == "min" else self.upper)[span] = limit.row_bounds


def build_problem(case: Case, limits: Sequence[Limit] | None = None, objective: str | None = None) -> Problem:
    """The columns are those of `candidate_batches`. Limits and objective are the case's, unless given."""
    rows = Rows(case, limits_of(case) if limits is None else limits)
    objective = objective or case.settings["objective"]
    c, A = _columns(case, rows, objective)
    empty, maximize = sp.csc_array(A.shape), MEASURES[objective].maximised
    return with_own_matrix(Problem(c, empty, rows.lower, rows.upper, 0, 1, True, maximize), A)


def planting_of(case: Case, x: Floats, fractional: bool) -> Planting:
    """A point of the model, plot by plot."""
    parts, least = [], NEGLIGIBLE_SHARE if fractional else 0.5
    for span, batch in candidate_batches(case):
        taken = np.flatnonzero(x[span] > least)
        parts.append((batch.unit[taken], batch.variety[taken], batch.replant_season[taken], x[span][taken]))
    unit, variety, season, share = map(np.concatenate, zip(*parts, strict=True))
    prescriptions, owner = Candidates(unit, variety, season).by_plot(case)
    share = share if fractional else np.ones(len(share))
    if owner is None:
        return Planting(prescriptions, share, fractional)
    return Planting(prescriptions, share[owner], fractional)[np.argsort(prescriptions.plot, kind="stable")]


def point_of(case: Case, planting: Planting) -> Floats:
    """A whole planting as a point of the model."""
    x = np.empty(column_count(case))
    for span, batch in candidate_batches(case):
        x[span] = batch.taken_by(case, planting)
    return x


def _columns(case: Case, rows: Rows, objective: str) -> "tuple[Floats, sp.csc_array[np.float64]]":
    """The costs, and the matrix as Problem keeps it: sorted, 32-bit, finite, without zeros."""
    (plots, varieties), columns, limits = shape(case), column_count(case), rows.distinct
    height = 1 + len(limits)  # the most entries in a column
    model = f"the model of {plots:,} plots by {varieties:,} varieties"
    check_count(model, columns * (height + 1) + rows.count, MOST_ENTRIES, "rows, columns and entries")
    row_table, factor_table = np.zeros((varieties, height), np.int32), np.ones((varieties, height))
    for i, limit in enumerate(limits, 1):
        row_table[:, i], factor_table[:, i] = rows.spans[limit].start + limit.row_of_variety, limit.row_factor

    c, starts = np.empty(columns), np.zeros(columns + 1, np.int32)
    # The ends that stay unused are never touched, and so take no memory.
    indices, data = np.empty(columns * height, np.int32), np.empty(columns * height)
    for span, batch in candidate_batches(case):
        if span.start:
            check_time()
        amounts, first = UnitAmounts(case, batch), int(starts[span.start])
        c[span] = amounts[objective]
        room = slice(first, first + len(batch) * height)
        row = row_table.take(batch.variety, axis=0, out=indices[room].reshape(-1, height), mode="clip")
        entry = factor_table.take(batch.variety, axis=0, out=data[room].reshape(-1, height), mode="clip")
        row[:, 0] = batch.unit
        for i, limit in enumerate(limits, 1):
            if limit.quantity != "plots" or not codes(case).units.are_plots:
                entry[:, i] *= amounts[limit.quantity]
        starts[span.start + 1 : span.stop + 1] = first + _drop_zeros(indices[room], data[room], height)

    used = slice(starts[-1])
    A = sp.csc_array((data[used], indices[used], starts), shape=(rows.count, columns))
    return c, A


def _drop_zeros(indices: np.ndarray, data: Floats, height: int) -> np.ndarray:
    """Close up columns of `height` entries each, in place. Returns where each column then ends."""
    present = data != 0
    if present.all():
        return np.arange(height, len(data) + 1, height)
    kept = np.flatnonzero(present)
    indices[: len(kept)], data[: len(kept)] = indices.take(kept), data.take(kept)
    return np.ascontiguousarray(present.cumsum()[height - 1 :: height])
