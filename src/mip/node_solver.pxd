from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.mip.orbits cimport Orbits
from pdbb._core.mip.propagation cimport Propagator
from pdbb._core.model.domain cimport Domain
from pdbb._core.simplex.simplex cimport Simplex


cdef void pack_states(const unsigned char* state, size_t count, unsigned char* packed) noexcept nogil


cdef class CompiledNodeSolver(Workspace):
    cdef readonly Domain domain
    cdef readonly Simplex simplex
    cdef Propagator propagator
    cdef Orbits orbits
    cdef readonly object values, reduced
    cdef double* value
    cdef double* reduced_cost
    cdef public double bound, cutoff
    cdef public bint is_accurate, is_basic, needs_basis
    cdef long long most_pivots
    cdef double smallest_cost, usual_pivots, own_work, counted_work
    cdef int inferences
    cdef double* marked_low
    cdef double* marked_high
    cdef int marked_changes
    cdef unsigned char* states

    cdef double total_work(self) noexcept nogil
    cdef void enter(self, const unsigned char* domain, const unsigned char* basis) noexcept nogil
    cdef size_t basis_bytes(self) noexcept nogil
    cdef void branch(self, int variable, bint is_up, double limit) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef void mark(self) noexcept nogil
    cdef void return_to_mark(self) noexcept nogil
    cdef void hand_bounds_to_simplex(self) noexcept nogil
    cdef int solve(self) except -1 nogil
    cdef double fraction(self, int variable) noexcept nogil
