"""Solves an integer program: its relaxation first, and then a search if that leaves a gap."""

from collections.abc import Callable

import numpy as np

from pdbb._core.ipm.iteration import Outcome
from pdbb._core.tolerances import (
    FINEST_ROOT_TOLERANCE,
    GAP_SHARE,
    LOOSE_INTEGRALITY_TOLERANCE,
    LP_TOLERANCE,
    PRICING_GAP,
    ROOT_TOLERANCE,
    SIFTING_GAP_SHARE,
)
from pdbb._result import Status
from pdbb._solver.columns.quotas import UnitRelaxation
from pdbb._solver.columns.source import ColumnSource
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.lp.sifting import relax_problem
from pdbb._solver.monitor import Monitor


def solve_integer(
    source: ColumnSource,
    monitor: Monitor,
    keep_root: Callable[[LpSolution], None] | None = None,
    units: UnitRelaxation | None = None,
) -> Status:
    """Solve an integer program. If `keep_root` is given, it gets the root's relaxation, solved finely enough
    for its prices to be shown. `units` are those of the source's units that are not groups.
    """
    gap = monitor.options.gap
    monitor.begin_root()
    tolerance = min(max(GAP_SHARE * gap, FINEST_ROOT_TOLERANCE), ROOT_TOLERANCE)
    if keep_root is not None:
        tolerance, gap = min(tolerance, LP_TOLERANCE), min(gap, PRICING_GAP / SIFTING_GAP_SHARE)
    with monitor.statistics.timing("root"):
        relaxed = relax_problem(units.source if units else source, monitor, tolerance, gap)
        if units:
            from pdbb._solver.mip.tokens import on_own_columns

            relaxed = on_own_columns(units, relaxed, monitor)
        _offer_if_whole(relaxed, monitor)
    if keep_root is not None and relaxed.outcome == Outcome.SOLVED:
        keep_root(relaxed)
    if relaxed.outcome == Outcome.INFEASIBLE:
        return monitor.exhausted(is_proof=True)
    if relaxed.bound >= monitor.incumbent.cutoff:
        monitor.begin_search()
        monitor.raise_bound(relaxed.bound)
        return monitor.exhausted(is_proof=True)
    # Loading the search takes longer than the whole solve of a small model that does not need it.
    from pdbb._solver.mip.search import search_from

    return search_from(relaxed, source, monitor, units)


def _offer_if_whole(relaxed: LpSolution, monitor: Monitor) -> None:
    """Offer the relaxation's point if all its columns are integer ones, and have whole values."""
    model = relaxed.model
    if relaxed.outcome == Outcome.INFEASIBLE or not model.integer.all():
        return
    x = relaxed.values[: model.columns]
    whole = np.rint(x)
    if (np.abs(x - whole) <= LOOSE_INTEGRALITY_TOLERANCE).all():
        monitor.incumbent.offer(model, whole)
