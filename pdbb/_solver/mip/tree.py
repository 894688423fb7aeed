"""Branch-and-bound over one model. A node is dropped only on a bound proved from the model's data."""

import math
from collections.abc import Sequence
from weakref import proxy

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.linalg.scaling import equilibrate
from pdbb._core.mip.pseudocosts import Pseudocosts
from pdbb._core.model.domain import Domain
from pdbb._core.tolerances import ACCEPTABLE_ERROR, EARLY_BRANCHING_GAP
from pdbb._solver.lp.certificates import least_violation
from pdbb._solver.mip.branching.counts import CountBranching
from pdbb._solver.mip.branching.pseudocost import PseudocostBranching
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.branching.strong import StrongBranching
from pdbb._solver.mip.enumeration import NodeEnumeration
from pdbb._solver.mip.heuristics.heuristic import Heuristic
from pdbb._solver.mip.node_solver import NodeSolver
from pdbb._solver.mip.nodes import DOWN, UP, Node, NodeQueue
from pdbb._solver.mip.vertices import has_small_gub_form
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor

BRANCHING_RULES: tuple[type[BranchingRule], ...] = (CountBranching, PseudocostBranching, StrongBranching)
PLUNGE = 0.5  # follow a child whose bound is in this lower share of the gap


class Tree:
    def __init__(
        self,
        model: Model,
        counts: np.ndarray,
        monitor: Monitor,
        heuristics: Sequence[Heuristic],
        bounds_problem: bool,
    ) -> None:
        self.model, self.monitor, self.incumbent = model, monitor, monitor.incumbent
        self.bounds_problem = bounds_problem
        self.counts, self.integers = counts, np.flatnonzero(model.integer)
        self.domain = Domain(model)
        self.solver = NodeSolver(model, monitor)
        self.lp = self.solver.lp
        self.pseudocosts = Pseudocosts(model.steps, _priors(model))
        self.queue = NodeQueue(stage_depth=2 * len(self.integers) + 10)
        has_few_rows = has_small_gub_form(model) and model.matrix.rows > 0
        self.enumeration = NodeEnumeration(model, monitor) if has_few_rows and model.is_binary_gub else None
        self.leaf_bound = math.inf  # the least bound of the nodes that had nothing left to branch on
        self.is_proof = True  # whether all of those were solved
        self.visited = 0
        self._root_domain = self.domain.save()
        self._root_prices: Floats | None = None
        self.point: Floats | None = None  # relaxed, of the first node branched on since this was cleared
        self.rules = [rule(self) for rule in BRANCHING_RULES]
        self.heuristics = heuristics
        for heuristic in heuristics:
            heuristic.begin_tree(proxy(self))  # a cycle would keep the workspace until the collector ran

    def start(self, bound: float, prices: Floats | None) -> None:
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
        outcome = self.solver.solve(domain, prices, incumbent.cutoff - node.bound, EARLY_BRANCHING_GAP)
        if node.variable >= 0 and math.isfinite(gain := min(lp.bound, incumbent.cutoff) - node.bound):
            self.pseudocosts.record(node.variable, node.side, node.distance, gain)
        if self.enumeration and self.enumeration.settle(domain, lp, outcome):
            return None
        variable = None
        if outcome == Outcome.STOPPED_EARLY and (variable := self._choose(is_early=True)) is None:
            self.solver.solve(domain, lp.duals, lp.objective - lp.bound, 0)
        if lp.bound >= incumbent.cutoff or (lp.error > ACCEPTABLE_ERROR and self._is_infeasible()):
            return None
        if variable is None and (variable := self._choose(is_early=False)) is None:
            return self._close(node)
        values, reduced, proved = lp.values.copy(), lp.reduced.copy(), lp.bound
        for heuristic in self.heuristics:
            heuristic.at_node()
        for rule in self.rules:
            variable = rule.revise(variable, values, proved)
        return self._branch(node, variable, values, reduced, proved)

    def _choose(self, is_early: bool) -> int | None:
        for rule in self.rules:
            if (variable := rule.choose(is_early)) is not None:
                return variable
        return None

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
        node = self.model.within(self.domain.lower, self.domain.upper)
        return least_violation(node, self.monitor)[0] is not None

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
        if bound < self.incumbent.cutoff and (is_solved or not self._is_infeasible()):
            self.leaf_bound = min(self.leaf_bound, bound)
            self.is_proof &= is_solved and math.isfinite(proved)
        return None


def _priors(model: Model) -> Floats:
    """A column that weighs more in the rows moves the bound more."""
    priors = np.ones(len(model.lower))
    if model.all_grouped:
        sizes = model.matrix.group_sizes(equilibrate(model.matrix)[0])
        priors[: model.columns] = np.repeat(
            (sizes / (sizes.mean() or 1) + 1e-3) ** 1.5, np.diff(model.matrix.group_starts)
        )
    return priors
