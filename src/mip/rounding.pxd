cimport cython

from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.sparse_vector cimport SparseVector
from pdbb._core.linalg.workspace cimport Workspace


cdef struct Term:
    int variable
    int direction  # 1 if it is measured up from a lower bound, -1 if down from an upper
    int switch  # the binary that this bound depends on, or -1
    double base, slope  # the bound is base + slope × switch
    double weight, distance, reach


@cython.final
cdef class Rounding(Workspace):
    cdef Matrix by_row
    cdef int columns
    cdef const double* lower
    cdef const double* upper
    cdef const double* value
    cdef const unsigned char[::1] is_integer
    cdef const int[:, ::1] switch
    cdef const double[:, ::1] base, slope
    cdef SparseVector total, work
    cdef SparseVector sizes  # of the terms that make up each entry of `total`
    cdef Term* terms
    cdef int flows, inside, count  # where the three kinds of `terms` end
    cdef int longest
    cdef bint has_ties
    cdef readonly double steps
    cdef double side, relief, relief_norm, largest
    cdef readonly list cuts

    cdef void begin(self) noexcept
    cdef void add_row(self, int row, double multiplier) noexcept
    cdef double distance(self, int variable, int is_upper) noexcept
    cdef bint round(self, double sign) except -1
    cdef bint substitute(self, double sign, bint keeps_ties) noexcept
    cdef double efficacy(self, double divisor) noexcept
    cdef double best_divisor(self) noexcept
    cdef void flip(self, Term* term) noexcept
    cdef bint emit(self, double divisor) except -1
