"""Memory that is allocated once, and lives as long as its owner."""

import numpy as np


cdef class Workspace:
    """Base of every class that works on raw arrays. New arrays are not initialised."""

    def __cinit__(self):
        self.arrays = []

    cdef double* own(self, array) except NULL:
        """The address of an array of doubles, which is then kept alive."""
        cdef const double[::1] view = array if len(array) else np.zeros(1)
        self.arrays.append(view)
        return <double*>&view[0]

    cdef double* new_doubles(self, Py_ssize_t count) except NULL:
        """Aligned to a cache line, so that no vector load straddles two."""
        cdef size_t address = <size_t>self.own(np.empty(count + 9))
        return <double*>((address + 63) & ~<size_t>63)

    cdef float* new_floats(self, Py_ssize_t count) except NULL:
        return <float*>self.new_doubles(count // 2)

    cdef int* new_ints(self, Py_ssize_t count) except NULL:
        return <int*>self.new_doubles(count // 2)
