cimport cython
from libc.stdint cimport int64_t

from pdbb._core.linalg.workspace cimport Workspace


cdef struct Candidate:
    double level  # the reduced cost of the first of its twins
    double reduced
    int64_t column
    int twins


@cython.final
cdef class Shortlist(Workspace):
    cdef Candidate* candidates
    cdef Candidate cheapest
    cdef readonly int most
    cdef int count
    cdef double ceiling, resolution
    cdef unsigned long long seed, state

    cdef void begin(self, int group, double ceiling, double resolution) noexcept nogil
    cdef void offer(self, int64_t column, double reduced) noexcept nogil
    cdef int draw(self, int count) noexcept nogil
    cdef int finish(self) noexcept nogil
