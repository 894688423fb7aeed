cdef void add_gram(
    int order, int depth, double sign, double* factor, int stride, bint by_rows, double* gram, int gram_stride
) noexcept nogil
cdef bint factor_cholesky(int order, const double* matrix, double regularisation, double* factor) noexcept nogil
cdef void solve_cholesky(int order, double* factor, double* rhs) noexcept nogil
cdef void multiply_by_transpose(
    int height, int width, int depth, double sign, double* block, int stride, double kept, double* out, int out_stride
) noexcept nogil
cdef void divide_by_triangle(int height, int width, double* triangle, double* block, int stride) noexcept nogil
