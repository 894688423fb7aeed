cimport cython

from pdbb._core.model.domain cimport Domain


@cython.final
cdef class Orbits:
    cdef const int[::1] members, starts, blocks, uses, use_starts
    cdef int[::1] images

    cdef double cap_images(self, Domain domain, int variable, double limit) noexcept nogil
