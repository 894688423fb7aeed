cdef class Matrix:
    cdef readonly int rows, columns, groups, grouped, entries
    cdef readonly object indptr, indices, data, group_starts
    cdef const int* start
    cdef const int* row
    cdef const double* value
    cdef const int* group_start
