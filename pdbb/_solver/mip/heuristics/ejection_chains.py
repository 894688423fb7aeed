"""Ejection chains, for assignment models whose columns are short, such as generalized assignment."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pdbb._core.mip.ejection_chains import ChainSearch
from pdbb._core.settings import Budget, settings
from pdbb._core.tolerances import LEAST_COST_UNIT
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.local_search import advance, near_plan
from pdbb._solver.mip.nodes import NodeView


class EjectionChains(Heuristic):
    """Walks over the columns of least reduced cost, one after another. A turn is a few steps of one."""

    name = "ejection_chains"

    @property
    def budget(self) -> Budget:
        return settings.chains.budget

    def fit(self) -> float:
        shape = self.structure
        has_choices = shape.grouped > shape.groups and not shape.side_columns
        return float(self.root is not None and has_choices and shape.has_short_columns)

    def take_turn(self, node: NodeView | None) -> None:
        next(self._turns, None)

    @cached_property
    def _turns(self) -> Iterator[None]:
        assert self.root is not None
        tuning, monitor = settings.chains, self.monitor
        model, duals, _, reduced = self.root.fixing(monitor.incumbent.cutoff)
        matrix, chosen = model.matrix, model.least_in_each_group(reduced)
        if matrix.columns == matrix.groups:
            return
        last = min(tuning.most_moves + matrix.groups, matrix.columns - 1)
        cheap = np.flatnonzero(reduced <= np.partition(reduced, last)[last])
        ranked = np.setdiff1d(cheap[np.argsort(reduced[cheap], kind="stable")], chosen, assume_unique=True)
        for turn, moves in enumerate(itertools.cycle(tuning.moves_a_group)):
            others = ranked[
                : min(int(moves * matrix.groups), tuning.moves_a_row * matrix.rows, tuning.most_moves)
            ]
            near, start = near_plan(model, chosen, others)
            cost_unit = max(
                reduced[others[: tuning.unit_moves * matrix.rows]].mean(),
                tuning.least_unit * reduced[others].mean(),  # the first may all be ties
                LEAST_COST_UNIT * np.abs(near.cost).mean(),
            )
            walk = ChainSearch(near, duals, start, (cost_unit or 1.0) * (1 + turn / 100))  # no two alike
            idle, steps = 0, math.ceil(tuning.steps * min(tuning.columns_a_turn / near.columns, 1))
            while idle < tuning.steps_before_restart:
                before = walk.objective
                advance(walk, near, steps, monitor.incumbent.largest_proved_by(monitor.bound), monitor)
                idle = 0 if walk.objective < before else idle + steps
                yield
