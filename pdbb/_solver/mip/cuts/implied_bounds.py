"""Implied-bound cuts: a column's bound as a line between the two values of a binary."""

from collections.abc import Iterator

import numpy as np

from pdbb._core.settings import settings
from pdbb._core.tolerances import LEAST_EFFICACY
from pdbb._solver.mip.cuts.separator import Cut, SeparationPoint


def implied_bound_cuts(point: SeparationPoint) -> Iterator[Cut]:
    bounds = point.implications.variable_bounds
    depths = (bounds.signs * point.x[bounds.columns] - bounds.at(point.x)) / (1 + np.abs(bounds.slopes))
    broken = np.flatnonzero(depths > LEAST_EFFICACY)
    for k in broken[np.argsort(-depths[broken], kind="stable")[: settings.cuts.most_candidates]].tolist():
        column, sign, switch, base, slope = (part[k] for part in bounds)
        yield Cut(np.array([column, switch]), np.array([sign, -slope]), base)
