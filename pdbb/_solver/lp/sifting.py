"""The root relaxation of a large assignment model, by solving only the choices that are nearly tied.

A sample of the groups gives rough prices. At those prices most groups have a clear winner and are fixed;
the rest are solved. Pricing every column then gives a bound for the whole model, and shows whether a
column was left out that should come in. Where groups are few but wide, the first prices are 0 instead.
"""

import itertools
from dataclasses import replace

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.tolerances import (
    OBJECTIVE_FLOOR,
    ROUGH_SIFTING_TOLERANCE,
    ROW_TOLERANCE,
    SIFTING_GAP_SHARE,
    SIFTING_TRACE,
    WIDEST_SIFTING_GAP,
)
from pdbb._solver.columns.sampling import spaced
from pdbb._solver.columns.source import FEWEST_COLUMNS, ColumnSource, Pricing
from pdbb._solver.columns.ties import cheapest, nearly_tied, scattered
from pdbb._solver.lp.certificates import least_violation
from pdbb._solver.lp.relaxed import LpSolution, relax
from pdbb._solver.monitor import Monitor

SAMPLE_ACCURACY = 0.5  # over the sample's groups, of its first gap: more is lost in the sampling error
SPARE_COLUMNS = 100  # over the sample's groups: the columns a group keeps besides its cheapest
LOOSENESS = (0.003, 0.02, 0.1)
# For wide models, whose samples are sifted in turn:
SAMPLE_RATIO, WIDE_SAMPLE_GAP = 10, 0.03  # the gap is over the sample's groups
SPARE_IN_WIDE_GROUP = 1.5
SCATTERED_COLUMNS, SCATTERED_GROUPS = 4, 500  # a group, without prices; and groups that get one, with them
SAMPLE_ERROR = 0.015  # of the objective: about how far a sample's prices are from optimal
CAUTION = 10  # a start this much further back on the path than the gap asks takes the fewest iterations
ROUNDS_OF_DROPPING = 25  # after which columns only come in, so that sifting ends


def relax_root(
    source: ColumnSource, monitor: Monitor, tolerance: float, gap: float = 0.0, bounds_problem: bool = True
) -> LpSolution:
    """`gap` is the search's. A wide model's last digits take long, so it stops well within that instead."""
    sifting = _Sifting(source, monitor, tolerance, bounds_problem)
    gap = min(SIFTING_GAP_SHARE * gap, WIDEST_SIFTING_GAP) * source.is_wide
    return _sifted(sifting, gap) or sifting.solve_whole()


def _sifted(sifting: "_Sifting", gap: float) -> LpSolution | None:
    source = sifting.source
    count = int(max(5 * source.rows, 3 * source.groups**0.5, source.is_wide * source.groups / SAMPLE_RATIO))
    if source.grouped < FEWEST_COLUMNS or 3 * count > source.groups:
        return sifting.run(None, SPARE_IN_WIDE_GROUP, gap) if source.is_wide else None
    for looseness in (0, *LOOSENESS):  # near the edge of feasibility, the sample may fall on the wrong side
        sample = sifting.of_sample(count, looseness)
        sifted = _sifted(sample, WIDE_SAMPLE_GAP / count) if source.is_wide else None
        found = sifted or sample.solve_whole(rough=SAMPLE_ACCURACY / count)
        if found.outcome != Outcome.INFEASIBLE:
            break
        if _refutes(source.price(found.duals, with_costs=False), source):
            return found
    share = SPARE_IN_WIDE_GROUP if source.is_wide else SPARE_COLUMNS / count
    return sifting.run(found.duals * (found.outcome != Outcome.INFEASIBLE), share, gap)


def _refutes(ray: Pricing, source: ColumnSource) -> bool:
    sides = np.where(ray.duals > 0, source.row_lower, np.where(ray.duals < 0, source.row_upper, 0))
    return ray.bound > ROW_TOLERANCE * float(np.abs(ray.duals * sides)[np.isfinite(sides)].sum())


