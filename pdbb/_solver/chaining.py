"""Gives ejection chains a share of the search's work, on assignment models whose columns are short."""

import numpy as np

from pdbb._core.chains import Chains
from pdbb._solver.doubt import Doubt
from pdbb._solver.heuristic import cheapest_in_each_group, offer_best
from pdbb._solver.monitor import Monitor

MOST_ENTRIES = 2  # a column, on average
MOVES_A_GROUP, MOVES_A_ROW, MOST_MOVES = 3, 200, 30_000
FIRST_STEPS, STEPS_A_NODE, STEPS_BETWEEN_POLLS = 1500, 120, 100
PATIENCE = 100_000  # steps without a better plan, after which its share is halved


class Chaining:
    """One walk over the columns of least reduced cost, which goes on whenever it is due."""

    def __init__(self, doubt: Doubt, monitor: Monitor) -> None:
        self._monitor, self._walk = monitor, None
        self._owed, self._nodes, self._idle = float(FIRST_STEPS), monitor.nodes, 0
        model, matrix = doubt.model, doubt.model.matrix
        if not (model.is_pure_choice and 0 < matrix.entries <= MOST_ENTRIES * matrix.columns):
            return
        chosen = cheapest_in_each_group(model, doubt.reduced)
        others = np.setdiff1d(np.argsort(doubt.reduced, kind="stable"), chosen, assume_unique=True)
        others = others[: min(MOVES_A_GROUP * matrix.groups, MOVES_A_ROW * matrix.rows, MOST_MOVES)]
        if others.size:
            self._near = model.keeping(np.union1d(chosen, others).astype(np.int32))
            start = np.flatnonzero(np.isin(self._near.origin, model.origin[chosen])).astype(np.int32)
            cost_unit = float(doubt.reduced[others[: 6 * matrix.rows]].mean())
            cost_unit = max(cost_unit, 0.2 * float(doubt.reduced[others].mean()))  # the first may all be ties
            cost_unit = max(cost_unit, 1e-6 * float(np.abs(self._near.cost).mean())) or 1.0
            self._walk = Chains(self._near, doubt.duals, start, cost_unit)

    def walk_if_due(self) -> None:
        monitor, incumbent = self._monitor, self._monitor.incumbent
        self._owed += STEPS_A_NODE * (monitor.nodes - self._nodes) / (1 + self._idle / PATIENCE)
        self._nodes = monitor.nodes
        while self._walk and self._owed >= STEPS_BETWEEN_POLLS and monitor.bound < incumbent.cutoff:
            monitor.poll()
            before = incumbent.objective
            self._walk.run(STEPS_BETWEEN_POLLS, incumbent.closes(monitor.bound))
            offer_best(self._walk, self._near, incumbent)
            self._owed -= STEPS_BETWEEN_POLLS
            self._idle = 0 if incumbent.objective < before else self._idle + STEPS_BETWEEN_POLLS
            if incumbent.objective < before:  # while it gains, it goes on
                self._owed = max(self._owed, FIRST_STEPS)
