cimport cython

from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.sparse_vector cimport SparseVector
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.simplex.basis cimport Basis
from pdbb._core.simplex.lines cimport Lines


cdef enum:
    AT_LOWER, AT_UPPER, BASIC, BETWEEN


@cython.final
cdef class Tableau(Workspace):
    cdef int variables, size, columns
    cdef const int* start
    cdef const int* row
    cdef const double* value
    cdef Lines by_row
    cdef Basis basis
    cdef const double* unit
    cdef double cost_unit, value_unit

    cdef double* true_cost
    cdef double* true_low
    cdef double* true_high
    cdef double* cost
    cdef double* low
    cdef double* high
    cdef bint costs_differ, bounds_differ
    cdef double* x
    cdef double* reduced
    cdef unsigned char* state
    cdef unsigned char* may_enter
    cdef double* weight  # dual steepest edge: a basic variable's squared row of the inverse

    cdef SparseVector column, inverse_row, dense
    cdef int row_count
    cdef int* row_index
    cdef double* row_value
    cdef double* row_sum
    cdef int* candidates

    cdef double primal_tolerance, dual_tolerance, threshold
    cdef long long pivots, last_pivot
    cdef double work, polled_work  # in all, and at the last poll
    cdef unsigned long long seed
    cdef object poll, column_scales

    cdef int take_costs(self, costs) except -1
    cdef void place(self, int j, int state) noexcept nogil
    cdef void place_at_nearest(self, int j) noexcept nogil
    cdef int choose_basis(self, int count, double smallest_pivot) except -1 nogil
    cdef int factor(self) except -1 nogil
    cdef void restore_costs(self) noexcept nogil
    cdef void restore_bounds(self) noexcept nogil
    cdef void compute_primal(self) noexcept nogil
    cdef void refine_primal(self) noexcept nogil
    cdef void correct_basic_values(self) noexcept nogil
    cdef void compute_duals(self) noexcept nogil
    cdef double objective(self) noexcept nogil
    cdef double primal_infeasibility(self) noexcept nogil
    cdef double dual_infeasibility(self) noexcept nogil
    cdef void add_column(self, SparseVector* vector, int j, double factor) noexcept nogil
    cdef void compute_column(self, int j) noexcept nogil
    cdef void compute_inverse_row(self, int position) noexcept nogil
    cdef void compute_row(self) noexcept nogil
    cdef void move(self, int j, double step) noexcept nogil
    cdef void move_duals(self, int leaving, double step) noexcept nogil
    cdef int exchange(self, int position, int entering, int state) except -1 nogil
    cdef int spend(self) except -1 nogil
    cdef int charge(self, double work) except -1 nogil
    cdef double random(self) noexcept nogil

    cdef inline double excess(self, int j) noexcept nogil:
        """How far the variable is above its upper bound, or, negated, below its lower."""
        return max(self.x[j] - self.high[j], 0.0) + min(self.x[j] - self.low[j], 0.0)

    cdef inline double attraction(self, int j) noexcept nogil:
        """How fast the cost falls as a nonbasic variable moves in a way that it may, or 0."""
        return max(self.reduced[j] * (self.state[j] != AT_LOWER), -self.reduced[j] * (self.state[j] != AT_UPPER))

    cdef inline bint needs_factor(self) noexcept nogil:
        return self.basis.is_stale or self.basis.lu.is_worn()
