from pdbb._core.linalg.matrix cimport Matrix


cdef struct Price:
    double bound  # no point within the bounds costs less, if the dual_infeasibility is zero
    double dual_infeasibility  # the largest scaled reduced cost that points to an infinite bound


cdef struct Box:
    # Bounds of the columns, then of the rows' activities.
    const double* lower
    const double* upper
    const double* row_error  # how far rounding may have moved each row's bounds


cdef Price price(
    Matrix matrix, const double* cost, Box box, const double* scale, double* duals, double* reduced
) noexcept nogil
cdef bint proves_infeasible(
    Matrix matrix, Box box, const double* scale, double value_unit, double* ray, double* reduced
) noexcept nogil
