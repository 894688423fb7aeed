"""A dive from a vertex that fixes the largest split group first.

The groups left to make up for each rounding are ever smaller, so the rows end up missed by very little.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Floats, Indices
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.model.domain import Domain
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import INTEGRALITY_TOLERANCE, ROOT_TOLERANCE
from pdbb._solver.columns.source import ColumnSource, Pricing
from pdbb._solver.columns.ties import cheapest_of
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.lp.sifting import relax_root
from pdbb._solver.mip.heuristics.repair import cheapest_in_each_group
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

SMALLEST_GROUPS, LARGER_GROUPS = 250, 400  # that may change
DIVE_COLUMNS = 8000
MOST_HOLDINGS = 40
NEARLY_ON = 2 / 3


class Vertex(NamedTuple):
    """Of the relaxation, once `source` holds the integer columns outside groups at whole values."""

    source: ColumnSource
    pricing: Pricing
    columns: Indices  # the grouped ones that are not 0
    values: Floats
    others: Floats


def vertex_of(source: ColumnSource, relaxed: LpSolution, monitor: Monitor) -> Vertex | None:
    if (held := _with_whole_others(source, relaxed, monitor)) is None:
        return None
    source, relaxed = held
    part, simplex = relaxed.model, Simplex(relaxed.model, monitor.poll)
    outcome = simplex.cross_over(relaxed.values, relaxed.duals)
    monitor.pivots += simplex.pivots
    values = (simplex.values if outcome == Outcome.SOLVED else relaxed.values)[: part.columns]
    grouped = part.matrix.grouped
    if relaxed.columns is None:
        columns, shares = np.arange(grouped, dtype=np.int32), values[:grouped]
    else:
        columns, shares = relaxed.columns, np.ones(len(relaxed.columns))
        shares[~source.is_alone(columns)] = values[:grouped]
    used = shares > INTEGRALITY_TOLERANCE
    return Vertex(source, source.price(relaxed.duals), columns[used], shares[used], values[grouped:].copy())


def _with_whole_others(
    source: ColumnSource, relaxed: LpSolution, monitor: Monitor
) -> tuple[ColumnSource, LpSolution] | None:
    """A switch concerns every group, so each is settled on the whole model, the most nearly on first."""
    for _ in range(MOST_HOLDINGS):
        part = relaxed.model
        others = slice(part.matrix.grouped, part.columns)
        values, lower, upper = relaxed.values[others], part.lower[others], part.upper[others]
        if not (is_open := part.integer[others] & (lower < upper)).any():
            return source, relaxed
        for held, whole in _roundings(values, is_open, is_hasty=source.is_wide):
            if not (bounds := _implied(part, np.where(held, whole, lower), np.where(held, whole, upper))):
                continue
            trial = source.with_others(*bounds)
            relaxed = relax_root(trial, monitor, ROOT_TOLERANCE, monitor.options.gap, bounds_problem=False)
            if relaxed.outcome == Outcome.SOLVED:
                source = trial
                break
        else:
            break
    return None


def _roundings(values: Floats, is_open: Flags, is_hasty: bool) -> Iterator[tuple[Flags, Floats]]:
    """Which columns to hold next and at what, in the order to try. Haste saves solves that take long."""
    fractions = values % 1 * (is_open & (np.abs(values - np.rint(values)) > INTEGRALITY_TOLERANCE))
    if not fractions.any():
        yield is_open, np.rint(values)
        return
    if is_hasty and (fractions > NEARLY_ON).sum() > 1:
        yield fractions > NEARLY_ON, np.ceil(values)
    for whole in (np.ceil(values), np.floor(values)):
        yield np.arange(len(values)) == fractions.argmax(), whole


def _implied(part: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
    """Those bounds, tightened by the rows among the columns outside groups; None if they conflict."""
    matrix, others = part.matrix, slice(part.matrix.grouped, part.columns)
    in_groups, outside = (
        np.bincount(rows, minlength=matrix.rows)
        for rows in np.split(matrix.indices[: matrix.entries], [matrix.indptr[matrix.grouped]])
    )
    domain = Domain(part.with_others(lower, upper).with_only_rows((in_groups == 0) & (outside > 1)))
    return (domain.lower[others].copy(), domain.upper[others].copy()) if domain.propagate() else None


def movable_groups(source: ColumnSource, rng: np.random.Generator) -> Indices:
    """The smallest, and some others, of which fewer the larger they are."""
    order = np.argsort(source.sizes * rng.uniform(0.99, 1.01, source.groups), kind="stable").astype(np.int32)
    larger = order[SMALLEST_GROUPS:]
    if len(larger) > 2 * LARGER_GROUPS:
        larger = larger[(len(larger) * rng.random(LARGER_GROUPS) ** 2).astype(int)]
    return np.union1d(order[:SMALLEST_GROUPS], larger)


def dive(vertex: Vertex, movable: Indices, monitor: Monitor, seed: int) -> tuple[Indices, Floats]:
    """Each group's column, and the columns outside groups. The plan may miss some rows."""
    source = vertex.source
    movable = np.union1d(movable, source.group_of(vertex.columns[~source.is_alone(vertex.columns)]))
    columns = np.union1d(vertex.columns, cheapest_of(source, vertex.pricing, movable, DIVE_COLUMNS, seed))
    shares, is_alone = np.zeros(len(columns)), source.is_alone(columns)
    shares[np.searchsorted(columns, vertex.columns)] = vertex.values
    part, free = source.keeping(columns), columns[~is_alone]
    point = np.concatenate([shares[~is_alone], vertex.others])
    simplex, point = Simplex(part, monitor.poll), np.concatenate([point, part.sparse @ point])
    sizes, groups = source.sizes[source.group_of(free)], source.group_of(free)
    sizes *= np.random.default_rng(seed).uniform(1, 1 + 0.2 * (seed > 0), source.groups)[groups]
    lower, upper = simplex.lower[: len(free)], simplex.upper[: len(free)]
    outcome = simplex.cross_over(point, vertex.pricing.duals)
    while outcome == Outcome.SOLVED:
        monitor.poll()
        point = simplex.values.copy()
        x = point[: len(free)]
        split = np.flatnonzero((x > INTEGRALITY_TOLERANCE) & (x < 1 - INTEGRALITY_TOLERANCE))
        if not len(split):
            break
        largest = split[sizes[split].argmax()]
        lower[(sizes > sizes[largest]) & (x > 0.5) & (upper > 0)] = 1
        options = split[groups[split] == groups[largest]]
        for column in options[np.argsort(-x[options], kind="stable")]:
            lower[column] = 1
            if (outcome := simplex.solve()) == Outcome.SOLVED:
                break
            lower[column] = upper[column] = 0
        else:
            outcome = simplex.solve()
    monitor.pivots += simplex.pivots
    chosen = free[cheapest_in_each_group(part, -point[: len(free)])] if len(free) else free
    return np.union1d(columns[is_alone], chosen), point[len(free) : part.columns]
