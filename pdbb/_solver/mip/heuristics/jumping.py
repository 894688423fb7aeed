"""Feasibility jump, which looks for a first point of any model."""

import numpy as np

from pdbb._core.mip.jumping import FeasibilityJump
from pdbb._core.settings import Budget, settings
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.model import Model


class Jumping(Heuristic):
    """Walks that start in turn from a relaxed point, and from 0. Each pair is twice as long as the last."""

    name = "feasibility_jump"

    _walk: tuple[Model, FeasibilityJump] | None = None
    _walks = _turns_left = 0
    _turn_work = 0.0

    @property
    def budget(self) -> Budget:
        return settings.jumping.budget

    def fit(self) -> float:
        """The other local searches keep to good plans, and do better on an assignment model."""
        if self.monitor.incumbent.support is not None:
            return 0.0
        return settings.jumping.assignment_fit if self.structure.is_assignment else 1.0

    def is_ready(self, node: NodeView | None) -> bool:
        return node is not None

    def expected_work(self) -> float:
        return max(self._turn_work, settings.jumping.least_work)

    def take_turn(self, node: NodeView | None) -> None:
        assert node is not None
        if self._walk is None or not self._turns_left:
            model = node.core.model
            start = node.values[: model.columns] * (self._walks % 2 == 0)
            self._walk = model, FeasibilityJump(model, node.core.rows, np.array(start), self._walks)
            self._turns_left, self._walks = 2 ** (self._walks // 2), self._walks + 1
            self._turn_work = settings.jumping.work_an_entry * model.matrix.entries
            self.monitor.count_set_up(model)
        (model, walk), cost = self._walk, settings.work.an_entry_propagated
        first, work, self._turns_left = walk.work, self.expected_work(), self._turns_left - 1
        while walk.broken_rows and cost * (walk.work - first) < work:
            self.monitor.poll()
            walk.run(min(work, settings.work.between_polls) / cost)
        if not walk.broken_rows:
            self.monitor.incumbent.offer(model, walk.x)
            self._turns_left = 0
        self.monitor.count_work(cost * (walk.work - first))
