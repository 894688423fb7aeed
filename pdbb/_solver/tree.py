"""Branch-and-bound over one model. A node is dropped only on a bound proved from the model's data."""

import itertools
import math

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.domain import Domain
from pdbb._core.iteration import Outcome
from pdbb._core.pricing import lagrangian_bound
from pdbb._core.pseudocosts import Pseudocosts
from pdbb._core.scaling import equilibrate
from pdbb._core.vertex import VertexFinder
from pdbb._solver.certificates import least_violation
from pdbb._solver.diving import Diver
from pdbb._solver.heuristic import can_repair, round_and_repair
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.node_solver import NodeSolver
from pdbb._solver.nodes import DOWN, UP, Node, NodeQueue
from pdbb._solver.relaxed import ACCEPTABLE_ERROR
from pdbb._solver.small_nodes import SmallNodes

CLOSENESS = 0.25  # branch once a node's gap is this share of its distance to the cutoff
ROUGHLY_WHOLE = 0.05  # in a solve that stopped early
WHOLE = 1e-6
DIVING_SHARE = 0.08  # of the iterations
MOST_TRIALS = 10
PLUNGE = 0.5  # follow a child whose bound is in this lower share of the gap
REPAIR_CANDIDATES = (120, 300)  # in turn


class Tree:
    def __init__(self, model: Model, counts: np.ndarray, monitor: Monitor, bounds_problem: bool) -> None:
        self.model, self.monitor, self.incumbent = model, monitor, monitor.incumbent
        self.bounds_problem = bounds_problem
        self.counts, self.integers = counts, np.flatnonzero(model.integer)
        self.domain = Domain(model)
        self.solver = NodeSolver(model, monitor)
        self.lp = self.solver.lp
        self.pseudocosts = Pseudocosts(model.steps, _priors(model))
        self.queue = NodeQueue(stage_depth=2 * len(self.integers) + 10)
        has_few_rows = can_repair(model) and model.matrix.rows > 0
        self.vertices = VertexFinder(model) if has_few_rows else None
        self.small_nodes = SmallNodes(model, monitor) if has_few_rows and model.is_pure_choice else None
        self.leaf_bound = math.inf  # the least bound of the nodes that had nothing left to branch on
        self.is_proof = True  # whether all of those were solved
        self.visited = 0
        self._root_domain = self.domain.save()
        self._root_prices: Floats | None = None
        self.point: Floats | None = None  # relaxed, of the first node branched on since this was cleared
        self._candidates = itertools.cycle(REPAIR_CANDIDATES)
        self._next_repair = 5.0
        self.diver = None if can_repair(model) else Diver(model, self.solver, monitor)

    def plant(self, bound: float, prices: Floats | None) -> None:
        self._root_prices = prices
        self.queue.push(Node(bound, self._root_domain, prices))

    @property
    def is_done(self) -> bool:
        return self.queue.bound >= self.incumbent.cutoff

    def plunge(self) -> None:
        """Take the lowest open node, and follow its children while they look promising."""
        queue, node = self.queue, self.queue.pop()
        while True:
            if self.visited or self.monitor.nodes == 0:  # the root has been counted
                self.monitor.begin_node()
            self.visited += 1
            children = self._visit(node)
            if children is None:
                break
            node, other = children
            queue.push(other)
            self._report()
            span = self.incumbent.cutoff - queue.bound
            if node.bound - queue.bound > PLUNGE * span or node.depth % queue.stage_depth == 0:
                queue.push(node)
                break
        self._report()

    def _report(self) -> None:
        bound = min(self.queue.bound, self.leaf_bound, self.incumbent.cutoff)
        if self.bounds_problem and bound < math.inf:
            self.monitor.raise_bound(bound)

    def _visit(self, node: Node) -> tuple[Node, Node] | None:
        """The node's children, the more promising first; None if it needs none."""
        domain, lp, incumbent = self.domain, self.lp, self.incumbent
        prices = self._enter(node)
        if not domain.propagate():
            return None
        outcome = self.solver.solve(domain, prices, incumbent.cutoff - node.bound, CLOSENESS)
        if node.variable >= 0 and math.isfinite(gain := min(lp.bound, incumbent.cutoff) - node.bound):
            self.pseudocosts.record(node.variable, node.side, node.distance, gain)
        if self.small_nodes and self.small_nodes.settle(domain, lp, outcome):
            return None
        variable = None
        if outcome == Outcome.CLOSE_ENOUGH:
            among = self.counts if self.counts.size else self.integers
            variable = self.pseudocosts.choose(among, lp.values, ROUGHLY_WHOLE)
            if variable is None:
                self.solver.solve(domain, lp.duals, lp.objective - lp.bound, 0)
        if lp.bound >= incumbent.cutoff or (lp.error > ACCEPTABLE_ERROR and self._is_infeasible()):
            return None
        if variable is None and (variable := self._choose_exactly()) is None:
            return self._close(node)
        if self.diver is None:
            if self.visited >= self._next_repair:
                self._repair()
            return self._branch(node, variable, lp.values, lp.reduced, lp.bound)
        values, reduced, proved = lp.values.copy(), lp.reduced.copy(), lp.bound
        share = DIVING_SHARE if math.isfinite(incumbent.cutoff) else 4 * DIVING_SHARE
        if self.diver.dives < 3 or self.diver.iterations < share * self.monitor.iterations:
            self.diver.dive(domain.save())
        if -math.inf < proved < incumbent.cutoff:
            variable = self._choose_by_trial(variable, values, proved)
        return self._branch(node, variable, values, reduced, proved)

    def _enter(self, node: Node) -> Floats | None:
        """Make the domain the node's. Returns the prices to start from."""
        self.domain.load(self._root_domain if node.domain is None else node.domain)
        if node.domain is None:
            for variable, side, limit in node.earlier_restrictions():
                self.domain.restrict(variable, side == UP, limit)
        if node.variable >= 0:
            self.domain.restrict(node.variable, node.side == UP, node.limit)
        return self._root_prices if node.domain is None else node.prices

    def _branch(
        self, node: Node, variable: int, values: Floats, reduced: Floats, proved: float
    ) -> tuple[Node, Node] | None:
        domain, bound = self.domain, max(node.bound, proved)
        if bound >= self.incumbent.cutoff:
            return None
        if self.point is None:
            self.point = values.copy()
        below, step, distance = domain.split(variable, values[variable])
        if math.isfinite(room := self.incumbent.cutoff - proved):
            domain.fix_by_reduced_cost(reduced, room)
        prices = reduced[self.model.columns :].copy() if self.model.all_grouped else None
        shared = (bound, domain.save(), prices, node.own_path, node.depth + 1, variable)
        down, up = Node(*shared, DOWN, below, distance), Node(*shared, UP, below + step, 1 - distance)
        return (up, down) if distance > 0.5 else (down, up)

    def _is_infeasible(self) -> bool:
        """A second try at a proof, for a node on which the iteration failed."""
        return least_violation(self.model.within(self.domain.lower, self.domain.upper), self.monitor)[0]

    def _choose_exactly(self) -> int | None:
        choose, values = self.pseudocosts.choose, self.lp.values
        variable = choose(self.counts, values, 1e-4)
        if variable is None and self.vertices is not None and self.lp.error <= ACCEPTABLE_ERROR:
            self.vertices.push(self.domain, values)
            variable = choose(self.counts, values, 1e-4)
        return choose(self.integers, values, WHOLE) if variable is None else variable

    def _close(self, node: Node) -> tuple[Node, Node] | None:
        """A node whose point looks integral. If rounding it does not meet its bound, as when a tiny value
        has a huge coefficient, it is branched on all the same.
        """
        lp, domain = self.lp, self.domain
        values, reduced, proved = lp.values.copy(), lp.reduced.copy(), lp.bound
        is_solved = lp.error <= ACCEPTABLE_ERROR and self.solver.offer_rounded(domain, values)
        unfixed = self.integers[domain.lower[self.integers] < domain.upper[self.integers]]
        if unfixed.size:
            variable = unfixed[np.abs(values[unfixed] - np.rint(values[unfixed])).argmax()]
            return self._branch(node, int(variable), values, reduced, proved)
        bound = max(node.bound, proved)
        if bound < self.incumbent.cutoff:
            self.leaf_bound = min(self.leaf_bound, bound)
            self.is_proof &= is_solved and math.isfinite(proved)
        return None

    def _choose_by_trial(self, variable: int, values: Floats, bound: float) -> int:
        """Solve both children of each favourite that has no record yet, until one that has comes first."""
        domain, lp, saved = self.domain, self.lp, self.domain.save()
        for _ in range(MOST_TRIALS):
            if self.pseudocosts.is_tried(variable):
                break
            below, step, distance = domain.split(variable, values[variable])
            for side, limit, length in ((DOWN, below, distance), (UP, below + step, 1 - distance)):
                self.monitor.poll()
                domain.restrict(variable, side == UP, limit)
                child = math.inf
                if domain.propagate():
                    self.solver.solve(domain, None, math.inf, CLOSENESS)
                    child = max(lp.bound, bound)
                domain.load(saved)
                if child >= self.incumbent.cutoff:
                    return variable
                self.pseudocosts.record(variable, side, length, child - bound)
            favourite = self.pseudocosts.choose(self.integers, values, 1e-3)
            variable = variable if favourite is None else favourite
        return variable

    def _repair(self) -> None:
        """Search near this node's point, at ever longer intervals."""
        self._next_repair = 1.6 * self.visited + 8
        reduced = np.concatenate([lagrangian_bound(self.model, self.lp.duals)[1], self.lp.duals])
        bound = min(self.queue.bound, self.lp.bound)
        candidates = next(self._candidates)
        moves = 20 + 250 * self.visited // candidates
        round_and_repair(self.model, self.lp.values, reduced, bound, self.monitor, candidates, moves)


def _priors(model: Model) -> Floats:
    """A column that weighs more in the rows moves the bound more."""
    priors = np.ones(len(model.lower))
    if model.all_grouped:
        sizes = model.matrix.group_sizes(equilibrate(model.matrix)[0])
        priors[: model.columns] = np.repeat(
            (sizes / (sizes.mean() or 1) + 1e-3) ** 1.5, np.diff(model.matrix.group_starts)
        )
    return priors
