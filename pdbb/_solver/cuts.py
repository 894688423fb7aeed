"""Strengthens a model with rounds of cuts, keeping only those that bind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._core.covers import lifted_cover
from pdbb._core.iteration import Outcome
from pdbb._solver.heuristic import at_vertex
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.relaxed import relax

MOST_ROUNDS = 30
LEAST_EFFICACY = 2e-3  # a cut's distance from the point
TOLERANCE = 1e-8


class Cut(NamedTuple):
    """Σ coefficients × x[columns] ≤ side."""

    columns: Indices
    coefficients: Floats
    side: float


def with_cuts(model: Model, monitor: Monitor) -> Model:
    """The model with cuts as its last rows."""
    found = relax(model, monitor, TOLERANCE)
    rows, first_bound, idle_rounds = model.sparse.tocsr(), found.bound, 0
    cuts: list[Cut] = []
    for _ in range(MOST_ROUNDS):
        if found.outcome != Outcome.SOLVED or found.bound >= monitor.incumbent.cutoff or idle_rounds == 3:
            break
        new = list(_separate(model, rows, at_vertex(found.model, found.values), monitor))
        if not new:
            break
        before, found = found.bound, relax(_extended(model, cuts + new), monitor, TOLERANCE)
        cuts += new
        if found.outcome == Outcome.SOLVED:
            activities = found.values[len(model.lower) :]
            cuts = [cut for cut, activity in zip(cuts, activities, strict=True) if activity > cut.side - 1e-4]
        is_progress = found.bound - before > 0.01 * (found.bound - first_bound) + 1e-7 * abs(before)
        idle_rounds = 0 if is_progress else idle_rounds + 1
    return _extended(model, cuts) if cuts else model


def _extended(model: Model, cuts: list[Cut]) -> Model:
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    entries = (
        np.concatenate([cut.coefficients for cut in cuts]),
        np.concatenate([cut.columns for cut in cuts]),
    )
    rows = sp.csr_array((*entries, starts), shape=(len(cuts), model.columns))
    return model.with_rows(rows, np.full(len(cuts), -np.inf), np.array([cut.side for cut in cuts]))


def _separate(
    model: Model, rows: "sp.csr_array[np.float64]", values: Floats, monitor: Monitor
) -> Iterator[Cut]:
    n = model.columns
    is_split = model.integer & (np.abs(values[:n] - np.rint(values[:n])) > 1e-4)
    for i in np.flatnonzero(abs(rows) @ is_split.astype(float)):
        monitor.poll()
        span = slice(rows.indptr[i], rows.indptr[i + 1])
        for sign, side in ((1, model.upper[n + i]), (-1, -model.lower[n + i])):
            if side < np.inf:
                row = Cut(rows.indices[span], sign * rows.data[span], side + model.row_error[i])
                cut = _cover(model, row, values)
                if cut and _efficacy(cut, values) > LEAST_EFFICACY:
                    yield cut


def _efficacy(cut: Cut, values: Floats) -> float:
    return float(cut.coefficients @ values[cut.columns] - cut.side) / (
        float(np.linalg.norm(cut.coefficients)) or 1
    )


def _cover(model: Model, row: Cut, values: Floats) -> Cut | None:
    """Binaries with a negative weight are complemented, and other columns stand at their lightest."""
    lower, upper = model.lower[row.columns], model.upper[row.columns]
    is_binary = model.integer[row.columns] & (lower == 0) & (upper == 1)
    lightest = row.coefficients * np.where(row.coefficients > 0, lower, upper)
    columns, weights = row.columns[is_binary], row.coefficients[is_binary]
    capacity = row.side - lightest.sum() + 1e-9 * (np.abs(lightest).sum() + np.abs(weights).sum())
    if not 0 <= capacity < np.inf:
        return None
    flipped = weights < 0
    found = lifted_cover(np.abs(weights), np.where(flipped, 1 - values[columns], values[columns]), capacity)
    if found is None:
        return None
    coefficients, side = found
    present = coefficients != 0
    signed = np.where(flipped, -coefficients, coefficients)
    return Cut(columns[present], signed[present], side - float(coefficients[flipped].sum()))
