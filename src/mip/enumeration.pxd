from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.model.domain cimport Domain


cpdef enum Verdict:
    EMPTY  # the node holds no plan below the cutoff
    FOUND  # `plan` is one
    UNDECIDED


cdef struct Level:
    double impact
    int first, last  # its options
    int next  # the option to try when the search comes back here


cdef class Enumeration(Workspace):
    cdef readonly object plan
    cdef readonly long long steps
    cdef Matrix matrix
    cdef const double* cost
    cdef double offset
    cdef double* values
    cdef int remembered, most_remembered, levels
    cdef double* memory  # rows × LANES: earlier nodes' multipliers; lane 0 is the present node's
    cdef double* multiplier  # rows × LANES
    cdef double* cost_weight  # by lane: 0 for a ray
    cdef double* remembered_weight
    cdef double* budget
    cdef double* least
    cdef double* reduced  # options × LANES
    cdef short* spend  # likewise, in shares of the budget
    cdef short* left  # levels × LANES
    cdef int* column  # by option
    cdef Level* level
    cdef double* fixed_activity
    cdef double* activity
    cdef double fixed_cost

    cdef void keep_multipliers(self, const double* duals, bint is_ray) noexcept nogil
    cdef double size(self, Domain domain, const double* reduced, double room) noexcept nogil
    cdef Verdict enumerate(self, Domain domain, const double* duals, double cutoff, long long most_steps) noexcept nogil
    cdef void choose_lanes(self, Domain domain, const double* duals, double cutoff) noexcept nogil
    cdef Verdict price_options(self, Domain domain) noexcept nogil
    cdef Verdict search(self, Domain domain, double cutoff, long long most_steps) noexcept nogil
    cdef bint is_better_plan(self, Domain domain, double cutoff) noexcept nogil
