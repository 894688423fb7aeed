"""The root relaxation of a large model with groups, by solving only the choices that are nearly tied.

A sample of the groups gives rough prices. At those prices most groups have a clear winner and are fixed;
the rest are solved. Pricing every column then gives a bound for the whole model, and shows whether a
column was left out that should come in. A wide model has no clear winners, and goes to `generation`.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.settings import settings
from pdbb._core.tolerances import OBJECTIVE_FLOOR, SIFTING_GAP_SHARE, WIDEST_SIFTING_GAP
from pdbb._solver.columns.sampling import spaced
from pdbb._solver.columns.source import ColumnSource, Pricing
from pdbb._solver.lp.certificates import refutes_source
from pdbb._solver.lp.generation import Generation
from pdbb._solver.lp.relaxed import LpSolution, relax, relax_near
from pdbb._solver.monitor import Monitor


def relax_root(
    source: ColumnSource,
    monitor: Monitor,
    tolerance: float,
    gap: float = 0.0,
    bounds_problem: bool = True,
    prices: Floats | None = None,
) -> LpSolution:
    """Solve the relaxation of `source`, to `tolerance`.

    gap: the search's. A wide model's last digits take long, so it stops well within that instead.
    bounds_problem: whether the monitor may take its bounds.
    prices: those of a like model, which spare a wide one its sample.
    """
    if source.structure.is_wide:
        gap = max(min(SIFTING_GAP_SHARE * gap, WIDEST_SIFTING_GAP), tolerance)
        found = _generated(source, monitor, gap, bounds_problem, prices)
    else:
        found = _sifted(source, monitor, tolerance, bounds_problem)
    return found or relax(source.whole(), monitor, tolerance, bounds_problem=bounds_problem)


def _generated(
    source: ColumnSource, monitor: Monitor, gap: float, bounds_problem: bool, prices: Floats | None = None
) -> LpSolution | None:
    """The sample is wide too, and is solved in the same way, from a sample of its own."""
    tuning = settings.generation
    count = max(min(_sample_size(source), tuning.sample_groups), source.groups // tuning.sample_ratio)
    error = tuning.error_of_prices
    if prices is None and _repays_sample(source, count):
        error = min(error, tuning.sampling_error * source.rows / count)

        def solve(sample: ColumnSource) -> LpSolution | None:
            return _generated(sample, monitor, max(tuning.sample_gap * error, gap), bounds_problem=False)

        prices, refutation = _prices_of_sample(source, count, solve)
        if refutation:
            return refutation
    return Generation(source, monitor, bounds_problem).run(gap, prices, 1.0 if prices is None else error)


def _sifted(
    source: ColumnSource, monitor: Monitor, tolerance: float, bounds_problem: bool
) -> LpSolution | None:
    """None if the model is small, or so many columns are nearly tied that it is better solved whole."""
    tuning, count = settings.sifting, _sample_size(source)
    if not _repays_sample(source, count):
        return None

    def solve(sample: ColumnSource) -> LpSolution:
        return relax(sample.whole(), monitor, tolerance, rough=tuning.sample_accuracy / count)

    def report(bound: float) -> None:
        if bounds_problem:
            monitor.raise_bound(min(bound, monitor.incumbent.cutoff))
        monitor.poll()

    prices, refutation = _prices_of_sample(source, count, solve)
    if refutation:
        return refutation
    best, share = (
        source.price(np.zeros(source.rows) if prices is None else prices),
        tuning.spare_columns / count,
    )
    columns, reduced = _nearly_tied(source, best, share)
    for turn in itertools.count():
        report(best.bound)
        if 2 * len(columns) > source.grouped or share > source.grouped / source.groups:
            break
        found = relax_near(source.keeping(columns), monitor, tolerance, best.duals, float(reduced.sum()))
        if found.outcome == Outcome.INFEASIBLE:
            ray = source.price(found.duals, with_costs=False)
            if refutes_source(ray, source):
                return replace(found, duals=ray.duals)
        elif found.outcome == Outcome.SOLVED:
            pricing = source.price(_keeping_rows_closed(found, best.duals))
            best = pricing if pricing.bound >= best.bound else best
            size = abs(found.objective) + OBJECTIVE_FLOOR * np.abs(found.model.cost).max(initial=0) or 1
            if found.bound - best.bound <= tolerance * size:
                report(best.bound)
                return replace(found, bound=best.bound, duals=best.duals, columns=columns)
            if best is not pricing:
                columns = np.union1d(columns, pricing.shortlist(1, turn, margin=0)[0])
        share *= 2
        near, reduced = _nearly_tied(source, best, share)
        columns = np.union1d(columns, near)
    return None


def _sample_size(source: ColumnSource) -> int:
    tuning = settings.sifting
    return int(max(tuning.sample_groups_a_row * source.rows, tuning.sample_root_factor * source.groups**0.5))


def _repays_sample(source: ColumnSource, count: int) -> bool:
    return source.structure.is_large and settings.sifting.least_sample_ratio * count <= source.groups


def _prices_of_sample(
    source: ColumnSource, count: int, solve: Callable[[ColumnSource], LpSolution | None]
) -> tuple[Floats | None, LpSolution | None]:
    """The prices of a sample of `count` groups, and a proof that `source` has no point. Each may be None."""
    for looseness in settings.sifting.looseness:  # near the edge of feasibility, a sample may fall outside
        found = solve(source.sample(count, looseness))
        if found is None or found.outcome != Outcome.INFEASIBLE:
            return None if found is None else found.duals, None
        if refutes_source(source.price(found.duals, with_costs=False), source):
            return None, found
    return None, None


def _nearly_tied(source: ColumnSource, pricing: Pricing, share: float) -> tuple[Indices, Floats]:
    """Each group's cheapest column, and about `share` more a group, by reduced cost for their size."""
    tuning = settings.sifting
    groups = spaced(source.groups, tuning.groups_for_margins)
    _, reduced = pricing.within(np.full(len(groups), np.inf), groups)
    margins = np.sort(reduced / np.repeat(source.sizes[groups], source.lengths[groups]))

    def margin_at(others: float) -> float:
        return float(margins[min(int(len(groups) * (1 + others)), len(margins) - 1)])

    # Twin columns, tied in every group, would use up the share: so also scale down a wider one's margin.
    wide = max(share, tuning.share_past_twins)
    return pricing.within(max(margin_at(share), margin_at(wide) * share / wide) * source.sizes)


def _keeping_rows_closed(found: LpSolution, earlier: Floats) -> Floats:
    """Its duals, but no nearer 0 than before in a row that has no room for any column, such as a cap of 0.

    Any higher price is optimal there too. A lower one would let in again the columns that were dropped.
    """
    part, duals = found.model, found.duals
    matrix, n = part.matrix, part.columns
    is_free = np.repeat(part.lower[:n] < part.upper[:n], np.diff(matrix.indptr))
    has_floor = np.repeat(np.isfinite(part.lower[:n]), np.diff(matrix.indptr))
    floor = part.sparse @ np.nan_to_num(part.lower[:n], neginf=0)
    for sign, side in ((1, part.upper[n:]), (-1, part.lower[n:])):
        makes_room = is_free & ((sign * matrix.data < 0) | ~has_floor)
        is_closed = (floor == side) & (np.bincount(matrix.indices[makes_room], minlength=matrix.rows) == 0)
        duals = np.where(is_closed & (sign * earlier < np.minimum(sign * duals, 0)), earlier, duals)
    return duals
