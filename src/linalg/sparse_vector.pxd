"""A vector that is stored whole, with a list of the places that may not be zero."""

from libc.float cimport FLT_MIN
from libc.string cimport memset


cdef struct SparseVector:
    int size, count
    int* index
    double* value
    double density  # of its recent results, which tells how to find the next


cdef inline void clear(SparseVector* vector) noexcept nogil:
    cdef Py_ssize_t k
    if 4 * <Py_ssize_t>vector.count > vector.size:
        memset(vector.value, 0, sizeof(double) * vector.size)
    else:
        for k in range(vector.count):
            vector.value[vector.index[k]] = 0
    vector.count = 0


cdef inline void add_to(SparseVector* vector, int place, double term) noexcept nogil:
    """A sum that cancels stays just off zero, so that its place is not listed twice."""
    cdef double total = vector.value[place] + term
    if vector.value[place] == 0:
        vector.index[vector.count] = place
        vector.count += 1
    vector.value[place] = total if total != 0 else FLT_MIN


cdef inline void copy_to(SparseVector* target, const SparseVector* source) noexcept nogil:
    cdef Py_ssize_t k
    clear(target)
    target.count = source.count
    for k in range(source.count):
        target.index[k] = source.index[k]
        target.value[source.index[k]] = source.value[source.index[k]]