class _Sifting:
    def __init__(
        self, source: ColumnSource, monitor: Monitor, tolerance: float, bounds_problem: bool
    ) -> None:
        self.source, self._monitor, self._tolerance = source, monitor, tolerance
        self._bounds_problem = bounds_problem

    def of_sample(self, count: int, looseness: float) -> "_Sifting":
        sample = self.source.sample(count, looseness)
        return _Sifting(sample, self._monitor, self._tolerance, bounds_problem=False)

    def solve_whole(self, rough: float = 0.0) -> LpSolution:
        whole, monitor = self.source.whole(), self._monitor
        return relax(whole, monitor, self._tolerance, bounds_problem=self._bounds_problem, rough=rough)

    def run(self, prices: Floats | None, share: float, gap: float) -> LpSolution | None:
        """None if so many columns are nearly tied that the whole model is the better one to solve."""
        source, gap = self.source, max(gap, self._tolerance)
        best = source.price(np.zeros(source.rows) if prices is None else prices)
        near, reduced = nearly_tied(source, best, share)
        kept, distance = near[:0], float(reduced.sum())  # about, from `best` to the optimum
        if prices is None:
            kept, distance = scattered(source, SCATTERED_COLUMNS), 0.0
        elif source.is_wide:
            kept = scattered(source, 1)[spaced(source.groups, SCATTERED_GROUPS)]
            distance = SAMPLE_ERROR * abs(best.bound)
        tolerance = ROUGH_SIFTING_TOLERANCE if source.is_wide else self._tolerance
        duals = best.duals
        for turn in itertools.count():
            self._report(best.bound)
            columns = np.union1d(near, kept) if kept.size else near
            if 2 * len(columns) > source.grouped or share > source.grouped / source.groups:
                break
            found = self._solve(columns, tolerance, best.duals, distance)
            may_drop = source.is_wide and turn < ROUNDS_OF_DROPPING
            kept, share = columns, 2 * share
            if found.outcome == Outcome.INFEASIBLE:
                ray = source.price(self._ray_of(found), with_costs=False)
                if source.is_wide:
                    kept = np.union1d(kept, cheapest(source, ray, turn))
                if _refutes(ray, source):
                    return replace(found, duals=ray.duals)
            elif found.outcome == Outcome.SOLVED:
                duals = _keeping_rows_closed(found, duals)
                pricing = source.price(duals)
                bound = max(pricing.bound, best.bound)
                missed, proof = found.bound - bound, pricing if pricing.bound >= bound else best
                size = abs(found.objective) + OBJECTIVE_FLOOR * np.abs(found.model.cost).max(initial=0) or 1
                if tolerance <= gap and missed <= gap * size:
                    self._report(bound)
                    return replace(found, bound=bound, duals=proof.duals, columns=columns)
                tolerance = max(min(tolerance, 0.01 * missed / size), self._tolerance)
                if may_drop:
                    share = SPARE_IN_WIDE_GROUP
                    kept, distance = _in_use(source, found, columns), CAUTION * (found.objective - bound)
                if proof is best:
                    kept = np.union1d(kept, cheapest(source, pricing, turn))
                best = proof
            near, reduced = nearly_tied(source, best, share, turn + 1)
            distance = max(distance * source.is_wide, float(reduced.sum())) if distance else 0.0
        return None

    def _solve(self, columns: Indices, tolerance: float, prices: Floats, distance: float) -> LpSolution:
        part = self.source.keeping(columns)
        found = relax(part, self._monitor, tolerance, prices, distance)
        if distance and found.outcome not in (Outcome.SOLVED, Outcome.INFEASIBLE):
            found = relax(part, self._monitor, tolerance, prices)  # the prices were further off
        return found

    def _ray_of(self, found: LpSolution) -> Floats:
        """There is none where the rows' ranges alone showed that the columns do not suffice."""
        if found.duals.any() or not self.source.is_wide:
            return found.duals
        ray, _ = least_violation(found.model, self._monitor)
        return found.duals if ray is None else ray

    def _report(self, bound: float) -> None:
        if self._bounds_problem:
            self._monitor.raise_bound(min(bound, self._monitor.incumbent.cutoff))
        self._monitor.poll()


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


def _in_use(source: ColumnSource, found: LpSolution, columns: Indices) -> Indices:
    is_used = source.is_alone(columns)
    is_used[~is_used] = found.values[: found.model.matrix.grouped] > SIFTING_TRACE
    return columns[is_used]
