"""Branch-and-bound over one model. A node is dropped only on a bound proved from the model's data."""

import math
from collections.abc import Callable

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.linalg.scaling import equilibrate
from pdbb._core.mip.pseudocosts import Pseudocosts
from pdbb._core.model.domain import Domain
from pdbb._core.settings import settings
from pdbb._solver.lp.certificates import least_violation
from pdbb._solver.mip.branching.counts import CountBranching
from pdbb._solver.mip.branching.pseudocost import PseudocostBranching
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.branching.strong import StrongBranching
from pdbb._solver.mip.branching.switches import SwitchBranching
from pdbb._solver.mip.enumeration import NodeEnumeration
from pdbb._solver.mip.node_solver import NodeLp, NodeSolver
from pdbb._solver.mip.nodes import DOWN, UP, Node, NodeQueue, NodeView, Solved
from pdbb._solver.model import Model
from pdbb._solver.monitor import Monitor
from pdbb._solver.structure import Structure

BRANCHING_RULES: tuple[type[BranchingRule], ...] = (
    SwitchBranching,
    CountBranching,
    PseudocostBranching,
    StrongBranching,
)


class Tree:
    def __init__(
        self,
        model: Model,
        counts: np.ndarray,
        structure: Structure,
        monitor: Monitor,
        at_node: Callable[[NodeView], None],
        bounds_problem: bool,
    ) -> None:
        """`structure` is that of the whole model. `at_node` is called before each branching."""
        self.structure, self._at_node = structure, at_node
        self.model, self.monitor, self.incumbent = model, monitor, monitor.incumbent
        self.bounds_problem = bounds_problem
        self.counts, self.integers = counts, np.flatnonzero(model.integer)
        self.candidates = np.concatenate([self.integers, _packing_rows(model)])  # for strong branching
        self.domain = Domain(model)
        self.solver = NodeSolver(model, monitor)
        self.pseudocosts = Pseudocosts(model.steps, _priors(model))
        self.queue = NodeQueue(stage_depth=2 * len(self.integers) + 10)
        has_few_rows = structure.is_assignment and model.matrix.rows > 0
        self.enumeration = NodeEnumeration(model, monitor) if has_few_rows and model.is_binary_gub else None
        self.leaf_bound = math.inf  # the least bound of the nodes that had nothing left to branch on
        self.visited = 0
        self._root_domain = self.domain.save()
        self._plunge_began = 0  # at this count of visited nodes
        self.rules = [rule(self) for rule in BRANCHING_RULES]
        monitor.count_set_up(model)

    def start(self, bound: float, basis: bytes | None = None) -> None:
        self.queue.push(Node(bound, self._root_domain, basis))

    @property
    def lp(self) -> NodeLp:
        return self.solver.lp

    @property
    def is_proof(self) -> bool:
        """Whether no leaf was left that might hold a point below the cutoff."""
        return self.leaf_bound >= self.incumbent.cutoff

    @property
    def is_done(self) -> bool:
        return self.queue.bound >= self.incumbent.cutoff

    def plunge(self) -> None:
        """Take the lowest open node, and follow its children while they look promising."""
        queue, node = self.queue, self.queue.pop()
        self._plunge_began = self.visited
        while True:
            if self.visited or self.monitor.nodes == 0:  # the root has been counted
                self.monitor.begin_node()
            self.visited += 1
            self.monitor.count_work(settings.work.a_node)
            children = self._visit(node)
            if children is None:
                break
            node, other = children
            queue.push(other)
            self.report()
            span = self.incumbent.cutoff - queue.bound
            if node.bound - queue.bound > settings.tree.plunge * span or node.depth % queue.stage_depth == 0:
                queue.push(node)
                break
        self.report()

    def report(self) -> None:
        if self.bounds_problem:
            self.monitor.prove(min(self.queue.bound, self.leaf_bound))

    def _discard(self, bound: float) -> None:
        if self.bounds_problem:
            self.monitor.discard(bound)

    def _visit(self, node: Node) -> tuple[Node, Node] | None:
        """The node's children, the more promising first; None if it needs none."""
        domain, solver, incumbent = self.domain, self.solver, self.incumbent
        self._enter(node)
        if not domain.propagate():
            return None
        outcome = solver.solve(domain, node.basis)
        if node.variable >= 0 and math.isfinite(gain := min(self.lp.bound, incumbent.cutoff) - node.bound):
            self.pseudocosts.record(node.variable, node.side, node.distance, gain)
        if self.enumeration and self.enumeration.settle(domain, self.lp, outcome):
            return None
        if self.lp.bound >= incumbent.cutoff:
            self._discard(self.lp.bound)
            return None
        if not solver.is_accurate and self._is_infeasible():
            return None
        solved = Solved(self.lp.values.copy(), self.lp.reduced.copy(), self.lp.bound, solver.basis())
        if (variable := self._choose(solved)) is None:
            return self._close(node, solved)
        starts_later_plunge = self.visited == self._plunge_began + 1 and self._plunge_began > 0
        least_bound = min(self.queue.bound, solved.bound)
        self._at_node(
            NodeView(self.model, domain, solver, solved, least_bound, self.visited, starts_later_plunge)
        )
        for rule in self.rules:
            variable = rule.revise(variable, solved)
        return self._branch(node, variable, solved)

    def _choose(self, solved: Solved) -> int | None:
        for rule in self.rules:
            if (variable := rule.choose(solved)) is not None:
                return variable
        return None

    def _enter(self, node: Node) -> None:
        """Make the domain the node's."""
        self.domain.load(self._root_domain if node.domain is None else node.domain)
        if node.domain is None:
            for variable, side, limit in node.earlier_restrictions():
                self.domain.restrict(variable, side == UP, limit)
        if node.variable >= 0:
            self.domain.restrict(node.variable, node.side == UP, node.limit)

    def _branch(self, node: Node, variable: int, solved: Solved) -> tuple[Node, Node] | None:
        domain, bound = self.domain, max(node.bound, solved.bound)
        if bound >= self.incumbent.cutoff:
            self._discard(bound)
            return None
        below, step, distance = domain.split(variable, solved.values[variable])
        if math.isfinite(room := self.incumbent.cutoff - solved.bound):
            self._discard(solved.bound + domain.fix_by_reduced_cost(solved.reduced, room))
        shared = (bound, domain.save(), solved.basis, node.own_path, node.depth + 1, variable)
        down, up = Node(*shared, DOWN, below, distance), Node(*shared, UP, below + step, 1 - distance)
        return (up, down) if distance > 0.5 else (down, up)

    def _is_infeasible(self) -> bool:
        """A second try at a proof, for a node on which the iteration failed."""
        node = self.model.within(self.domain.lower, self.domain.upper)
        return least_violation(node, self.monitor)[0] is not None

    def _close(self, node: Node, solved: Solved) -> tuple[Node, Node] | None:
        """A node whose point looks integral. If rounding it does not meet its bound, as when a tiny value
        has a huge coefficient, it is branched on all the same.
        """
        domain, values = self.domain, solved.values
        is_solved = self.solver.is_accurate and self.solver.offer_rounded(domain, values)
        unfixed = self.integers[domain.lower[self.integers] < domain.upper[self.integers]]
        if unfixed.size:
            variable = unfixed[np.abs(values[unfixed] - np.rint(values[unfixed])).argmax()]
            return self._branch(node, int(variable), solved)
        bound = max(node.bound, solved.bound)
        if bound < self.incumbent.cutoff and (exact := self.solver.solve_exactly(domain)):
            bound = max(bound, exact.bound)
            is_solved = bound < math.inf and self.incumbent.offer(self.model, exact.values)
        if bound >= self.incumbent.cutoff:
            self._discard(bound)
        elif is_solved or not self._is_infeasible():
            self.leaf_bound = min(self.leaf_bound, bound)
        return None


def _packing_rows(model: Model) -> np.ndarray:
    """Whether such a row is used at all can matter more than which of its columns uses it."""
    matrix, n = model.matrix, model.columns
    is_unit = (matrix.data == 1) & np.repeat(model.lower[:n] == 0, np.diff(matrix.indptr))
    units, entries = (np.bincount(matrix.indices, part, matrix.rows) for part in (is_unit, None))
    is_packing = (model.row_steps == 1) & (model.upper[n:] == 1) & (model.lower[n:] <= 0)
    return n + np.flatnonzero(is_packing & (units == entries) & (entries > 2))


def _priors(model: Model) -> Floats:
    """A column that weighs more in the rows moves the bound more."""
    priors = np.ones(len(model.lower))
    if model.all_grouped:
        sizes = model.matrix.group_sizes(equilibrate(model.matrix)[0])
        priors[: model.columns] = np.repeat(
            (sizes / (sizes.mean() or 1) + 1e-3) ** 1.5, np.diff(model.matrix.group_starts)
        )
    return priors
