"""Branch-and-bound over one model. A node is dropped only on a bound proved from the model's data."""

import math

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb._core.domain import Domain
from pdbb._core.iteration import Outcome
from pdbb._core.pricing import lagrangian_bound
from pdbb._core.relaxation import Relaxation
from pdbb._core.vertex import VertexFinder
from pdbb._solver.backends import choose_backend
from pdbb._solver.branching import DOWN, UP, Brancher
from pdbb._solver.certificates import least_violation
from pdbb._solver.heuristic import MOST_ROWS, can_repair, round_and_repair
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.nodes import Node, NodeQueue
from pdbb._solver.relaxed import ACCEPTABLE_ERROR

CLOSENESS = 0.1  # branch once a node's gap is this share of its distance to the cutoff
ROUGHLY_WHOLE = 0.05  # in a solve that stopped early
WHOLE = 1e-6


class Tree:
    def __init__(self, model: Model, is_count: Flags, monitor: Monitor, bounds_problem: bool) -> None:
        self.model, self.monitor, self.incumbent = model, monitor, monitor.incumbent
        self.bounds_problem = bounds_problem
        self.domain = Domain(model)
        self.lp = Relaxation(choose_backend(model), monitor.poll)
        self.brancher = Brancher(model, is_count)
        self.queue = NodeQueue(stage_depth=2 * len(self.brancher.columns) + 10)
        self.vertices = (
            VertexFinder(model) if model.matrix.groups and model.matrix.rows <= MOST_ROWS else None
        )
        self.tolerance = min(max(1e-3 * monitor.options.gap, 1e-11), 1e-8)
        self.leaf_bound = math.inf  # the least bound of the nodes that had nothing left to branch on
        self.is_proof = True  # whether all of those were solved
        self.visited = 0
        self._next_repair = 1

    def plant(self, bound: float, prices: Floats | None) -> None:
        self.queue.push(Node(bound, self.domain.save(), prices))

    @property
    def is_done(self) -> bool:
        return self.queue.bound >= self.incumbent.cutoff

    def plunge(self) -> None:
        """Take the lowest open node, and follow its children while they look promising."""
        node: Node | None = self.queue.pop()
        while node is not None:
            self._report(node.bound)
            if self.visited or self.monitor.nodes == 0:  # the root has been counted
                self.monitor.begin_node()
            self.visited += 1
            children = self._visit(node)
            node = None
            if children:
                self.queue.push(children[1])
                lowest, cutoff = self.queue.bound, self.incumbent.cutoff
                is_promising = children[0].bound <= lowest + 0.25 * (cutoff - lowest) or math.isinf(
                    cutoff - lowest
                )
                if is_promising and children[0].depth % self.queue.stage_depth:
                    node = children[0]
                else:
                    self.queue.push(children[0])
        self._report(math.inf)

    def _report(self, bound_in_hand: float) -> None:
        bound = min(bound_in_hand, self.queue.bound, self.leaf_bound, self.incumbent.cutoff)
        if self.bounds_problem and bound < math.inf:
            self.monitor.raise_bound(bound)

    def _visit(self, node: Node) -> tuple[Node, Node] | None:
        domain, lp = self.domain, self.lp
        domain.load(node.domain)
        if node.variable >= 0:
            domain.restrict(
                node.variable, *((node.limit, math.inf) if node.side == UP else (-math.inf, node.limit))
            )
        if not domain.propagate():
            return None
        outcome = self._solve(node.prices, self.incumbent.cutoff - node.bound, CLOSENESS)
        if node.variable >= 0 and math.isfinite(gain := min(lp.bound, self.incumbent.cutoff) - node.bound):
            self.brancher.record(node.variable, node.side, node.distance, gain)
        variable = None
        if outcome == Outcome.CLOSE_ENOUGH:
            among = self.brancher.counts if self.brancher.counts.size else self.brancher.columns
            variable = self.brancher.choose(among, lp.values, ROUGHLY_WHOLE)
            if variable is None:
                outcome = self._solve(lp.duals, lp.objective - lp.bound, 0)
        if outcome in (Outcome.CUT_OFF, Outcome.INFEASIBLE) or self._is_hopeless(outcome):
            return None

        bound, values, reduced = max(node.bound, lp.bound), lp.values, lp.reduced
        proved, is_solved = lp.bound, lp.error <= ACCEPTABLE_ERROR
        if variable is None:
            variable = self._choose_exactly()
        if variable is None:
            values, reduced = values.copy(), reduced.copy()
            is_solved = is_solved and self._round(values)
        elif self.visited >= self._next_repair and can_repair(self.model):
            self._repair()
        if bound >= self.incumbent.cutoff:
            return None
        if variable is None and (variable := self._any_unfixed(values)) is None:
            self.leaf_bound = min(self.leaf_bound, bound)
            self.is_proof &= is_solved and math.isfinite(bound)
            return None
        value = min(max(values[variable], domain.lower[variable]), domain.upper[variable])
        step = self.model.steps[variable]
        below = step * min(math.floor(value / step + 1e-9), np.rint(domain.upper[variable] / step) - 1)
        if math.isfinite(room := self.incumbent.cutoff - proved):
            domain.fix_by_reduced_cost(reduced, room)
        saved = domain.save()
        prices = reduced[self.model.columns :].copy() if self.model.all_grouped else None
        distance = (value - below) / step
        down = Node(bound, saved, prices, node.depth + 1, variable, DOWN, below, distance)
        up = Node(bound, saved, prices, node.depth + 1, variable, UP, below + step, 1 - distance)
        return (up, down) if distance > 0.5 else (down, up)

    def _solve(self, prices: Floats | None, gap: float, closeness: float) -> int:
        if prices is None or not math.isfinite(gap):
            prices, gap = None, 0.0
        try:
            outcome = self.lp.solve(
                self.domain, self.tolerance, self.incumbent.cutoff, closeness, prices, gap
            )
        finally:
            self.monitor.iterations += self.lp.iterations
        if prices is not None and self.lp.error > ACCEPTABLE_ERROR and outcome != Outcome.CUT_OFF:
            return self._solve(None, 0.0, closeness)
        return outcome

    def _is_hopeless(self, outcome: int) -> bool:
        """Whether a node on which the iteration failed can be proved infeasible."""
        if self.lp.error <= ACCEPTABLE_ERROR:
            return False
        return least_violation(self.model.within(self.domain.lower, self.domain.upper), self.monitor)[0]

    def _choose_exactly(self) -> int | None:
        brancher, values = self.brancher, self.lp.values
        variable = brancher.choose(brancher.counts, values, 1e-4)
        if variable is None and self.vertices is not None and self.lp.error <= ACCEPTABLE_ERROR:
            self.vertices.push(self.domain, values)
            variable = brancher.choose(brancher.counts, values, 1e-4)
        return brancher.choose(brancher.columns, values, WHOLE) if variable is None else variable

    def _any_unfixed(self, values: Floats) -> int | None:
        """Rounding did not close the node, as when a tiny value meets a huge coefficient."""
        columns = self.brancher.columns
        columns = columns[self.domain.lower[columns] < self.domain.upper[columns]]
        return (
            int(columns[np.abs(values[columns] - np.rint(values[columns])).argmax()])
            if columns.size
            else None
        )

    def _round(self, values: Floats) -> bool:
        """Offer the point with its integer columns rounded, and the others solved for again."""
        domain, columns, rounded = self.domain, self.brancher.columns, values.copy()
        rounded[columns] = np.rint(values[columns])
        if len(columns) == self.model.columns or (rounded == values).all():
            return self.incumbent.offer(self.model, rounded)
        saved = domain.save()
        domain.lower[columns] = domain.upper[columns] = rounded[columns]
        is_feasible = False
        if domain.propagate(0):
            self.lp.solve(domain, min(self.tolerance, 1e-9))
            self.monitor.iterations += self.lp.iterations
            is_solved = self.lp.bound < math.inf and self.lp.error <= ACCEPTABLE_ERROR
            is_feasible = is_solved and self.incumbent.offer(self.model, self.lp.values)
        domain.load(saved)
        return is_feasible

    def _repair(self) -> None:
        """Search near this node's point, at ever longer intervals."""
        self._next_repair = 2 * self.visited + 10
        reduced = np.concatenate([lagrangian_bound(self.model, self.lp.duals)[1], self.lp.duals])
        bound = min(self.queue.bound, self.lp.bound)
        moves = 20 + self.visited // 2
        round_and_repair(self.model, self.lp.values, reduced, bound, self.monitor, 200, moves)
