cimport cython

from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.sparse_vector cimport SparseVector
from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.simplex.lu cimport SparseLU


@cython.final
cdef class Basis(Workspace):
    cdef readonly int rows, size  # the coupling rows; and with the groups
    cdef int variables, first_logical
    cdef const int* start
    cdef const int* row
    cdef const double* value
    cdef int* group_row  # by variable: the row of its group, or -1
    cdef int* variable  # by position
    cdef int* position  # by variable; -1 if it is not basic
    cdef bint is_stale
    cdef SparseLU lu
    cdef SparseVector work
    cdef int* listed

    cdef int factor(self, const int* candidates, int count, double threshold, double smallest_pivot) except -1 nogil
    cdef void add_column(self, SparseVector* vector, int j, double factor) noexcept nogil
    cdef void load_working_column(self, int j) noexcept nogil
    cdef int set_groups_aside(self, SparseVector* vector) noexcept nogil
    cdef void ftran(self, SparseVector* vector, bint is_entering) noexcept nogil
    cdef void btran(self, SparseVector* vector) noexcept nogil
    cdef int exchange(self, int position, int entering, double pivot) except -1 nogil
    cdef int reload(self, int position) except -1 nogil
