from pdbb._core.matrix cimport Matrix


cdef struct Price:
    double bound  # no point within the bounds costs less, if the leak is zero
    double leak  # the largest scaled reduced cost that points to an infinite bound


cdef struct Box:
    # Bounds of the columns, then of the rows' activities.
    const double* lower
    const double* upper
    const double* row_error  # how far rounding may have moved each row's bounds


cdef Price price(
    Matrix matrix, const double* cost, Box box, const double* scale, double* duals, double* reduced
) noexcept nogil

# A column with no bound cannot be priced exactly. Its scaled reduced cost may be off by this much in a
# bound; and in a ray, by this share of what the ray proves.
cdef double DUAL_TOLERANCE, RAY_TOLERANCE
