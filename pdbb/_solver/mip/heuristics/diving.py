"""Diving: looks for a feasible point of any integer program by rounding and solving again."""

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.mip.diving import Dive
from pdbb._core.settings import Budget, settings
from pdbb._solver.mip.core import Core
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.repair import round_and_repair
from pdbb._solver.mip.node_solver import NodeSolver
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.model import Model

STYLES = ("nearest", "locks", "up", "guided", "covering")


class Diving(Heuristic):
    """Dives from a node, in each of the `STYLES` in turn."""

    name = "diving"
    _dives, _repeats, _last_work = 0, 0, 0.0
    _last_node: NodeView | None = None
    _diver: tuple[Core, NodeSolver, Dive] | None = None

    @property
    def budget(self) -> Budget:
        """Its share of the search's work."""
        return settings.diving.budget

    def fit(self) -> float:
        """Keep low on a pure assignment model once there is a plan, as the local searches do better there."""
        is_pure = self.structure.is_assignment and not self.structure.switches
        return settings.scheduler.poor_fit if is_pure and self.monitor.incumbent.support else 1.0

    def is_ready(self, node: NodeView | None) -> bool:
        """Return whether there is a node at which some style has not been tried."""
        return node is not None and (node is not self._last_node or self._repeats + 1 < len(STYLES))

    def expected_work(self) -> float:
        """Return half the work of the last dive, or at first of the most that one may take, or a floor."""
        work = self._last_work if self._dives else _most_work(self.structure.entries)
        return max(work / 2, settings.diving.least_work)

    def take_turn(self, node: NodeView | None) -> None:
        """Dive once from the node, in the next style."""
        assert node is not None
        if self._diver is None or self._diver[0] is not node.core:
            solver = NodeSolver(node.core, self.monitor)
            self._diver = node.core, solver, Dive(solver, self._dives)
        _, solver, dive = self._diver
        start = self.monitor.work
        solver.cutoff = self.monitor.incumbent.cutoff
        try:
            if dive.begin(node.record):
                self._descend(node.core, solver, dive)
        finally:
            solver.count_work()
        self._repeats = self._repeats + 1 if node is self._last_node else 0
        self._dives += 1
        self._last_node, self._last_work = node, self.monitor.work - start

    def _descend(self, core: Core, solver: NodeSolver, dive: Dive) -> None:
        """Round and solve until the integers are whole, and offer the point.

        In a model of groups, it first rounds only the side columns, and tries to repair the rest.
        """
        model, tuning, incumbent = core.model, settings.diving, self.monitor.incumbent
        style = _style(STYLES[self._dives % len(STYLES)], model, incumbent.values_in(model))
        entries = model.matrix.entries + len(model.lower)
        most_work = max(_most_work(entries), tuning.work_share * self.monitor.work)

        def are_whole(columns: Indices) -> bool:
            patient_work = most_work * (tuning.hurry if self._dives % 2 else 1)
            return dive.descend(columns, *style, tuning.batch, patient_work, most_work)

        if self.structure.is_mostly_grouped and 0 < model.matrix.grouped < model.columns:
            if not are_whole(core.integers[core.integers >= model.matrix.grouped]):
                return
            before = incumbent.objective
            size = max(settings.repair.root_candidates), settings.repair.root_steps
            round_and_repair(model, solver.values, solver.reduced, solver.bound, self.monitor, *size)
            if incumbent.objective < before:
                return
        if are_whole(core.integers):
            solver.offer_rounded()


def _most_work(entries: float) -> float:
    """Return the work that a dive may take early in a search, on a model with this many entries."""
    return settings.diving.most_solves * (settings.work.an_entry_in_a_dive * entries)


def _style(name: str, model: Model, best: Floats | None) -> tuple[Floats, Floats]:
    """Return for each column the fraction above which it is rounded up, and a weight. The lightest
    go first.
    """
    threshold, weight = np.full(model.columns, 0.5), np.ones(model.columns)
    if name == "locks":  # away from the rows that are in the way
        threshold -= np.sign(model.lock_balance) / 2
    elif name == "guided" and best is not None:  # towards the best point, for binaries
        threshold = np.where(best == model.lower[: model.columns], 1.0, np.where(best == 1, 0.0, 0.5))
    elif name != "nearest":
        threshold[:] = 0
    if name == "covering":  # first what meets the most rows for its cost
        sizes = np.abs(model.cost)
        weight = (sizes + (0.01 * sizes.mean() or 1)) / (1 + np.diff(model.matrix.indptr))
    return threshold, weight
