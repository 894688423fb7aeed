cimport cython

from pdbb._core.linalg.sparse_vector cimport SparseVector
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.simplex.lines cimport Lines
from pdbb._core.simplex.markowitz cimport Markowitz


@cython.final
cdef class SparseLU(Workspace):
    cdef int order, updates, upper_count, lower_count, lower_rows_count, saved_row
    cdef double added, update_work
    cdef Markowitz elimination
    cdef Lines lower, lower_rows, upper, upper_rows, etas
    cdef double* diagonal
    cdef int* upper_order  # with -1 where a column was replaced
    cdef int* upper_place
    cdef int* lower_order  # of the lines that have entries
    cdef int* lower_rows_order
    cdef int* eta_row
    cdef SparseVector spike, unit_row
    cdef int* stack
    cdef int* cursor
    cdef int* reached
    cdef unsigned char* is_reached

    cdef int factor(self, double threshold, double smallest_pivot) except -1 nogil
    cdef void ftran(self, SparseVector* vector, bint is_entering) noexcept nogil
    cdef void btran(self, SparseVector* vector) noexcept nogil
    cdef int replace(self, int row, double pivot) except -1 nogil
    cdef bint is_worn(self) noexcept nogil
    cdef void solve(
        self, Lines lines, const double* diagonal, const int* order, int count, int step, SparseVector* vector
    ) noexcept nogil
    cdef int find_reach(self, Lines lines, const SparseVector* vector) noexcept nogil
