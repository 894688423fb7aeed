"""Plans for assignment models with many tight rows: a dive from the largest group down, then annealing."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.annealing import SwapAnnealing
from pdbb._core.tolerances import LEAST_COST_UNIT
from pdbb._solver.columns.source import ColumnSource, Pricing
from pdbb._solver.columns.ties import cheapest_of
from pdbb._solver.mip.heuristics.ejection_chains import has_short_columns
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.largest_first import dive, movable_groups, vertex_of
from pdbb._solver.mip.heuristics.repair import offer_best
from pdbb._solver.mip.nodes import Solved
from pdbb._solver.mip.root import Root
from pdbb._solver.mip.vertices import MOST_ROWS
from pdbb._solver.model import Model

COLUMNS = 20_000
HOTTEST, COLDEST = 0.02, 0.003  # in cost units
STRIDE, FIRST_STRIDES, MOST_STRIDES = 50, 12, 200  # steps; and strides of one walk, for so many columns
UNIT_GROUPS = 20  # the smallest, whose entries are the rows' units
WATCHED_SLACK = 40  # units
IDLE_WALKS = 2  # before a dense model's tree begins
MANY_COLUMNS = 300_000  # for which a walk is cheaper than the first few nodes
HEAD_START = 300  # steps, in whose time the tree ends on most small models
ENTRIES_A_STEP, STEP_OVERHEAD = 20_000, 1000  # an iteration over so many entries takes as long as a step
DENSE_SHARE = 4  # of the tree's work
PATIENCE = 3  # strides without a better plan, after which another model's share is halved


class DiveAndAnneal(Heuristic):
    """On a dense model it has the root to itself, as a tree finds little there. Later they take turns."""

    _strides: Iterator[bool] | None = None
    _idle_strides = 0

    def at_root(self, root: Root) -> None:
        source, monitor, part = root.source, self.monitor, root.relaxed.model
        self._root, self._owed, self._effort = root, -float(HEAD_START), monitor.effort
        is_mostly_gub = source.grouped > 10 * (part.columns - part.matrix.grouped)
        if (
            root.is_whole_problem
            and is_mostly_gub
            and 0 < source.rows <= MOST_ROWS
            and not has_short_columns(root)
        ):
            self._strides = self._walks()
        idle, objective, is_large = 0, math.inf, part.all_grouped and source.grouped >= MANY_COLUMNS
        while (root.is_dense or is_large) and idle < IDLE_WALKS and self._is_needed():
            if self._stride():
                idle = 0 if monitor.incumbent.objective < objective else idle + 1
                objective = monitor.incumbent.objective
                if not root.is_dense:
                    break

    def at_node(self, node: Solved) -> None:
        if self._strides is None:
            return
        effort, entries = self.monitor.effort - self._effort, self.tree.model.matrix.entries
        share = DENSE_SHARE if self._root.is_dense else 1 / (1 + self._idle_strides / PATIENCE)
        self._owed += share * effort * (entries + STEP_OVERHEAD) / ENTRIES_A_STEP
        while self._owed > 0 and self._is_needed():
            self._stride()
            self._owed -= STRIDE
        self._effort = self.monitor.effort

    def _is_needed(self) -> bool:
        return self._strides is not None and self.monitor.bound < self.monitor.incumbent.cutoff

    def _stride(self) -> bool:
        """Returns whether it ended a walk."""
        self.monitor.poll()
        before = self.monitor.incumbent.objective
        with self.monitor.statistics.timing("annealing"):
            has_ended = self._strides is not None and next(self._strides)
        self._idle_strides = 0 if self.monitor.incumbent.objective < before else self._idle_strides + 1
        return has_ended

    def _walks(self) -> Iterator[bool]:
        """By turns from a new dive and from the best plan, and ever longer."""
        root, monitor = self._root, self.monitor
        vertex = vertex_of(root.source, root.relaxed, monitor)
        pricing = vertex.pricing if vertex else root.source.price(root.relaxed.duals)
        for turn in itertools.count():
            movable = movable_groups(root.source, np.random.default_rng(turn))
            start = self._best_plan() if turn % 2 or not vertex else None
            if start is None and vertex:
                start = dive(vertex, movable, monitor, turn)
            if start is not None:
                yield from self._walk(pricing, *start, movable, turn)
            yield True

    def _best_plan(self) -> tuple[Indices, Floats] | None:
        incumbent, source, part = self.monitor.incumbent, self._root.source, self._root.relaxed.model
        if incumbent.support is None or (values := incumbent.values_in(part)) is None:
            return None
        columns, shares = incumbent.support
        chosen = source.from_problem(columns[shares > 0.5])
        return (chosen, values[part.matrix.grouped :]) if len(chosen) == source.groups else None

    def _walk(
        self, pricing: Pricing, chosen: Indices, others: Floats, movable: Indices, seed: int
    ) -> Iterator[bool]:
        source, incumbent = self._root.source, self.monitor.incumbent
        room = incumbent.cutoff - pricing.bound
        columns = np.union1d(chosen, cheapest_of(source, pricing, movable, COLUMNS, seed, room))
        near, free = _holding_others(source.keeping(columns), others), columns[~source.is_alone(columns)]
        if not len(free):
            incumbent.offer(near, np.zeros(0))
            return
        start = np.flatnonzero(np.isin(free, chosen)).astype(np.int32)
        walk = _annealing(source, near, free, pricing.duals, start, seed)
        strides = min(FIRST_STRIDES * (1 + seed / 2), MOST_STRIDES) * math.sqrt(len(free) / COLUMNS)
        for walk.temperature in np.geomspace(HOTTEST, COLDEST, math.ceil(strides)):
            walk.run(STRIDE, incumbent.largest_proved_by(self.monitor.bound))
            offer_best(walk, near, incumbent)
            yield False
            walk.match()


def _holding_others(model: Model, values: Floats) -> Model:
    values = np.where(model.integer[model.matrix.grouped :], np.rint(values), values)
    held = model.with_others(values, values)
    return held.within(held.lower, held.upper) if len(values) else model


def _annealing(
    source: ColumnSource, near: Model, columns: Indices, duals: Floats, start: Indices, seed: int
) -> SwapAnnealing:
    """Its scales are those of the smallest groups, which make the last adjustments."""
    matrix, n, sizes = near.matrix, near.columns, source.sizes[source.group_of(columns)]
    smallest = np.sort(sizes[start])[:UNIT_GROUPS].mean()
    shrunk = np.abs(matrix.data) * np.repeat(smallest / sizes, np.diff(matrix.indptr))
    entries = np.bincount(matrix.indices, minlength=matrix.rows)
    units = np.where(entries, np.bincount(matrix.indices, shrunk, matrix.rows) / np.maximum(entries, 1), 1)
    activity = matrix.activities(start, np.ones(len(start)))[0]
    slack = np.minimum(activity - near.lower[n:], near.upper[n:] - activity)
    watched = np.flatnonzero((slack < WATCHED_SLACK * units) & ((entries > 0) | (slack < 0))).astype(np.int32)
    prices = np.abs(duals) * units * (entries > 0)
    cost_unit = max(prices @ prices / (prices.sum() or 1), LEAST_COST_UNIT * np.abs(near.cost).mean()) or 1.0
    return SwapAnnealing(near, duals, start, cost_unit, units, watched, seed)
