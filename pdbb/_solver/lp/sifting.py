"""The root relaxation of a large assignment model, by solving only the choices that are nearly tied.

A sample of the groups gives rough prices. At those prices most groups have a clear winner and are fixed;
the rest are solved. Pricing every column then gives a bound for the whole model, and shows whether a
column was left out that should come in.
"""

from dataclasses import replace

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.pricing import lagrangian_bound
from pdbb._core.tolerances import ROW_TOLERANCE
from pdbb._solver.lp.relaxed import LpSolution, relax
from pdbb._solver.lp.sampling import columns_of, loosened, sample_model
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

FEWEST_COLUMNS = 4000
GROUPS_FOR_MARGINS = 1000
SAMPLE_ACCURACY = 0.5  # over the sample's groups, of its first gap: more is lost in the sampling error
SPARE_COLUMNS = 100  # over the sample's groups: the columns a group keeps besides its cheapest
WIDE_SHARE = 3
LOOSENESS = (0.003, 0.02, 0.1)


def relax_root(model: Model, monitor: Monitor, tolerance: float) -> LpSolution:
    matrix = model.matrix
    count = int(max(5 * matrix.rows, 3 * matrix.groups**0.5))
    is_large = model.all_grouped and model.columns >= FEWEST_COLUMNS and 3 * count <= matrix.groups
    found = _sift(model, monitor, tolerance, count) if is_large else None
    return found or relax(model, monitor, tolerance, bounds_problem=True)


def _sift(model: Model, monitor: Monitor, tolerance: float, count: int) -> LpSolution | None:
    """None if so many columns are nearly tied that the whole model is the better one to solve."""
    sample, sizes = sample_model(model, count)
    found = relax(sample, monitor, tolerance, rough=SAMPLE_ACCURACY / count)
    for looseness in LOOSENESS:  # near the edge of feasibility, the sample may fall on the wrong side
        if found.outcome != Outcome.INFEASIBLE:
            break
        if _refutes(model, found.duals):
            return found
        found = relax(loosened(sample, looseness), monitor, tolerance, rough=SAMPLE_ACCURACY / count)
    prices = found.duals * (found.outcome != Outcome.INFEASIBLE)
    best_bound, reduced = lagrangian_bound(model, prices)
    share, entering = SPARE_COLUMNS / count, np.zeros(0, np.int32)
    while True:
        monitor.raise_bound(min(best_bound, monitor.incumbent.cutoff))
        monitor.poll()
        columns = _nearly_tied(model.matrix, reduced, sizes, share)
        if entering.size:
            columns = np.union1d(columns, entering)
        if 2 * len(columns) > model.columns or share > model.columns / model.matrix.groups:
            return None
        found = relax(model.keeping(columns), monitor, tolerance, prices, float(reduced[columns].sum()))
        if found.outcome == Outcome.INFEASIBLE and _refutes(model, found.duals):
            return found
        if found.outcome == Outcome.SOLVED:
            bound, new_reduced = lagrangian_bound(model, found.duals)
            if found.bound - bound <= tolerance * abs(bound):
                monitor.raise_bound(min(bound, monitor.incumbent.cutoff))
                return replace(found, bound=bound, columns=columns)
            if bound > best_bound:
                best_bound, prices, reduced, entering = bound, found.duals, new_reduced, columns
            else:
                entering = np.union1d(columns, _nearly_tied(model.matrix, new_reduced, sizes, 0))
        share *= 2


def _refutes(model: Model, ray: Floats) -> bool:
    n = model.columns
    sides = np.where(ray > 0, model.lower[n:], np.where(ray < 0, model.upper[n:], 0))
    margin = ROW_TOLERANCE * float(np.abs(ray * sides)[np.isfinite(sides)].sum())
    return lagrangian_bound(model, ray, with_costs=False)[0] > margin


def _nearly_tied(matrix: Matrix, reduced: Floats, sizes: Floats, share: float) -> Indices:
    """Each group's cheapest column, and at least `share` more a group, by reduced cost for their size."""
    groups = np.arange(0, matrix.groups, 1 + matrix.groups // GROUPS_FOR_MARGINS)
    columns, starts = columns_of(matrix, groups)
    margins = np.sort(reduced[columns] / np.repeat(sizes[groups], np.diff(starts)))

    def margin_at(others: float) -> float:
        return float(margins[min(int(len(groups) * (1 + others)), len(margins) - 1)])

    # Twin columns, tied in every group, would use up the share: so also scale down a wider one's margin.
    wide = max(share, WIDE_SHARE)
    return matrix.columns_below(reduced, max(margin_at(share), margin_at(wide) * share / wide) * sizes)
