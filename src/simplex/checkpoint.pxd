cimport cython

from pdbb._core.linalg.buffer cimport Buffer
from pdbb._core.simplex.lines cimport Lines
from pdbb._core.simplex.lu cimport SparseLU
from pdbb._core.simplex.tableau cimport Tableau


@cython.final
cdef class Checkpoint:
    cdef Tableau t
    cdef Buffer saved
    cdef size_t position
    cdef bint is_saving

    cdef int save(self) except -1 nogil
    cdef int restore(self) except -1 nogil
    cdef int transfer_all(self) except -1 nogil
    cdef int transfer_factor(self, SparseLU lu) except -1 nogil
    cdef int transfer_lines(self, Lines lines) except -1 nogil
    cdef int transfer(self, void* address, size_t count) except -1 nogil
