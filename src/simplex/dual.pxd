cimport cython

from pdbb._core.linalg.sparse_vector cimport SparseVector
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.simplex.tableau cimport Tableau


cdef struct Breakpoint:
    int variable
    double entry  # in the tableau's row
    double rate, room  # how fast its reduced cost nears 0, and how far it has to go


@cython.final
cdef class DualSimplex(Workspace):
    cdef Tableau t
    cdef double objective, ray_sign, excusable
    cdef int infeasible_count, flips, degenerate_steps
    cdef int* infeasible
    cdef unsigned char* is_listed
    cdef Breakpoint* breakpoints
    cdef int* group_end
    cdef SparseVector flipped, edge

    cdef int begin_cold(self) except -1 nogil
    cdef int phase_one(self) except -1 nogil
    cdef void perturb(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef int run(self, double cutoff) except -1 nogil
    cdef void note(self, int j) noexcept nogil
    cdef int choose_leaving(self) noexcept nogil
    cdef int list_breakpoints(self, double sign, double slope) noexcept nogil
    cdef Breakpoint* ratio_test(self, double excess) except? NULL nogil
    cdef void flip(self) noexcept nogil
    cdef void update_weights(self, int position, int entering) noexcept nogil
    cdef int step(self, int leaving, Breakpoint* chosen) except -1 nogil
