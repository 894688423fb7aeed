"""A worker of the tree. In one turn it searches a few open nodes and their descendants, without the GIL.

A node is dropped only on a bound that is proved on the model's own data, or where propagation leaves no point.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, rint

from pdbb._core.ipm.iteration cimport INFEASIBLE
from pdbb._core.mip.branching cimport ALL_WHOLE, DOWN, NARROWED, UP, Branching
from pdbb._core.mip.conflicts cimport NO_EFFECT, REFUTED, Conflicts, Effect
from pdbb._core.mip.enumeration cimport EMPTY, FOUND, UNDECIDED, Enumeration
from pdbb._core.mip.node_solver cimport CompiledNodeSolver
from pdbb._core.mip.nodes cimport Node, OpenNodes

from pdbb._core.settings import on_change, settings

cdef double PLUNGE, TRIAL_SHARE, WORK_A_NODE, WORK_A_STEP
cdef int MOST_BACKTRACKS, MOST_SOLVES, ENUMERATION_STEPS


def _read_settings():
    global PLUNGE, TRIAL_SHARE, WORK_A_NODE, WORK_A_STEP, MOST_BACKTRACKS, MOST_SOLVES, ENUMERATION_STEPS
    PLUNGE, MOST_BACKTRACKS = settings.tree.plunge, settings.tree.most_backtracks
    TRIAL_SHARE, ENUMERATION_STEPS = settings.branching.trial_share, settings.tree.enumeration_steps
    MOST_SOLVES = settings.branching.most_solves
    WORK_A_NODE, WORK_A_STEP = settings.work.a_node, settings.work.an_enumeration_step


on_change(_read_settings)


cdef enum:
    DROPPED = -3  # in place of a variable: the node needs no children


@cython.final
cdef class Worker:
    """One thread's part of the tree search.

    Nodes are put into `nodes` before a turn, and what is still open is there afterwards. A turn sets `visited`, and
    `is_plunging` if it ended in a plunge, whose next node is then the last of `nodes`. `first_solved` is (bound,
    values, reduced costs, record) of the first node that it branched on, or None; its arrays have shape
    (columns + rows,). `dropped_bound` is the least bound of all that was dropped as unable to beat the cutoff, and
    `leaf_bound` that of the leaves that could be neither dropped nor split.
    """

    cdef readonly OpenNodes nodes
    cdef readonly Branching branching
    cdef readonly long long visited
    cdef readonly bint is_plunging
    cdef readonly double dropped_bound, leaf_bound
    cdef readonly object first_solved
    cdef CompiledNodeSolver solver
    cdef Conflicts conflicts
    cdef Enumeration enumeration
    cdef double largest_enumerated  # log₂ of the plans in the largest node worth a try
    cdef int stage_depth
    cdef Node node  # the one that the solver is at

    def __init__(self, CompiledNodeSolver solver, rule, Conflicts conflicts, Enumeration enumeration, int stage_depth):
        """Search with `solver` by the BranchingRule `rule`.

        `enumeration` may be None. A plunge ends every `stage_depth` levels.
        """
        self.solver, self.branching, self.enumeration = solver, Branching(solver, rule), enumeration
        # Enumeration is first tried on nodes of up to 2⁴⁰ plans.
        self.nodes, self.stage_depth, self.largest_enumerated = OpenNodes(), stage_depth, 40
        self.conflicts, self.dropped_bound, self.leaf_bound = conflicts, INFINITY, INFINITY

    def take_turn(self, double work, long long most_nodes, double least_bound, bint resumes):
        """Search `nodes` until this much work is done, or `most_nodes` are visited, or none can beat the cutoff.

        `least_bound` is that of the nodes that others hold. If it `resumes` a plunge, it starts with the last node.
        """
        self.visited, self.first_solved = 0, None
        with nogil:
            self.search(self.solver.total_work() + work, most_nodes, least_bound, resumes)

    cdef int search(self, double last_work, long long most_nodes, double outer_bound, bint resumes) except -1 nogil:
        """Take one node after another from `nodes` and plunge from it, until the solver's work is `last_work`.

        The other arguments are those of `take_turn`, where `outer_bound` is called `least_bound`.
        """
        cdef int place, newest, backtracks = 0
        cdef double least
        self.is_plunging = False
        while self.nodes.count and self.visited < most_nodes and self.solver.total_work() < last_work:
            place = self.nodes.best(self.stage_depth)
            least = min(self.nodes.at(place).bound, outer_bound)
            self.solver.own_work += 2 * self.nodes.count
            if self.nodes.at(place).bound >= self.solver.cutoff:
                break
            # The newest node is a near relative of the last, so that its relaxation is quickly solved.
            newest = self.nodes.count - 1
            if resumes or (0 < backtracks <= MOST_BACKTRACKS and self.is_promising(self.nodes.at(newest), least)):
                place = newest
            else:
                backtracks = 0
            self.nodes.take(place, self.solver, &self.node)
            self.plunge(last_work, most_nodes, least)
            resumes, backtracks = False, backtracks + 1
        return 0

    cdef bint is_promising(self, const Node* node, double least) noexcept nogil:
        """Return whether the node is worth visiting before the one with the `least` bound."""
        cdef double cutoff = self.solver.cutoff
        cdef bint is_far = node.bound - least > PLUNGE * (cutoff - least)
        return node.bound < cutoff and not is_far and node.depth % self.stage_depth != 0

    cdef int plunge(self, double last_work, long long most_nodes, double least) except -1 nogil:
        """Visit `node`, and follow its children while they are promising. Those not visited are added to `nodes`."""
        cdef Node children[2]
        cdef int variable, first
        while True:
            variable = self.visit()
            if variable == DROPPED:
                return 0
            first = self.split(variable, children)
            self.nodes.push(children[1 - first], self.solver)
            if self.first_solved is None:
                with gil:
                    self.keep_first_solved()
            least = min(least, self.node.bound) if self.node.depth else self.node.bound
            if not self.is_promising(children + first, least):
                return self.nodes.push(children[first], self.solver)
            if self.visited == most_nodes or self.solver.total_work() >= last_work:
                self.is_plunging = True
                return self.nodes.push(children[first], self.solver)
            self.node = children[first]
            self.nodes.descend(&self.node, self.solver)

    cdef int keep_first_solved(self) except -1:
        """Copy the solver's solution, and a record of its node, to `first_solved`."""
        record = self.nodes.parent_of_last()
        self.first_solved = self.solver.bound, self.solver.values.copy(), self.solver.reduced.copy(), record
        return 0

    cdef int visit(self) except -4 nogil:
        """Solve `node`, and return the variable to branch on, or DROPPED.

        It solves again whenever strong branching or reduced-cost fixing has ruled out a side of that variable.
        """
        cdef int variable = NARROWED, solves = 0
        cdef double before
        self.visited += 1
        while variable == NARROWED:
            before = self.solver.total_work()
            variable, solves = self.solve(solves == 0), solves + 1
            self.solver.own_work += WORK_A_NODE
            self.branching.trial_allowance += TRIAL_SHARE * (self.solver.total_work() - before)
            if variable == ALL_WHOLE:
                return self.visit_integral()
            if variable == DROPPED or not self.fix_by_reduced_cost():
                return DROPPED
            if self.solver.is_basic and isfinite(self.solver.bound) and solves < MOST_SOLVES:
                variable = self.branching.revise(variable)
            if variable == NARROWED:
                self.drop(self.branching.dropped_bound)
            elif self.solver.domain.low[variable] == self.solver.domain.high[variable]:
                variable = NARROWED
        return variable

    cdef int solve(self, bint is_first_solve) except -4 nogil:
        """Propagate and solve `node` once, and return the variable that the pseudocosts favour, ALL_WHOLE or DROPPED.

        Raises the node's bound. The first solve of a node updates the pseudocosts, and a solve that drops it may add a
        conflict.
        """
        cdef bint is_possible = self.solver.propagate() and self.propagate_conflicts()
        cdef int outcome = self.solver.solve() if is_possible else INFEASIBLE
        cdef double bound = self.solver.bound if is_possible else INFINITY, cutoff = self.solver.cutoff
        cdef Node* node = &self.node
        cdef double gain = min(bound, cutoff) - node.bound
        if is_first_solve and node.variable >= 0:
            self.branching.pseudocosts.record_child(node.variable, node.side, bound >= cutoff, self.solver.inferences)
            if is_possible and isfinite(gain):
                self.branching.pseudocosts.record(node.variable, node.side, node.distance, gain)
        node.bound = max(node.bound, bound)
        if is_possible and self.enumeration is not None and self.is_settled_by_enumeration(outcome):
            return DROPPED
        if node.bound >= self.solver.cutoff:
            if is_possible and self.solver.is_basic and bound >= cutoff:
                self.conflicts.learn(self.solver.domain, self.duals(), outcome != INFEASIBLE, cutoff)
            return self.drop(node.bound)
        if not self.solver.is_accurate:
            with gil:
                if self.solver.is_infeasible():
                    return DROPPED
        return self.branching.choose()

    cdef bint propagate_conflicts(self) noexcept nogil:
        """Narrow the solver's domain by the pool of conflicts, and return whether a point may be left."""
        cdef Effect effect = self.conflicts.tighten(self.solver.domain, self.solver.cutoff)
        self.solver.own_work, self.conflicts.work = self.solver.own_work + self.conflicts.work, 0
        self.drop(self.conflicts.dropped_bound)
        return effect == NO_EFFECT or (effect != REFUTED and self.solver.propagate())

    cdef inline const double* duals(self) noexcept nogil:
        """Return the solver's duals, of shape (rows,), which are the rows' part of its reduced costs."""
        return self.solver.reduced_cost + self.solver.domain.matrix.columns

    cdef inline int drop(self, double bound) noexcept nogil:
        """Record in `dropped_bound` that something with this bound was dropped, and return DROPPED."""
        self.dropped_bound = min(self.dropped_bound, bound)
        return DROPPED

    cdef bint fix_by_reduced_cost(self) noexcept nogil:
        """Remove from the solver's domain the values that cannot beat the cutoff. Return False if no point is left."""
        cdef double room = self.solver.cutoff - self.solver.bound, least
        if not isfinite(room):
            return True
        least = self.solver.domain.reduced_cost_fixing(self.solver.reduced_cost, room)
        self.drop(self.solver.bound + least)
        return least == INFINITY or self.solver.propagator is None or self.solver.propagate()

    cdef int split(self, int variable, Node* children) noexcept nogil:
        """Write the two children of `node` to `children` (2,), by side, and return the side to visit first."""
        cdef double step = self.solver.domain.step[variable], value = self.solver.value[variable]
        cdef double below = self.solver.domain.floor_of(variable, value)
        cdef double distance = min(max((value - below) / step, 0.0), 1.0)
        children[DOWN] = Node(self.node.bound, below, distance, self.node.depth + 1, variable, DOWN, 0, 0, 0)
        children[UP] = Node(self.node.bound, below + step, 1 - distance, self.node.depth + 1, variable, UP, 0, 0, 0)
        return UP if distance > 0.5 else DOWN

    cdef int visit_integral(self) except -4 nogil:
        """Offer the node's point, which looks whole, and return DROPPED or a variable to branch on all the same.

        It branches if the rounded point does not meet the node's bound, as when a tiny value has a huge coefficient. If
        every integer is fixed, the solver settles the leaf, and a bound that stays short goes into `leaf_bound`.
        """
        cdef bint is_solved = False
        cdef int j, variable = DROPPED
        cdef double error, largest = -1
        if self.solver.is_accurate:
            with gil:
                is_solved = self.solver.offer_rounded()
        if self.node.bound >= self.solver.cutoff:
            return self.drop(self.node.bound)
        for j in range(self.solver.domain.matrix.columns):
            error = fabs(self.solver.value[j] - rint(self.solver.value[j]))
            if self.solver.domain.step[j] and self.solver.domain.low[j] < self.solver.domain.high[j]:
                if not error <= largest:
                    variable, largest = j, error
        if variable != DROPPED:
            return variable
        with gil:
            self.node.bound = self.solver.settle_leaf(self.node.bound, is_solved)
        if self.node.bound >= self.solver.cutoff:
            return self.drop(self.node.bound)
        self.leaf_bound = min(self.leaf_bound, self.node.bound)
        return DROPPED

    cdef bint is_settled_by_enumeration(self, int outcome) except -1 nogil:
        """Enumerate the node if it is small, offer each better plan in it, and return whether nothing is left there.

        It also adapts `largest_enumerated`, which creeps up with each node that is passed over, falls when the steps
        run out, and rises after a success within a factor of 8 of it.
        """
        cdef const double* duals = self.duals()
        cdef double size, cutoff = self.solver.cutoff, room = cutoff - self.solver.bound
        cdef int verdict = FOUND
        self.enumeration.keep_multipliers(duals, outcome == INFEASIBLE)
        if not 0 < room < INFINITY:
            return False
        size = self.enumeration.size(self.solver.domain, self.solver.reduced_cost, room)
        if size > self.largest_enumerated:
            self.largest_enumerated += 0.01
            return False
        self.solver.domain.reduced_cost_fixing(self.solver.reduced_cost, room)
        while verdict == FOUND:
            cutoff = self.solver.cutoff
            verdict = self.enumeration.enumerate(self.solver.domain, duals, cutoff, ENUMERATION_STEPS)
            self.solver.own_work += WORK_A_STEP * self.enumeration.steps
            if verdict == FOUND:
                with gil:
                    self.solver.offer(self.enumeration.plan)
                if self.solver.cutoff == cutoff:
                    break
        self.drop(self.solver.cutoff)
        if verdict == UNDECIDED:
            self.largest_enumerated -= 0.5
        elif size > self.largest_enumerated - 3:
            self.largest_enumerated += 0.3
        return verdict == EMPTY
