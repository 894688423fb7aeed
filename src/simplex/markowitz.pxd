cimport cython

from pdbb._core.linalg.workspace cimport Workspace
from pdbb._core.simplex.lines cimport Lines


cdef struct Buckets:
    # Lines by their length, in doubly linked lists. A first line's `previous` is −2 − its length.
    int* first
    int* next
    int* previous


@cython.final
cdef class Markowitz(Workspace):
    cdef int order, rank, active_columns, most_columns
    cdef double work, threshold, smallest_pivot
    cdef Lines columns, rows, lower, upper_rows
    cdef double* diagonal
    cdef int* pivot_rows  # in the order of elimination
    cdef int* column_of  # by row: the column that was pivoted there, or -1
    cdef int* row_of  # by column, likewise
    cdef double* largest  # by column
    cdef double* multiplier  # by row, in the pivot's column
    cdef int* seen  # by row: the last column that was found to have it
    cdef Buckets by_column, by_row

    cdef int eliminate(self, double threshold, double smallest_pivot) except -1 nogil
    cdef int take_singletons(self) except -1 nogil
    cdef bint search(self, int* row, int* column) noexcept nogil
    cdef void reject(self, int column) noexcept nogil
    cdef void record(self, int row, int column, double value) noexcept nogil
    cdef int pivot(self, int row, int column) except -1 nogil
    cdef int subtract(self, int column, int pivot_row, double factor) except -1 nogil
