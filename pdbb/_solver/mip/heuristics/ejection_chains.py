"""Gives ejection chains a share of the search's work, on assignment models whose columns are short."""

import itertools
from collections.abc import Iterator

import numpy as np

from pdbb._core.mip.ejection_chains import ChainSearch
from pdbb._core.tolerances import LEAST_COST_UNIT
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.heuristics.repair import cheapest_in_each_group, near_plan, offer_best
from pdbb._solver.mip.nodes import Solved
from pdbb._solver.mip.root import Root

MOST_ENTRIES = 2  # a column, on average
MOVES_A_GROUP = (3, 2, 1.2, 1.5, 2.4, 1.8, 1.3, 6)  # in turn: few moves give better plans, if they give any
MOVES_A_ROW, MOST_MOVES = 200, 30_000
FIRST_STEPS, STEPS_AN_ITERATION, STRIDE = 1500, 8, 100
EVEN_GAP, LEAST_SHARE, MOST_SHARE = 1e-3, 0.3, 10
STEPS_BEFORE_RESTART = 10_000  # without a gain
PATIENCE = 50_000  # steps without a better plan, after which the share is halved


def has_short_columns(root: Root) -> bool:
    model = root.source.whole() if root.source.is_stored else root.relaxed.model
    matrix = model.matrix
    return (
        model.is_binary_gub
        and 0 < matrix.entries <= MOST_ENTRIES * matrix.columns > MOST_ENTRIES * matrix.groups
    )


class EjectionChains(Heuristic):
    """Walks over the columns of least reduced cost, one after another, which go on whenever they are due."""

    _strides: Iterator[None] | None = None

    def at_root(self, root: Root) -> None:
        self._root = root
        self._owed, self._effort, self._idle = float(FIRST_STEPS), self.monitor.effort, 0
        if has_short_columns(root) and root.relaxed.bound < self.monitor.incumbent.cutoff:
            self._strides = self._walks()
            self._pay()

    def at_node(self, node: Solved) -> None:
        if self._strides:
            self._pay()

    def _pay(self) -> None:
        """The wider the gap, the less a proof is in reach, and the more goes to plans."""
        monitor, incumbent = self.monitor, self.monitor.incumbent
        share = (
            min(max(incumbent.gap(monitor.bound) / EVEN_GAP, LEAST_SHARE), MOST_SHARE)
            if incumbent.support
            else 1
        )
        self._owed += (
            share * STEPS_AN_ITERATION * (monitor.effort - self._effort) / (1 + self._idle / PATIENCE)
        )
        self._effort = monitor.effort
        while self._strides and self._owed >= STRIDE and monitor.bound < incumbent.cutoff:
            monitor.poll()
            before = incumbent.objective
            with monitor.statistics.timing("ejection_chains"):
                next(self._strides)
            if incumbent.objective < before:  # while it gains, it goes on
                self._owed, self._idle = max(self._owed, FIRST_STEPS), 0
            else:
                self._owed, self._idle = self._owed - STRIDE, self._idle + STRIDE

    def _walks(self) -> Iterator[None]:
        """Pauses after each stride."""
        model, duals, _, reduced = self._root.fixing(self.monitor.incumbent.cutoff)
        matrix, incumbent = model.matrix, self.monitor.incumbent
        chosen = cheapest_in_each_group(model, reduced)
        last = min(MOST_MOVES + matrix.groups, matrix.columns - 1)
        cheap = np.flatnonzero(reduced <= np.partition(reduced, last)[last])
        ranked = np.setdiff1d(cheap[np.argsort(reduced[cheap], kind="stable")], chosen, assume_unique=True)
        for turn, moves in enumerate(itertools.cycle(MOVES_A_GROUP)):
            others = ranked[: min(int(moves * matrix.groups), MOVES_A_ROW * matrix.rows, MOST_MOVES)]
            near, start = near_plan(model, chosen, others)
            cost_unit = max(
                reduced[others[: 6 * matrix.rows]].mean(),
                0.2 * reduced[others].mean(),  # the first may all be ties
                LEAST_COST_UNIT * np.abs(near.cost).mean(),
            )
            walk, idle = (
                ChainSearch(near, duals, start, (cost_unit or 1.0) * (1 + turn / 100)),
                0,
            )  # no two alike
            while idle < STEPS_BEFORE_RESTART:
                before = walk.objective
                walk.run(STRIDE, incumbent.largest_proved_by(self.monitor.bound))
                offer_best(walk, near, incumbent)
                idle = 0 if walk.objective < before else idle + STRIDE
                yield
