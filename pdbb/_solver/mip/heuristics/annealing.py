"""Simulated annealing, for models with groups under many tight rows.

A walk that starts outside the rows gives up whatever value it must to meet them, and then wins back what it
can.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.annealing import Annealing
from pdbb._core.settings import Budget, settings
from pdbb._core.tolerances import LEAST_COST_UNIT
from pdbb._solver.columns.source import ColumnSource
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.local_search import advance, point_of
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.mip.vertex import Vertex
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor


class Plan(NamedTuple):
    """Each group's column, in rising order, and the side columns' values. It may miss some rows."""

    chosen: Indices
    side_values: Floats


class Scales(NamedTuple):
    """Those of the smallest groups, which make the last adjustments to a plan."""

    size: float  # of such a group
    units: Floats  # by row: its usual entry there
    prices: Floats  # by row: what a unit is worth
    cost_unit: float  # what a unit of a row that binds is usually worth


def scales_of(source: ColumnSource, part: Model, columns: Indices, duals: Floats) -> Scales:
    """From a part of the source, whose grouped columns these are."""
    matrix, sizes = part.matrix, source.sizes[source.group_of(columns)]
    count = min(settings.annealing.unit_groups, source.groups)
    smallest, grouped = (
        float(np.partition(source.sizes, count - 1)[:count].mean()),
        slice(matrix.indptr[len(sizes)]),
    )
    shrunk = np.abs(matrix.data[grouped]) * np.repeat(
        smallest / sizes, np.diff(matrix.indptr[: len(sizes) + 1])
    )
    entries, totals = (
        np.bincount(matrix.indices[grouped], weights, matrix.rows) for weights in (None, shrunk)
    )
    units = np.where(totals > 0, totals / np.maximum(entries, 1), 1)
    prices = np.abs(duals) * units * (entries > 0)
    least = LEAST_COST_UNIT * float(np.abs(part.cost).sum()) / max(part.columns, 1)
    return Scales(smallest, units, prices, max(float(prices @ prices / (prices.sum() or 1)), least) or 1.0)


def movable_groups(source: ColumnSource, count: int, seed: int) -> Indices:
    """About `count` groups: the smallest, and some others, of which fewer the larger they are."""
    rng = np.random.default_rng(seed)
    order = np.argsort(source.sizes * rng.uniform(0.99, 1.01, source.groups), kind="stable").astype(np.int32)
    smallest, larger = np.split(order, [2 * count // 5])
    if len(larger) > count:
        larger = larger[(len(larger) * rng.random(count - len(smallest)) ** 2).astype(int)]
    return np.union1d(smallest, larger)


def candidates(
    vertex: Vertex, groups: Indices, count: int, spacing: float, seed: int, room: float
) -> Indices:
    """About `count` columns of these groups, with reduced costs up to `room`.

    Half are the cheapest of all. The rest are shared equally among the groups, and lie `spacing` apart for
    each unit of size, so that they go in many directions.
    """
    each, pricing = count // (2 * len(groups)) + 1, vertex.pricing
    if vertex.source.lengths[groups].sum() <= count:  # a shortlist would drop ties for which there is room
        return pricing.within(np.full(len(groups), room), groups)[0]
    cheap, reduced = pricing.shortlist(3 * each, 2 * seed, groups, room)
    spread, _ = pricing.shortlist(each + 1, 2 * seed + 1, groups, room, spacing)
    return np.union1d(cheap[np.argsort(reduced, kind="stable")[: len(groups) + count // 2]], spread)


class Walker(Heuristic):
    """Takes one walk of annealing after another. A subclass says where each starts."""

    _failures = 0  # walks that ended while there was no plan
    fruitless_walks = 0  # that met no plan themselves
    _next_work: float | None = None

    def fit(self) -> float:
        shape = self.structure
        if self.root is None or not shape.is_mostly_grouped or not shape.rows:
            return 0.0
        if shape.has_short_columns or not shape.has_few_side_columns:
            return settings.scheduler.poor_fit
        return settings.annealing.dense_boost if shape.is_dense else 1.0

    @abstractmethod
    def start(self, vertex: Vertex, scales: Scales, number: int) -> Plan:
        """Where the walk of this number starts."""

    def work_of_start(self) -> float:
        return 0.0

    def expected_work(self) -> float:
        """A turn inside a walk is as long as the last. To begin a walk, half of it must be earned."""
        if self._next_work is None:
            assert self.root is not None
            tuning, columns = settings.annealing, min(self._columns(), self.structure.grouped)
            turn = tuning.trials_a_column * max(columns, tuning.trials) * settings.work.a_trial
            self._next_work = self.root.work_to_vertex + self.work_of_start() + turn * tuning.first_turns / 2
        return self._next_work

    def take_turn(self, node: NodeView | None) -> None:
        self._next_work = next(self._turns, math.inf)

    @property
    def tight_rows(self) -> int:
        """How many rows bind at the root, or nearly."""
        assert self.root is not None
        return self.root.tight_rows

    def _columns(self) -> int:
        tuning = settings.annealing
        count = max(tuning.fewest_columns, tuning.columns_a_row * self.tight_rows)
        return int(min(count * tuning.growth ** min(self._failures, 10), tuning.most_columns))

    @cached_property
    def _turns(self) -> Iterator[float | None]:
        """Pauses after each turn, with the work of the next if that is known."""
        if self.root is None or (vertex := self.root.vertex(self.monitor)) is None:
            return
        scales = scales_of(vertex.source, vertex.part, vertex.part_columns, vertex.pricing.duals)
        for number in itertools.count():
            yield from self._walk(vertex, self.start(vertex, scales, number), scales, number)
            self._failures += self.monitor.incumbent.support is None
            yield None

    def _walk(self, vertex: Vertex, plan: Plan, scales: Scales, number: int) -> Iterator[float]:
        tuning, monitor, incumbent = settings.annealing, self.monitor, self.monitor.incumbent
        source, count, duals = vertex.source, self._columns(), vertex.pricing.duals
        groups = movable_groups(source, max(tuning.fewest_groups, count // tuning.columns_a_group), number)
        spacing, room = (
            tuning.spacing * scales.cost_unit / scales.size,
            incumbent.cutoff - vertex.pricing.bound,
        )
        columns = np.union1d(
            candidates(vertex, groups, count, spacing, number, max(room, 0)), vertex.split_columns
        )
        columns = np.union1d(columns, plan.chosen)
        near, free = (
            _holding_side_columns(source.keeping(columns), plan.side_values),
            columns[~source.is_alone(columns)],
        )
        monitor.count_work(3 * settings.work.an_entry_set_up * len(columns) * self.structure.column_length)
        if not len(free):
            incumbent.offer(near, np.zeros(0))
            return
        scales = scales_of(source, near, free, duals)
        start = np.flatnonzero(np.isin(free, plan.chosen)).astype(np.int32)
        walk = Annealing(near, duals, start, self._cost_unit(scales, room, number), scales.units, number)
        steps = 1 + tuning.trials_a_column * max(len(free), tuning.trials) // tuning.trials
        turns = int(min(tuning.first_turns * (1 + number / 2), tuning.most_turns))
        temperatures = list(np.geomspace(tuning.coldest, tuning.hottest, turns))
        while temperatures:
            walk.temperature, work, violation = temperatures.pop(), monitor.work, walk.least_violation
            advance(walk, near, steps, incumbent.largest_proved_by(monitor.bound), monitor)
            if walk.objective == math.inf:
                incumbent.note_nearest(near, point_of(near, walk.best), walk.least_violation)
                if walk.least_violation < tuning.least_progress * violation:
                    temperatures.append(walk.temperature)
            objective = incumbent.objective
            yield monitor.work - work
            if self.is_overtaken(objective):
                return
            walk.survey()
        self.fruitless_walks += walk.objective == math.inf

    def is_overtaken(self, objective: float) -> bool:
        """Whether to give up a walk, as others have bettered this objective since its last turn."""
        return False

    def _cost_unit(self, scales: Scales, room: float, number: int) -> float:
        """The rows' prices give the scale. With a plan, it is also no more than a row's share of the gap."""
        tuning = settings.annealing
        if math.isinf(room):
            return scales.cost_unit * tuning.growth ** (2 * (self._failures % 8))
        cost_unit = min(scales.cost_unit, tuning.gap_scale * max(room, 0) / max(self.tight_rows, 1)) or 1.0
        return cost_unit * tuning.scales[number % len(tuning.scales)]


class RoundAndAnneal(Walker):
    """Its walks start from the best plan, or while there is none from a rounding of the root."""

    name = "annealing"

    @property
    def budget(self) -> Budget:
        return settings.annealing.budget

    def start(self, vertex: Vertex, scales: Scales, number: int) -> Plan:
        return _best_plan(vertex, self.monitor) or Plan(vertex.rounded(), vertex.side_values)

    def is_overtaken(self, objective: float) -> bool:
        gap = self.monitor.incumbent.objective - self.monitor.bound
        return gap < settings.annealing.least_progress * (objective - self.monitor.bound)


def _best_plan(vertex: Vertex, monitor: Monitor) -> Plan | None:
    incumbent, source, part = monitor.incumbent, vertex.source, vertex.part
    if incumbent.support is None or (values := incumbent.values_in(part)) is None:
        return None
    columns, shares = incumbent.support
    chosen = source.from_problem(columns[shares > 0.5])
    return Plan(chosen, values[part.matrix.grouped :]) if len(chosen) == source.groups else None


def _holding_side_columns(model: Model, values: Floats) -> Model:
    values = np.where(model.integer[model.matrix.grouped :], np.rint(values), values)
    held = model.with_others(values, values)
    return held.within(held.lower, held.upper) if len(values) else model
