cdef void add_gram(
    int order, int depth, double sign, double* factor, int stride, bint by_rows, double* gram, int gram_stride
) noexcept nogil
cdef bint factor_cholesky(int order, const double* matrix, double* factor) noexcept nogil
cdef void solve_cholesky(int order, double* factor, double* rhs) noexcept nogil
