"""Diving: looks for a feasible point of any integer program by rounding and solving again."""

import numpy as np

from pdbb._core.model.domain import Domain
from pdbb._core.settings import Budget, settings
from pdbb._core.tolerances import LOOSE_INTEGRALITY_TOLERANCE
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.repair import round_and_repair
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.monitor import Monitor

STYLES = ("nearest", "locks", "up")


class Diving(Heuristic):
    """Dives from a node, which round in turn to the nearest value, away from rows in the way, and up."""

    name = "diving"
    _dives = 0
    _last_node: NodeView | None = None

    @property
    def budget(self) -> Budget:
        return settings.diving.budget

    def fit(self) -> float:
        """Where every integer is in a group, the local searches do better, once they have found a plan."""
        is_pure = self.structure.is_assignment and not self.structure.switches
        return settings.scheduler.poor_fit if is_pure and self.monitor.incumbent.support else 1.0

    def is_ready(self, node: NodeView | None) -> bool:
        return node is not None and node is not self._last_node

    def expected_work(self) -> float:
        return settings.diving.patience * (settings.work.a_call + settings.work.a_node)

    def take_turn(self, node: NodeView | None) -> None:
        assert node is not None
        tuning, dive = settings.diving, _Dive(node, STYLES[self._dives % len(STYLES)], self.monitor)
        patience = tuning.most_solves if self._dives % 2 else tuning.patience
        self._dives, self._last_node = self._dives + 1, node
        dive.run(patience, self.structure.is_mostly_grouped)


class _Dive:
    def __init__(self, node: NodeView, style: str, monitor: Monitor) -> None:
        self._model, self._solver, self._basis = node.model, node.solver, node.solved.basis
        self._style, self._monitor = style, monitor
        self._domain, self._integers = Domain(node.model), np.flatnonzero(node.model.integer)
        self._domain.lower[:], self._domain.upper[:] = node.domain.lower, node.domain.upper

    def run(self, patience: int, is_mostly_grouped: bool) -> None:
        """After `patience` solves, it hurries."""
        has_side_columns = 0 < self._model.matrix.grouped < self._model.columns
        if not self._solve(self._basis) or (
            is_mostly_grouped and has_side_columns and self._settles_groups()
        ):
            return
        for solves in range(settings.diving.most_solves):
            self._monitor.poll()
            if not self._descend(self._integers, is_hurried=solves >= patience):
                break

    def _settles_groups(self) -> bool:
        """Round the side columns, and repair the rest. Returns whether the dive is over."""
        model, incumbent, tuning = self._model, self._monitor.incumbent, settings.repair
        side, before = self._integers[self._integers >= model.matrix.grouped], incumbent.objective
        for _ in range(settings.diving.most_solves):
            self._monitor.poll()
            lp = self._solver.lp
            if (np.abs(lp.values[side] - np.rint(lp.values[side])) <= LOOSE_INTEGRALITY_TOLERANCE).all():
                budget = max(tuning.root_candidates), tuning.root_steps
                round_and_repair(model, lp.values, lp.reduced, lp.bound, self._monitor, *budget)
                return incumbent.objective < before
            if not self._descend(side, is_hurried=False):
                break
        return True

    def _solve(self, basis: bytes | None = None) -> bool:
        """Whether the domain still holds a relaxed point below the cutoff."""
        self._monitor.count_work(settings.work.a_node)
        if not self._domain.propagate():
            return False
        self._solver.solve(self._domain, basis)
        return self._solver.lp.bound < self._monitor.incumbent.cutoff and self._solver.is_accurate

    def _descend(self, integers: np.ndarray, is_hurried: bool) -> bool:
        domain, values = self._domain, self._solver.lp.values
        fraction = values[integers] % 1
        is_split = (fraction > LOOSE_INTEGRALITY_TOLERANCE) & (fraction < 1 - LOOSE_INTEGRALITY_TOLERANCE)
        if not is_split.any():
            self._solver.offer_rounded(domain, values)
            return False
        if is_hurried:  # in a knapsack row, each rounding would only split another column
            whole = integers[~is_split]
            domain.lower[whole] = domain.upper[whole] = np.rint(values[whole])
        columns, fraction = integers[is_split], fraction[is_split]
        goes_up = fraction > 0.5
        if self._style == "up":
            goes_up = np.ones(len(columns), bool)
        elif self._style == "locks":
            locks = self._model.lock_balance[columns]
            goes_up = np.where(locks == 0, goes_up, locks > 0)
        order = np.argsort(np.where(goes_up, 1 - fraction, fraction) + 0.3 * ~goes_up, kind="stable")
        below, saved = np.floor(values[columns]), domain.save()
        # A tenth of them at once; failing that, the first alone; failing that, the first the other way.
        for count, is_reversed in dict.fromkeys([(1 + len(order) // 10, False), (1, False), (1, True)]):
            domain.load(saved)
            for k in order[:count]:
                is_up = bool(goes_up[k]) != is_reversed
                domain.restrict(columns[k], is_up, below[k] + is_up)
            if self._solve():
                return True
        return False
