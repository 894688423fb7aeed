"""Lifted knapsack cuts from single rows."""

from collections.abc import Iterator

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.mip.covers import lifted_cover
from pdbb._core.tolerances import ROW_TOLERANCE
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint
from pdbb._solver.model import Model


def knapsack_cuts(point: SeparationPoint) -> Iterator[Cut]:
    for _, _, row in point.promising_sides():
        if cut := _cover(point.model, row, point.values):
            yield cut


def _cover(model: Model, row: Cut, values: Floats) -> Cut | None:
    """Binaries with a negative weight are complemented, and other columns stand at their lightest."""
    lower, upper = model.lower[row.columns], model.upper[row.columns]
    is_binary = model.integer[row.columns] & (lower == 0) & (upper == 1)
    lightest = row.coefficients * np.where(row.coefficients > 0, lower, upper)
    columns, weights = row.columns[is_binary], row.coefficients[is_binary]
    capacity = row.side - lightest.sum() + ROW_TOLERANCE * (np.abs(lightest).sum() + np.abs(weights).sum())
    if not 0 <= capacity < np.inf:
        return None
    flipped = weights < 0
    found = lifted_cover(np.abs(weights), np.where(flipped, 1 - values[columns], values[columns]), capacity)
    if found is None:
        return None
    coefficients, side = found
    present = coefficients != 0
    signed = np.where(flipped, -coefficients, coefficients)
    return Cut(columns[present], signed[present], side - float(coefficients[flipped].sum()), row.source)
