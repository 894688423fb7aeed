from pdbb._core.ipm.newton cimport Iterate


cdef bint start_least_squares(Iterate point) noexcept nogil
cdef void start_from_prices(Iterate point, double gap) noexcept nogil
