"""Dives: round a column, propagate, solve again, and so on until the point is whole (Berthold, 2006)."""

cimport cython
from libc.math cimport INFINITY, fabs, floor, rint
from libc.stdlib cimport qsort

from pdbb._core.linalg.numeric cimport uniform
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.mip.node_solver cimport CompiledNodeSolver
from pdbb._core.mip.nodes cimport Node, OpenNodes

from pdbb._core import tolerances

cdef double LOOSE_INTEGRALITY_TOLERANCE = tolerances.LOOSE_INTEGRALITY_TOLERANCE


cdef struct Rounding:
    double distance  # the smallest goes first
    double below  # the column's value, rounded down
    int column
    bint goes_up


@cython.final
cdef class Dive(Workspace):
    """A diving heuristic. It moves the solver's domain, and leaves it where the dive ended."""

    cdef CompiledNodeSolver solver
    cdef OpenNodes nodes  # only unpacks the node at which a dive begins
    cdef Rounding* roundings  # (columns + rows,): the fractional columns, in the order in which to round them
    cdef unsigned long long seed

    def __init__(self, CompiledNodeSolver solver, unsigned long long seed):
        self.solver, self.nodes, self.seed = solver, OpenNodes(), seed
        self.roundings = <Rounding*>self.new_bytes(solver.domain.size * sizeof(Rounding))

    def begin(self, bytes record):
        """Move the solver to the node `record` and solve it. Return whether it has a relaxed point below the cutoff."""
        cdef Node node
        cdef bint is_open
        self.nodes.add(record)
        with nogil:
            self.nodes.take(0, self.solver, &node)
            is_open = self.solve()
        self.nodes.hand_over()
        return is_open

    def descend(
        self, const int[::1] columns, const double[::1] threshold, const double[::1] weight, double batch,
        double patient_work, double most_work,
    ):
        """Round the integer `columns` until they are whole, and return whether that succeeded below the cutoff.

        `threshold` and `weight` have a place for each column of the model. A column goes up if its fraction is above
        its threshold. Those go first whose distance to their rounded value, times their weight, is least. The share
        `batch` of them goes at a time, and more as `most_work` comes nearer; at twice that work the dive is given up.
        After `patient_work`, the columns that are whole are fixed too. The point is left in the solver's `values`.
        """
        cdef double spent = 0, start = self.solver.total_work()
        cdef int count = 1
        with nogil:
            while spent < 2 * most_work:
                count = self.list_roundings(columns, threshold, weight)
                if count == 0:
                    break
                if spent > patient_work:
                    self.fix_whole_columns(columns)
                if not self.round(min(1 + <int>((batch + (spent / most_work) ** 2) * count), count)):
                    break
                spent = self.solver.total_work() - start
        return count == 0

    cdef bint solve(self) except -1 nogil:
        """Propagate and solve the solver's domain, and return whether it has an accurate point below the cutoff."""
        if not self.solver.propagate():
            return False
        self.solver.solve()
        return self.solver.bound < self.solver.cutoff and self.solver.is_accurate

    cdef int list_roundings(
        self, const int[::1] columns, const double[::1] threshold, const double[::1] weight
    ) noexcept nogil:
        """Write the fractional ones of `columns` to `roundings`, in order, and return how many they are.

        The arguments are those of `descend`.
        """
        cdef int k, j, count = 0
        cdef double fraction, distance
        cdef bint goes_up
        for k in range(columns.shape[0]):
            j, fraction = columns[k], self.solver.fraction(columns[k])
            if LOOSE_INTEGRALITY_TOLERANCE < fraction < 1 - LOOSE_INTEGRALITY_TOLERANCE:
                goes_up = fraction > threshold[j]
                distance = 1 - fraction if goes_up else fraction + 0.3  # rounding down settles less
                distance *= weight[j] * (1 + 0.1 * uniform(&self.seed))  # up to 10% of noise, so that dives differ
                self.roundings[count], count = Rounding(distance, floor(self.solver.value[j]), j, goes_up), count + 1
        qsort(self.roundings, count, sizeof(Rounding), _by_distance)
        return count

    cdef void fix_whole_columns(self, const int[::1] columns) noexcept nogil:
        """Fix, in the solver's domain, each of `columns` whose value is whole.

        In a knapsack row, each rounding would otherwise only split another column.
        """
        cdef int k, j
        cdef double whole
        for k in range(columns.shape[0]):
            j, whole = columns[k], rint(self.solver.value[columns[k]])
            if fabs(self.solver.value[j] - whole) <= LOOSE_INTEGRALITY_TOLERANCE:
                self.solver.domain.low[j] = self.solver.domain.high[j] = whole

    cdef bint round(self, int count) except -1 nogil:
        """Apply the first `count` of `roundings` to the solver's domain, and return whether it then solves.

        After each failure it tries a quarter as many, and at last the first of them in the other direction.
        """
        cdef double room = self.solver.cutoff - self.solver.bound
        cdef int k
        if room < INFINITY:
            self.solver.domain.reduced_cost_fixing(self.solver.reduced_cost, room)
        if self.solver.propagator is not None and not self.solver.propagate():
            return False
        self.solver.mark()
        while count:
            for k in range(count):
                self.apply(self.roundings[k])
            if self.solve():
                return True
            self.solver.return_to_mark()
            count = (count + 2) // 4
        self.roundings[0].goes_up = not self.roundings[0].goes_up
        self.apply(self.roundings[0])
        return self.solve()

    cdef void apply(self, Rounding rounding) noexcept nogil:
        """Restrict the solver's domain by one rounding, unless the column is on one side of it already.

        If propagation rules that side out, the column goes to the other.
        """
        cdef int j = rounding.column, before
        cdef double low = self.solver.domain.low[j], high = self.solver.domain.high[j]
        if not low <= rounding.below < high:
            return
        self.solver.domain.restrict(j, rounding.goes_up, rounding.below + rounding.goes_up)
        if self.solver.propagator is None:
            return
        before = self.solver.propagator.changes
        if not self.solver.propagator.follow_one(self.solver.domain, j):
            self.solver.propagator.undo(before)
            self.solver.domain.low[j], self.solver.domain.high[j] = low, high
            self.solver.domain.restrict(j, not rounding.goes_up, rounding.below + 1 - rounding.goes_up)
            if not self.solver.propagator.follow_one(self.solver.domain, j):
                self.solver.propagator.undo(before)  # so that the next solve finds the fault again


cdef int _by_distance(const void* a, const void* b) noexcept nogil:
    """Compare two Roundings for `qsort`: the smaller distance goes first, and then the lower column."""
    cdef const Rounding* first = <const Rounding*>a
    cdef const Rounding* second = <const Rounding*>b
    if first.distance == second.distance:
        return first.column - second.column
    return 1 if first.distance > second.distance else -1
