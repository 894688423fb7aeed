"""Simulated annealing, for models with groups under many tight rows.

A walk that starts outside the rows gives up whatever value it must to meet them, and then wins back what it
can.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pdbb._arrays import union
from pdbb._core.mip.annealing import Annealing
from pdbb._core.settings import Budget, settings
from pdbb._solver.mip.heuristics.candidates import Plan, Scales, candidates, movable_groups, scales_of
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.largest_first import dive, dive_work
from pdbb._solver.mip.heuristics.local_search import advance, point_of
from pdbb._solver.mip.heuristics.side_columns import GroupModel, binding_sides, on_groups_alone
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.mip.vertex import Vertex
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor


class DiveAndAnneal(Heuristic):
    """Takes one walk of annealing after another. They start by turns from a new dive and the best plan."""

    name = "annealing"

    _failures = 0  # walks that ended while there was no plan
    _fruitless_walks = 0  # walks that met no feasible plan themselves
    _next_work: float | None = None

    @property
    def budget(self) -> Budget:
        """Its share of the search's work, which depends on how dear its dive is."""
        shape, tuning = self.structure, settings.annealing
        is_dive_cheap = shape.is_large_assignment and shape.has_short_columns
        return tuning.short_column_budget if is_dive_cheap else tuning.budget

    def fit(self) -> float:
        """Favour dense models of many groups, and keep low where ejection chains do better."""
        shape = self.structure
        if self.root is None or not shape.is_mostly_grouped or not shape.rows:
            return 0.0
        suits_chains = shape.has_short_columns and not (shape.side_columns or shape.is_large)
        if suits_chains or not shape.has_few_side_columns:
            return settings.scheduler.poor_fit
        tuning = settings.annealing
        return tuning.dense_boost if shape.is_dense and shape.groups >= tuning.fewest_boosted_groups else 1.0

    def is_ready(self, node: NodeView | None) -> bool:
        """Return True, as it works from the root and needs no node."""
        return True

    def expected_work(self) -> float:
        """Return the last turn's work within a walk. Before a walk, return that of its dive and
        first half.
        """
        if self._next_work is None:
            assert self.root is not None
            tuning, columns = settings.annealing, min(self._columns(), self.structure.grouped)
            turn = tuning.trials_a_column * max(columns, tuning.trials) * settings.work.a_trial
            diving = dive_work(self.structure, self.tight_rows)
            self._next_work = self.root.work_to_vertex + diving + turn * tuning.first_turns / 2
        return self._next_work

    def take_turn(self, node: NodeView | None) -> None:
        """Run the present walk at its next temperature, or begin a new one."""
        self._next_work = next(self._turns, math.inf)

    @property
    def tight_rows(self) -> int:
        """How many rows bind at the root, or nearly."""
        assert self.root is not None
        return self.root.tight_rows

    def _columns(self) -> int:
        """Return how many columns the next walk gets, which grows with each failure."""
        tuning = settings.annealing
        count = max(tuning.fewest_columns, tuning.columns_a_row * self.tight_rows)
        return int(min(count * tuning.growth ** min(self._failures, 10), tuning.most_columns))

    @cached_property
    def _turns(self) -> Iterator[float | None]:
        """A generator of all the turns. After each, it yields the work of the next if that is known."""
        if self.root is None or (vertex := self.root.vertex(self.monitor)) is None:
            return
        scales = scales_of(vertex.source, vertex.part, vertex.part_columns, vertex.pricing.duals)
        for number in itertools.count():
            best = _best_plan(vertex, self.monitor) if number % 2 else None
            start = best or dive(vertex, scales, self.tight_rows, self.monitor, number, self._fruitless_walks)
            yield from self._walk(vertex, start, scales, number)
            if self.monitor.incumbent.support is None:
                self._failures += 1
            yield None

    def _walk(self, vertex: Vertex, plan: Plan, scales: Scales, number: int) -> Iterator[float]:
        """Anneal from `plan` over some cheap columns, and yield the work of each temperature.

        `number` counts the walks, and seeds this one.
        """
        tuning, monitor, incumbent = settings.annealing, self.monitor, self.monitor.incumbent
        source, count, duals = vertex.source, self._columns(), vertex.pricing.duals
        groups = movable_groups(
            source, max(tuning.fewest_groups, count // tuning.columns_a_group), self.tight_rows, number
        )
        spacing = tuning.spacing * scales.cost_unit / scales.size
        room = incumbent.cutoff - vertex.pricing.bound
        columns = union(
            candidates(vertex, groups, count, spacing, number, max(room, 0)), vertex.split_columns
        )
        columns = union(columns, plan.chosen)
        near, free = source.keeping(columns), columns[~source.is_alone(columns)]
        monitor.count_work(3 * settings.work.an_entry_set_up * len(columns) * self.structure.column_length)
        if near.matrix.grouped < near.columns:
            if not (held := _without_side_columns(near, vertex, plan, monitor)):
                return
            near, duals, free = held.model, held.duals, free[held.is_kept]
        if not len(free):
            incumbent.offer(near, point_of(near, free))
            return
        if self.structure.local_rows:
            rows = near.rows_that_can_bind()
            near, duals = near.with_only_rows(rows), duals[rows]
        scales = scales_of(source, near, free, duals)
        start = near.least_in_each_group(np.where(np.isin(free, plan.chosen), 0.0, 1.0))
        walk = Annealing(near, duals, start, self._cost_unit(scales, room, number), scales.units, number)
        steps = 1 + tuning.trials_a_column * max(len(free), tuning.trials) // tuning.trials
        turns = int(min(tuning.first_turns * (1 + number / 2), tuning.most_turns))
        temperatures = list(np.geomspace(tuning.coldest, tuning.hottest, turns))
        while temperatures:
            walk.temperature = temperatures.pop()
            work, violation = monitor.work, walk.least_violation
            advance(walk, near, steps, incumbent.largest_proved_by(monitor.bound), monitor)
            if walk.objective == math.inf:
                incumbent.note_nearest(near, point_of(near, walk.best), walk.least_violation)
                if walk.least_violation < tuning.least_progress * violation:
                    temperatures.append(walk.temperature)
            yield monitor.work - work
            walk.survey()
        if walk.objective == math.inf:
            self._fruitless_walks += 1

    def _cost_unit(self, scales: Scales, room: float, number: int) -> float:
        """Return the cost by which temperatures are measured.

        The rows' prices give it. Once there is a plan, a row's share of the gap, `room`, limits it.
        """
        tuning = settings.annealing
        if math.isinf(room):
            return scales.cost_unit * tuning.growth ** (2 * (self._failures % 8))
        cost_unit = min(scales.cost_unit, tuning.gap_scale * max(room, 0) / max(self.tight_rows, 1)) or 1.0
        return cost_unit * tuning.scales[number % len(tuning.scales)]


def _best_plan(vertex: Vertex, monitor: Monitor) -> Plan | None:
    """Return the incumbent as a plan of the vertex's source, or None if it is not one."""
    incumbent, source, part = monitor.incumbent, vertex.source, vertex.part
    if incumbent.support is None or (values := incumbent.values_in(part)) is None:
        return None
    columns, shares = incumbent.support
    chosen = source.from_problem(columns[shares > 0.5])
    return Plan(chosen, values[part.matrix.grouped :]) if len(chosen) == source.groups else None


def _without_side_columns(near: Model, vertex: Vertex, plan: Plan, monitor: Monitor) -> GroupModel | None:
    """Eliminate the side columns. Integers are fixed as in `plan`, and the rest move as at the vertex."""
    side = slice(near.matrix.grouped, near.columns)
    point = near.lower[side], near.upper[side], vertex.side_values
    lower, upper, values = np.where(near.integer[side], np.rint(plan.side_values), point)
    binding = binding_sides(vertex.part, vertex.activity)
    return on_groups_alone(near.with_others(lower, upper), values, binding, vertex.pricing.duals, monitor)
