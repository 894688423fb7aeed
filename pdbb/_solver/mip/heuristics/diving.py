"""Diving: looks for a feasible point of any integer program by rounding and solving again."""

import math

import numpy as np

from pdbb._core.model.domain import Domain
from pdbb._core.tolerances import LOOSE_INTEGRALITY_TOLERANCE
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.repair import is_mostly_gub, repair_groups
from pdbb._solver.mip.node_solver import NodeSolver
from pdbb._solver.mip.nodes import Solved
from pdbb._solver.mip.tree import Tree
from pdbb._solver.mip.vertices import has_small_gub_form
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

DIVING_SHARE = 0.08  # of the effort
ROUNDS_WITH_DIVES = (1, 4, 12)
MOST_SOLVES, PATIENCE = 80, 20
STYLES = ("nearest", "locks", "up")


class Diving(Heuristic):
    """For the models that rounding and repair does not suit."""

    _rounds = 0

    def before_cuts(self, core: Model, basis: bytes) -> None:
        self._rounds += 1
        if self._rounds in ROUNDS_WITH_DIVES and not has_small_gub_form(core):
            diver = Diver(core, NodeSolver(core, self.monitor), self.monitor)
            diver.dives = ROUNDS_WITH_DIVES.index(self._rounds)
            diver.dive(Domain(core).save(), basis)

    def begin_tree(self, tree: Tree) -> None:
        super().begin_tree(tree)
        self._diver = None if has_small_gub_form(tree.model) else Diver(tree.model, tree.solver, self.monitor)

    def at_node(self, node: Solved) -> None:
        diver, monitor = self._diver, self.monitor
        share = DIVING_SHARE if math.isfinite(monitor.incumbent.cutoff) else 4 * DIVING_SHARE
        if diver and (diver.dives < 3 or diver.effort < share * monitor.effort):
            diver.dive(self.tree.domain.save(), node.basis)


class Diver:
    """Its dives take turns to round to the nearest value, away from the rows in the way, and up."""

    def __init__(self, model: Model, solver: NodeSolver, monitor: Monitor) -> None:
        self.effort, self.dives = 0.0, 0
        self._model, self._solver, self._monitor = model, solver, monitor
        self._domain, self._integers = Domain(model), np.flatnonzero(model.integer)

    def dive(self, saved_domain: bytes, basis: bytes) -> None:
        with self._monitor.statistics.timing("diving"):
            self._dive(saved_domain, basis)

    def _dive(self, saved_domain: bytes, basis: bytes) -> None:
        before, style = self._monitor.effort, STYLES[self.dives % len(STYLES)]
        patience = MOST_SOLVES if self.dives % 2 else PATIENCE
        self.dives += 1
        self._domain.load(saved_domain)
        if self._solve(basis) and not self._settles_groups(style):
            for solves in range(MOST_SOLVES):
                self._monitor.poll()
                if not self._descend(self._integers, style, is_hurried=solves >= patience):
                    break
        self.effort += self._monitor.effort - before

    def _settles_groups(self, style: str) -> bool:
        """Round the columns outside the groups, and repair the rest. Returns whether the dive is over."""
        model, lp, incumbent = self._model, self._solver.lp, self._monitor.incumbent
        if not is_mostly_gub(model):
            return False
        others, before = self._integers[self._integers >= model.matrix.grouped], incumbent.objective
        for _ in range(MOST_SOLVES):
            self._monitor.poll()
            if (np.abs(lp.values[others] - np.rint(lp.values[others])) <= LOOSE_INTEGRALITY_TOLERANCE).all():
                repair_groups(model, lp.values, lp.reduced, lp.bound, self._monitor)
                return incumbent.objective < before
            if not self._descend(others, style, is_hurried=False):
                break
        return True

    def _solve(self, basis: bytes | None = None) -> bool:
        """Whether the domain still holds a relaxed point below the cutoff."""
        if not self._domain.propagate():
            return False
        self._solver.solve(self._domain, basis)
        return self._solver.lp.bound < self._monitor.incumbent.cutoff and self._solver.is_accurate

    def _descend(self, integers: np.ndarray, style: str, is_hurried: bool) -> bool:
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
        if style == "up":
            goes_up = np.ones(len(columns), bool)
        elif style == "locks":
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
